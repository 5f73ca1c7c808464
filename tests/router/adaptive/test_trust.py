"""What must hold before `adaptive` steers real traffic."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sim
from router.control.controller import Controller
from router.control.setup import Setup
from router.graphs.graph import Graph
from tests.network.test_fluid import backbone

LOSSY = Path(__file__).parents[2] / "network" / "inputs" / "short_lossy_route.yaml"


def drive(controller, delay_of, seconds, utilisation_of=lambda links: None):
    """Ten probes a second, answered at once. A delay of None is silence."""
    sent = 0
    for tick in range(1, round(10 * seconds) + 1):
        now = tick / 10
        controller.expire(now)
        for ticket, choice in controller.probes(now, tick - sent):
            sent += 1
            delays = [delay_of(link, now) for link in choice.links]
            if None not in delays:
                controller.feedback(ticket, now, delays, utilisation_of(choice.links))


@given(st.integers(2, 4), st.sampled_from([0.2, 1.0, 30.0, None]), st.floats(0.15, 60), st.booleans())
def test_the_best_link_is_found_again_after_any_bad_start(links, bad, lasting, has_prior):
    usual = [0.03 + 0.01 * link for link in range(links - 1)] + [0.01]
    prior = np.array([*usual[:-1], bad or np.inf]) if has_prior else None
    controller = Controller(Setup(Graph([("a", "b")] * links), "a", "b", options={"seed": 1}, delays=prior))
    drive(
        controller,
        lambda link, now: bad if link == links - 1 and now < lasting else usual[link],
        lasting + 10,
    )
    assert controller.route() == (links - 1,)


@given(st.integers(0, 10**6), st.sampled_from([0.3, 1.0, 30.0]), st.floats(0.15, 8), st.booleans())
def test_the_best_route_of_a_grid_is_found_again_after_a_slow_start(seed, bad, lasting, has_prior):
    rng = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(4, 4).to_directed()
    graph = Graph(grid.edges)
    best = graph.shortest_path(rng.uniform(1, 2, len(graph.links)), (0, 0), (3, 3))
    usual = rng.uniform(0.008, 0.012, len(graph.links))
    usual[list(best)] = 0.005
    first = usual.copy()
    first[rng.choice(best)] = bad
    setup = Setup(graph, (0, 0), (3, 3), options={"seed": seed}, delays=first if has_prior else None)
    controller = Controller(setup)
    drive(controller, lambda link, now: (first if now < lasting else usual)[link], lasting + 10)
    assert controller.route() == best


def test_a_short_lossy_route_is_left_and_the_change_says_why(tmp_path):
    assert sim.run(LOSSY, out=tmp_path / "out").network.loss < 0.006
    change = (tmp_path / "out" / "routes.csv").read_text().splitlines()[-1]
    assert ",a > c > d,loss," in change
    assert "The old route lost more packets." in (tmp_path / "out" / "report.html").read_text()


def test_a_user_who_prices_loss_low_keeps_the_short_route():
    assert sim.run(LOSSY, router="adaptive:loss_cost=10ms").flows["f"].route == ["a", "b", "d"]


@pytest.mark.parametrize(
    ("values", "link_state", "cause"),
    [
        ({"up": False}, False, "silence"),
        ({"delay": "50ms"}, False, "delay"),
        ({"up": False}, {"detect": "1ms", "spf": "1ms"}, "announcement"),
    ],
)
def test_a_change_records_its_cause_and_both_estimates(values, link_state, cause):
    events = [{"at": "5s", "between": ["b", "d"], "set": values}]
    run = sim.start(
        LOSSY, settings={"events": events, "duration": "10s", "timeout": "300ms", "link_state": link_state}
    )
    run.advance()
    change = run.routes()["f"].history[-1]
    assert (change.cause, change.estimate_ms) == (cause, pytest.approx(30, abs=0.1))
    assert change.previous_estimate_ms == pytest.approx(55 if cause == "delay" else 10, abs=0.1)


@pytest.mark.parametrize("nonsense", [-1.0, 250.0, float("nan"), "high"])
def test_telemetry_that_is_out_of_range_acts_as_none(nonsense):
    def learned(utilisation_of):
        controller = Controller(Setup(Graph([("a", "b")] * 3), "a", "b", options={"seed": 1}))
        drive(controller, lambda link, now: [0.01 + 0.05 * (now > 5), 0.02, 0.03][link], 10, utilisation_of)
        return controller.route(), controller.split(), controller.counts

    assert learned(lambda links: [nonsense] * len(links)) == learned(lambda links: None)


@pytest.mark.slow
def test_telemetry_keeps_a_backbone_at_real_rates_from_filling():
    keys = {"link_defaults": {"bandwidth": "100Gbps"}, "duration": "25s", "warm_up": "20s"}
    scenario = backbone("fluid", peak_load="150%", probes={"telemetry": True}, **keys)
    learned, best = (sim.run(scenario, router=router).network for router in ("adaptive", "optimum"))
    assert learned.peak_load < 0.97
    assert learned.loss < 2e-4
    assert learned.mean_ms < 1.1 * best.mean_ms


@pytest.mark.parametrize(("routes", "flows"), [(4, 1), (4, 3), (8, 1)])
def test_telemetry_spreads_flows_that_are_larger_than_a_link(routes, flows):
    links = [{"between": ["s", "t"], "delay": f"{5 + 2 * route}ms"} for route in range(routes)]
    flow = {"from": "s", "to": "t", "transport": "fluid", "rate": f"{88 * routes / flows}Gbps"}
    scenario = {
        "link_defaults": {"bandwidth": "100Gbps"},
        "links": links,
        "flows": [flow | {"name": f"f{number}"} for number in range(flows)],
        "probes": {"telemetry": True},
    }
    network = sim.run(scenario | {"duration": "40s", "warm_up": "30s"}).network
    assert 0.88 <= network.peak_load < 0.97
    assert network.loss < 2e-4


def test_with_telemetry_a_short_lossy_route_is_left_too():
    assert sim.run(LOSSY, settings={"probes.telemetry": True}).network.loss < 0.006


def test_a_full_link_that_fails_in_silence_is_left():
    scenario = {
        "duration": "15s",
        "warm_up": "13s",
        "link_defaults": {"bandwidth": "100Gbps"},
        "links": [{"between": ["s", "t"], "name": name, "delay": "5ms"} for name in ("one", "two")],
        "flows": [{"from": "s", "to": "t", "transport": "fluid", "rate": "210Gbps"}],
        "events": [{"at": "10s", "link": "one", "set": {"up": False}}],
        "probes": {"telemetry": True},
    }
    assert sim.run(scenario).network.peak_load == pytest.approx(2.1, rel=0.01)
