"""A second router beside a live run."""

import pytest

from tests.service.server import FAST, SLOW, emulated, scenario


def test_the_baseline_is_the_run_that_its_router_makes_of_the_same_events(server):
    run = server.start(scenario(duration="forever"), speed=10, baseline="link-state")
    server.set_link(run, ["a", "b"], loss="20%")
    began = server.get(run)["time_s"]
    server.until(run, lambda state: state["time_s"] > began + 10)
    server.http.delete(run)
    own, baseline = server.get(run)["summary"]["network"], server.get(f"{run}/baseline")["baseline"]
    replay = server.get(f"{run}/scenario")
    replay["flows"][0]["router"] = "link-state"
    other = emulated(replay)["network"]
    assert (server.route(run), baseline["flows"]["f"]["route"]) == (SLOW, FAST)
    assert (
        baseline["saved"]["packets"] == round(other["sent"] * other["loss"] - own["sent"] * own["loss"]) > 0
    )
    assert baseline["saved"]["delay_ms"] == pytest.approx(other["mean_ms"] - own["mean_ms"], abs=1e-4)
    assert "fewer packets lost" in baseline["saved"]["sentence"]
    assert "more delay" in baseline["saved"]["sentence"]
    assert server.get(f"{run}/tick")["baseline"] == baseline
    points = server.get(f"{run}/baseline/timeseries?flow=f")["flows"]["f"]
    assert sum(point["sent"] for point in points) == other["sent"]


def test_tcp_is_compared_by_goodput_since_the_better_route_sends_more(server):
    flow = {"name": "f", "from": "a", "to": "d", "transport": "tcp", "rate": "50Mbps"}
    events = [{"at": "0s", "between": ["a", "b"], "set": {"loss": "10%"}}]
    run = server.start(scenario(duration="20s", flows=[flow], events=events), baseline="link-state")
    server.finish(run)
    goodput = server.get(run)["summary"]["flows"]["f"]["tcp"]["goodput_mbps"]
    sentence = server.get(f"{run}/baseline")["baseline"]["saved"]["sentence"]
    assert f"more TCP goodput ({goodput:.2f} Mbps against" in sentence


def test_a_run_without_a_baseline_says_so(server):
    run = server.start(scenario())
    server.finish(run)
    assert server.get(f"{run}/tick")["baseline"] is None
    assert server.get(f"{run}/baseline") == {"baseline": None}
    assert server.get(f"{run}/baseline/timeseries") == {"flows": {}}


@pytest.mark.parametrize("name", ["no-such-router", "os:system", "hedge", "adaptive:no_such_option=1"])
def test_a_baseline_must_be_an_installed_router_that_can_run(server, name):
    assert server.http.post("/v1/runs", json=scenario(), params={"baseline": name}).status_code == 422
