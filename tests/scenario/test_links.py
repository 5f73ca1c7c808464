import math

import networkx as nx
import numpy as np
import pytest

from sim.plan import Bursty, Distribution, Flap, Link
from sim.scenario import load
from tests.scenario.drafts import link, plan, refusal

GEANT = {"topology": "topozoo/Geant2012", "links": None, "flows": "[{from: UK, to: GR, rate: 1pps}]"}


def between(resolved, tail, head):
    return [each for each in resolved.links if (each.tail, each.head) == (tail, head)]


def test_between_makes_two_links_that_are_each_others_reverse():
    resolved = plan(links="[{between: [a, c], bandwidth: 10Mbps, queue: 7, loss: 1%, load: 60%, up: false}]")
    values = {"bandwidth": 1e7, "delay": 0.001, "queue": 7, "loss": 0.01, "load": 0.6, "up": False}
    assert resolved.links == (Link("a", "c", 1, **values), Link("c", "a", 0, **values))


@pytest.mark.parametrize(
    ("written", "key", "value"),
    [
        ("{uniform: [1ms, 3ms]}", "delay", Distribution("uniform", 0.001, 0.003)),
        ("{normal: [5ms, 1ms]}", "delay", Distribution("normal", 0.005, 0.001)),
        ("{normal: {mean: 5ms, sd: 1ms}}", "delay", Distribution("normal", 0.005, 0.001)),
        ("{lognormal: [5ms, 2ms]}", "delay", Distribution("lognormal", 0.005, 0.002)),
        ("{pareto: {min: 2ms, shape: 2.5}}", "delay", Distribution("pareto", 0.002, 2.5)),
        ("{good: 10s, bad: 200ms}", "loss", Bursty(10, 0.2, 0, 1)),
        ("{good: 1s, bad: 1s, loss_good: 1%, loss_bad: 30%}", "loss", Bursty(1, 1, 0.01, 0.3)),
        ("{up: 30s, down: 2s}", "flap", Flap(30, 2)),
        ("never", "flap", None),
    ],
)
def test_random_properties(written, key, value):
    assert getattr(link(f"{key}: {written}"), key) == value


def test_steps():
    delay = link("delay: {steps: [[0s, 5ms], [2s, lost], {at: 3s, value: 7ms}], period: 4s}").delay
    assert (delay.times.tolist(), delay.period) == ([0, 2, 3], 4)
    np.testing.assert_array_equal(delay.values, [0.005, np.nan, 0.007])
    assert link("load: {steps: [[0s, 10%], [5s, 90%]]}").load.values.tolist() == [0.1, 0.9]


def test_a_sine_follows_its_formula():
    wave = link("load: {sine: [20%, 80%], period: 60s, shift: 15s}").load
    exact = 0.5 - 0.3 * np.cos(2 * np.pi * (wave.times - 15) / 60)
    assert wave.period == 60
    assert wave.values == pytest.approx(exact, abs=0.01)
    assert wave.values.mean() == pytest.approx(0.5)


def test_an_entry_changes_only_what_it_says_of_a_topologys_link():
    before = plan(**GEANT)
    after = plan(**GEANT | {"links": "[{between: [FR, UK], loss: 1%}, {from: UK, to: FR, delay: 9ms}]"})
    assert len(after.links) == len(before.links) == 116
    assert [(each.delay, each.loss) for each in between(after, "UK", "FR")] == [(0.009, 0.01)]
    assert between(after, "FR", "UK")[0].delay == between(before, "FR", "UK")[0].delay != 0.001


def test_defaults_fill_only_what_the_topology_lacks():
    resolved = plan(**GEANT | {"link_defaults": "{delay: 1s, bandwidth: 5Mbps}"})
    assert {each.bandwidth for each in resolved.links} == {5e6}
    assert max(each.delay for each in resolved.links) < 0.05
    assert any("link_defaults.delay is unused" in said for said in resolved.assumptions)


def test_a_default_beats_an_estimate_but_not_a_distance():
    graph = nx.path_graph("abc")
    graph.nodes["a"].update(Latitude=0, Longitude=0)
    graph.nodes["b"].update(Latitude=0, Longitude=90)
    scenario = {"topology": graph, "link_defaults": {"delay": "7ms"}, "flows": [{"from": "a", "to": "c"}]}
    resolved = load(scenario).plan()
    assert between(resolved, "a", "b")[0].delay == pytest.approx(0.05, rel=0.002)
    assert between(resolved, "b", "c")[0].delay == 0.007
    assert not any("estimated" in said for said in resolved.assumptions)


def test_a_repeated_pair_is_parallel_and_index_picks_one():
    resolved = plan(
        links="[{between: [a, c]}, {between: [c, a], delay: 2ms}, {from: a, to: c, index: 1, loss: 1%}]",
        events="[{at: 1s, between: [a, c], index: 1, set: {up: no}}, "
        "{at: 2s, from: a, to: c, set: {up: no}}]",
    )
    assert [(each.delay, each.loss) for each in between(resolved, "a", "c")] == [(0.001, 0), (0.002, 0.01)]
    assert [sorted(change.links) for change in resolved.changes] == [[2, 3], [0, 3]]


def test_parallel_adds_beside_a_topologys_link():
    resolved = plan(**GEANT | {"links": "[{between: [UK, FR], parallel: true}]"})
    assert len(between(resolved, "UK", "FR")) == len(between(resolved, "FR", "UK")) == 2


def test_one_direction_after_between_changes_that_direction():
    assert [each.load for each in plan(links="[{between: [a, c]}, {from: c, to: a, load: 50%}]").links] == [
        0,
        0.5,
    ]


def test_opposite_one_way_links_pair_up():
    resolved = plan(links="[{from: a, to: c}, {from: a, to: b}, {from: c, to: a}]")
    assert [each.reverse for each in resolved.links] == [2, None, 0]


def test_a_new_node_is_told_from_a_slip():
    assert "'FR'" in refusal(plan, **GEANT | {"links": "[{between: [UK, FRR]}]"}).cure
    attached = {"links": "[{between: [UK, home]}]"}
    assert len(plan(**GEANT | attached | {"flows": "[{from: home, to: GR}]"}).nodes) == 38
    assert len(plan(**GEANT | attached, nodes="[home]").nodes) == 38


def test_real_positions_give_delays_and_a_drawing_does_not():
    bare = {"links": "[{between: [a, c]}]", "link_defaults": None}
    on_earth = plan(nodes="{a: {lat: 0, lon: 10}, c: {lat: 90, lon: 0}}", **bare)
    assert on_earth.geographic and on_earth.nodes[0].position == (10, 0)
    assert on_earth.links[0].delay == pytest.approx(math.pi / 2 * 6371 / 200_000)
    drawn = plan(nodes="{a: {x: 0, y: 10}, c: {x: 90, y: 0}}", **bare)
    assert not drawn.geographic and drawn.links[0].delay == 0.001
    assert sum("1 link has no delay" in said for said in drawn.assumptions) == 1


@pytest.mark.parametrize(
    ("topology", "nodes", "links"),
    [("{ladder: 5}", 6, 10), ("{grid: [3, 4]}", 12, 17), ("{random: {nodes: 30, degree: 4}}", 30, 60)],
)
def test_generated_topologies(topology, nodes, links):
    resolved = plan(topology=topology, links=None, flows="[{from: n0, to: n5}]")
    assert (len(resolved.nodes), len(resolved.links)) == (nodes, 2 * links)


def test_paths_are_found_as_networkx_finds_them():
    for seed in range(40):
        graph = nx.gnm_random_graph(7, 11, seed=seed, directed=True)
        links = [{"from": tail, "to": head} for tail, head in graph.edges]
        pairs = [(a, b) for a in graph for b in nx.descendants(graph, a)]
        flows = [{"from": a, "to": b, "rate": "1pps"} for a, b in pairs]
        scenario = {"nodes": list(graph), "links": links, "flows": flows}
        assert len(load(scenario).plan().flows) == len(pairs)
        for a, b in [(a, b) for a in graph for b in graph if a != b and (a, b) not in pairs][:3]:
            assert "no path" in refusal(load, scenario | {"flows": [*flows, {"from": a, "to": b}]}).cause
