"""Starting runs, and reading them."""

import json

import pytest
import yaml

from tests.service.server import FAST, Server, check_views, emulated, refusal, scenario


def test_a_run_gives_what_the_emulator_gives(server):
    response = server.http.post("/v1/runs", json=scenario())
    run = response.headers["Location"]
    assert (response.status_code, run) == (201, f"/v1/runs/{response.json()['id']}")
    state, expected = server.finish(run), emulated(scenario())
    assert state["summary"] == expected
    assert state["time_s"] == 2
    assert server.get(f"{run}/exploration") == {"flows": {"f": expected["flows"]["f"]["exploration"]}}
    assert server.route(run) == FAST
    points = server.get(f"{run}/timeseries")["flows"]["f"]
    assert sum(point["sent"] for point in points) == expected["flows"]["f"]["sent"]
    assert sum(link["packets"] for link in server.get(f"{run}/links")["links"]) == expected["packet_hops"]
    assert server.get("/v1/runs?limit=1")["runs"] == [state]
    check_views(server, run)


@pytest.mark.parametrize("label", ["application/x-www-form-urlencoded", "application/yaml", None])
def test_yaml_is_taken_under_any_content_type(server, label):
    headers = {"Content-Type": label} if label else {}
    response = server.http.post("/v1/runs", content=yaml.safe_dump(scenario()), headers=headers)
    assert server.finish(response.headers["Location"])["summary"] == emulated(scenario())


def test_a_worker_keeps_nothing_from_its_last_run(server):
    first, _, again = (server.finish(server.start(scenario(seed=seed)))["summary"] for seed in (1, 2, 1))
    assert first == again


def test_an_example_runs_on_its_map_with_the_router_asked_for(server):
    offered = server.get("/v1/examples")
    assert offered["default"] == offered["examples"][0]["name"] == "geant-live"
    started = server.post("/v1/examples/geant-live/runs", status=201, router="static", speed=1)
    assert started["duration_s"] is None
    topology = server.get(f"/v1/runs/{started['id']}/topology")
    london = next(node for node in topology["nodes"] if node["name"] == "UK")
    assert topology["geographic"] and (round(london["x"]), round(london["y"])) == (0, 52)
    assert {flow["router"] for flow in topology["flows"]} == {"static"}
    check_views(server, f"/v1/runs/{started['id']}")


def test_every_example_has_a_preview_that_starts_nothing(server):
    before = server.get("/v1/runs")["total"]
    for example in server.get("/v1/examples")["examples"]:
        preview = server.get(f"/v1/examples/{example['name']}")
        assert list(preview["routes"]) == [flow["name"] for flow in preview["topology"]["flows"]]
        initial = [link["initial_ms"] for link in preview["topology"]["links"]]
        assert initial == pytest.approx([link["propagation_ms"] for link in preview["links"]])
    assert server.get("/v1/runs")["total"] == before
    assert refusal(server.http.get("/v1/examples/nothing")) == (404, "unknown_example")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("links:\n  - {between: [a, b], delay: 100}\nflows: [{from: a, to: b}]", ["line 2", "100ms"]),
        ("{", []),
        ("", []),
        (b"\xff\x00\xfe", []),
        ("[" * 5000, []),
        (yaml.safe_dump(scenario(router="edge-bandt")), ["edge-bandit"]),
        (yaml.safe_dump(scenario(router={"name": "edge-bandit", "eta": -1})), ["eta"]),
        (yaml.safe_dump(scenario(router="hedge")), ["hedge"]),
    ],
    ids=range(8),
)
def test_a_bad_scenario_is_refused_with_its_cause_and_leaves_nothing(server, body, words):
    before = server.get("/v1/runs")["total"]
    response = server.http.post("/v1/runs", content=body)
    assert refusal(response) == (422, "invalid_scenario")
    assert all(word in response.json()["detail"] for word in words)
    assert server.get("/v1/runs")["total"] == before


@pytest.mark.parametrize("speed", ["0", "-1", "nan", "inf", "fast"])
def test_a_speed_must_be_a_positive_number(server, speed):
    assert refusal(server.http.post(f"/v1/runs?speed={speed}", json=scenario())) == (422, "invalid_request")


@pytest.mark.parametrize(
    ("method", "path", "body", "words"),
    [
        ("POST", "/v1/runs?router=static", json.dumps(scenario()), "Unknown parameter 'router'"),
        ("POST", "/v1/examples/chain/runs?sped=1", "", "router, speed, controller"),
        ("PATCH", "/v1/runs/any", '{"action": "pause"}', "The keys are status, paused, speed"),
        ("PATCH", "/v1/runs/any", "", "must be a JSON object"),
        ("POST", "/v1/routers", "[]", "links, from, to"),
        ("POST", "/v1/routers", '{"links": [["a", "b"]], "form": "a", "to": "b"}', "Unknown key 'form'"),
        ("POST", "/v1/routers", '{"links": [["a", null]], "from": "a", "to": "b"}', "links[0][1]: "),
        ("POST", "/v1/routers", "links: [[a, b]]", "not JSON"),
    ],
)
def test_a_misspelt_request_is_told_its_cure(server, method, path, body, words):
    response = server.http.request(method, path, content=body)
    assert refusal(response) == (422, "invalid_request") and words in response.json()["detail"]


def test_monitors_may_ask_with_head(server):
    assert [server.http.head(path).status_code for path in ("/", "/healthz")] == [200, 200]


def test_what_does_not_exist_has_a_named_error(server):
    for path in ("", "/routes", "/stream", "/scenario"):
        assert refusal(server.http.get(f"/v1/runs/nothing{path}")) == (404, "unknown_run")
    assert refusal(server.http.post("/v1/examples/nothing/runs")) == (404, "unknown_example")
    assert refusal(server.http.get("/v2")) == (404, "not_found")
    assert refusal(server.http.put("/v1/runs")) == (405, "method_not_allowed")
    assert refusal(server.http.post("/v1/runs?speed=1&controller=mqtt", json=scenario())) == (
        409,
        "no_broker",
    )


def test_delete_cancels_a_live_run_and_then_removes_it(server):
    run = server.start(scenario(duration="1h"), speed=1)
    server.until(run, lambda state: state["summary"]["flows"]["f"]["delivered"])
    cancelled = server.http.delete(run).json()
    assert cancelled == server.get(run)
    assert cancelled["status"] == "cancelled" and not cancelled["summary"]["complete"]
    assert cancelled["summary"]["flows"]["f"]["delivered"] > 0
    assert server.http.delete(run).status_code == 204
    assert refusal(server.http.get(run)) == (404, "unknown_run")


def test_metrics_follow_runs_and_requests(server):
    run = server.start(scenario(duration="forever"), speed=1)
    server.until(run, lambda state: state["time_s"] > 0.3)
    flow = server.http.patch(run, json={"status": "paused"}).json()["summary"]["flows"]["f"]
    labels = f'{{flow="f",run="{run.rpartition("/")[2]}"}}'
    assert server.metric('runs{status="paused"}') == 1
    assert server.metric(f"flow_sent_packets_total{labels}") == flow["sent"]
    assert server.metric(f"flow_exploration_ratio{labels}") == flow["exploration"]["bandwidth_share"]
    assert server.metric('http_requests_total{method="PATCH",route="/v1/runs/{run_id}",status="200"}') >= 1
    server.http.delete(run)
    assert server.metric(f"flow_sent_packets_total{labels}") is None


def test_the_operators_scenario_starts_at_once_and_may_read_files(tmp_path):
    (tmp_path / "net.csv").write_text("time_s,from,to,delay_ms\n0,a,b,5\n0,b,a,5\n9,a,b,5\n")
    own = {
        "duration": "forever",
        "topology": {"measurements": "net.csv"},
        "flows": [{"from": "a", "to": "b"}],
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(own))
    with Server(tmp_path, "mine.yaml", "--speed", "2") as server:
        (run,) = server.get("/v1/runs")["runs"]
        assert (run["name"], run["status"], run["speed"]) == ("mine", "running", 2)
        assert server.get("/v1/examples")["default"] == "mine"
        assert server.post("/v1/examples/mine/runs", status=201, speed=1)["name"] == "mine"
        assert server.get("/healthz")["status"] == "ok"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.yaml"], "missing.yaml"),
        (["--limit", "stream=1"], "Did you mean streams?"),
        (["--limit", "streams=0"], "above zero"),
        (["--speed", "0"], "--speed"),
        (["geant-live", "--controller", "mqtt"], "broker"),
    ],
)
def test_serve_explains_bad_arguments(cli, arguments, words):
    assert words in cli("serve", "--port", 0, *arguments, status=2).stderr


def test_a_port_in_use_is_explained(cli, server):
    assert "--port" in cli("serve", "--port", server.url.rpartition(":")[2], status=2).stderr


def test_one_flows_timeseries_is_cut_out_whatever_the_names(server):
    names = ['x,"f', "f", "route", "Zürich}]", "a\\b"]
    flows = [{"name": name, "from": "a", "to": "d", "rate": f"{n}0pps"} for n, name in enumerate(names, 1)]
    run = server.start(scenario(flows=flows, router="static"))
    server.finish(run)
    whole = server.get(f"{run}/timeseries")["flows"]
    for name in names:
        assert server.http.get(f"{run}/timeseries", params={"flow": name}).json() == {
            "flows": {name: whole[name]}
        }
    assert server.get(f"{run}/timeseries?flow=sent") == {"flows": {}}


@pytest.mark.parametrize("transport", ["udp", "fluid"])
def test_a_link_that_filled_in_the_last_seconds_of_a_flat_out_run_reads_as_full(server, transport):
    link = {"between": ["a", "b"], "delay": "1ms", "bandwidth": "1Mbps"}
    flow = {"from": "a", "to": "b", "rate": "2Mbps", "start": "56s", "transport": transport}
    run = server.start(scenario(duration="60s", router="static", links=[link], flows=[flow]))
    server.finish(run)
    assert server.get(f"{run}/links")["links"][0]["utilisation"] > 0.98
