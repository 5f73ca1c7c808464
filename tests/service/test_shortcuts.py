"""`latest`, one flow's routes, and tables for a terminal."""

from tests.service.server import scenario


def test_the_latest_run_answers_for_one_flow_as_a_table(server):
    run = server.start(scenario(duration="forever"), speed=1)
    assert server.get("/v1/runs/latest")["id"] == server.get(run)["id"]
    table = server.http.get("/v1/runs/latest/routes?flow=f", headers={"Accept": "text/plain"}).text
    assert [line.split()[:2] for line in table.splitlines()] == [["flow", "route"], ["f", "a"]]
    assert list(server.get("/v1/runs/latest/exploration?flow=f")["flows"]) == ["f"]
    assert server.http.get("/v1/runs/latest/routes?flow=g").json()["error"] == "unknown_flow"
    server.http.delete(run)


def test_a_tiny_share_of_probes_is_not_written_as_zero(server):
    flow = {"name": "f", "from": "a", "to": "d", "rate": "400Mbps", "transport": "fluid"}
    run = server.start(scenario(flows=[flow], probes={"rate": "1pps"}))
    server.finish(run)
    assert server.http.get(f"{run}/exploration", headers={"Accept": "text/plain"}).text.endswith(" <0.01%\n")
