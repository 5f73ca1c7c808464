"""TCP, traffic matrices and the costs of route changes, as the service shows and limits them."""

import pytest

from tests.service.server import FAST, SLOW, check_views, emulated, refusal, scenario

BULK = {"name": "bulk", "from": "a", "to": "d", "transport": "tcp"}


def test_the_figures_are_in_the_stream_the_metrics_and_the_stored_run(server):
    flows = [*scenario()["flows"], BULK]
    run = server.start(
        scenario(duration="forever", flows=flows, link_defaults={"bandwidth": "5Mbps"}), speed=5
    )
    tick = next(tick["flows"] for tick in server.events(run) if tick["flows"]["bulk"]["goodput_mbps"])
    assert tick["bulk"]["goodput_mbps"] < 10 and tick["f"]["goodput_mbps"] is None
    assert {"reordered", "jitter_ms", "mos"} <= set(tick["f"])
    server.until(run, lambda state: state["time_s"] > 2)
    summary = server.http.patch(run, json={"status": "paused"}).json()["summary"]["flows"]
    latest = next(server.events(run))["flows"]

    def metric(name, flow, rank=""):
        return server.metric(f'flow_{name}{{flow="{flow}",{rank}run="{run.rpartition("/")[2]}"}}')

    assert metric("reordered_packets_total", "f") == summary["f"]["reordered"]
    assert metric("route_share_ratio", "f", 'rank="1",') == summary["f"]["routes_used"][0]["share"]
    routes = server.get(f"{run}/routes")["flows"]["f"]
    assert (routes["routes_used"], routes["shares"]) == (summary["f"]["routes_used"], latest["f"]["shares"])
    assert metric("split_ratio", "f", 'rank="1",') == routes["shares"][0]["share"]
    assert metric("mos", "f") == latest["f"]["mos"]
    assert metric("retransmits_total", "bulk") == summary["bulk"]["tcp"]["retransmits"]
    assert metric("retransmits_total", "f") is None
    for name, key, scale in (
        ("jitter_seconds", "jitter_ms", 1e-3),
        ("goodput_bits_per_second", "goodput_mbps", 1e6),
    ):
        assert metric(name, "bulk") == pytest.approx(latest["bulk"][key] and latest["bulk"][key] * scale)

    stored = server.http.delete(run).json()["summary"]
    check_views(server, run)
    assert stored == emulated(server.get(f"{run}/scenario"))
    for flow in server.get(f"{run}/routes")["flows"].values():
        assert sum(share["share"] for share in flow["shares"]) == pytest.approx(1)
        assert all(share["route"] in (FAST, SLOW) for share in flow["shares"])


def test_openapi_names_the_figures(server):
    schemas = server.get("/openapi.json")["components"]["schemas"]
    for name, keys in {
        "FlowSummary": {"reordered", "jitter_ms", "mos", "routes_used", "tcp"},
        "FlowTick": {"reordered", "jitter_ms", "mos", "goodput_mbps", "shares"},
        "FlowRoutes": {"shares", "routes_used"},
    }.items():
        assert keys <= set(schemas[name]["properties"])


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"link_defaults": {"bandwidth": "400Gbps"}}, "packets_per_second"),
        ({"duration": "2d", "link_defaults": {"bandwidth": "1Gbps"}}, "packets"),
        (
            {"events": [{"at": "1s", "node": n, "set": {"bandwidth": "400Gbps"}} for n in "ad"]},
            "packets_per_second",
        ),
        (
            {"topology": "sndlib/germany50", "links": [], "flows": [], "demands": {"source": "gravity"}},
            "flows",
        ),
    ],
)
def test_tcp_counts_as_filling_its_links_and_each_demand_as_a_flow(server, changes, limit):
    response = server.http.post("/v1/runs", json=scenario(**{"flows": [BULK]} | changes))
    assert refusal(response) == (422, "too_large") and f"limit {limit} is" in response.json()["detail"]


@pytest.mark.parametrize("bound", [{"rate": "1Mbps"}, {"transfer": "100kB"}])
def test_a_cap_or_a_transfer_bounds_tcp_on_any_link(server, bound):
    run = server.start(scenario(flows=[BULK | bound], link_defaults={"bandwidth": "400Gbps"}))
    assert server.finish(run)["summary"]["flows"]["bulk"]["tcp"]["goodput_mbps"] > 0


def test_live_events_cannot_widen_tcp_past_the_limit(server):
    run = server.start(scenario(duration="forever", flows=[BULK]), speed=0.01)
    server.set_link(run, "ab", bandwidth="400Gbps")
    second = {"between": ["b", "d"], "set": {"bandwidth": "400Gbps"}}
    assert refusal(server.http.post(f"{run}/events", json=second)) == (422, "too_large")
    assert len(server.get(f"{run}/events")["events"]) == 1


def test_a_cancelled_run_of_demands_replays(server):
    demands = {"source": "gravity", "top": 3, "peak_load": "1%"}
    run = server.start(scenario(duration="forever", demands=demands, learning="shared"), speed=1)
    server.until(run, lambda state: state["time_s"] > 0)
    summary = server.http.delete(run).json()["summary"]
    assert len(summary["flows"]) == 4 and summary == emulated(server.get(f"{run}/scenario"))


def test_a_clients_link_state_router_takes_its_times_as_a_scenario_writes_them(server):
    network = {"links": [["a", "b"]], "from": "a", "to": "b"}
    server.post("/v1/routers", network | {"router": {"name": "link-state", "detect": "40s"}}, 201)
    bad = server.http.post("/v1/routers", json=network | {"router": {"name": "link-state", "detect": "soon"}})
    assert refusal(bad) == (422, "invalid_router") and "soon" in bad.json()["detail"]


def test_the_history_of_many_flows_has_fewer_points_and_misses_no_packet(server):
    flows = [{"name": f"f{number}", "from": "a", "to": "d", "rate": "20pps"} for number in range(450)]
    run = server.start(scenario(flows=flows, router="static"))
    server.finish(run)
    points = server.get(f"{run}/timeseries?flow=f7")["flows"]["f7"]
    assert len(points) == 100
    assert sum(point["sent"] for point in points) == server.get(run)["summary"]["flows"]["f7"]["sent"]
