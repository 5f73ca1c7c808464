"""Hindsight against an enumeration of every path in every second."""

import itertools

import networkx as nx
import numpy as np
import pytest

from sim.plan import Change, Link
from tests.network.plans import flow, one_link, plan_of, result, series, two_way


@pytest.mark.parametrize("seed", range(8))
def test_hindsight_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    pairs = list(itertools.permutations("axyzb", 2))
    delays = rng.uniform(0.001, 0.05, (len(pairs), 10))
    held = rng.random(delays.shape) < 0.85
    for second in range(1, 10):
        delays[:, second] = np.where(held[:, second], delays[:, second - 1], delays[:, second])
    if seed % 2:
        delays.sort(axis=1)  # links only get worse
    links = [Link(*pair, None, 8e6, series(*enumerate(row))) for pair, row in zip(pairs, delays, strict=True)]
    start, stop = (0, 10) if seed < 4 else (2, 7)
    measured = result(plan_of(links, flow(1.0, start=float(start), stop=float(stop)))).hindsight_ms

    paths = nx.all_simple_edge_paths(nx.DiGraph(pairs), "a", "b")
    table = np.array([sum(delays[pairs.index(pair)] * 1e3 + 1 for pair in path) for path in paths])
    window = table[:, start:stop]
    assert measured.best_possible == pytest.approx(window.min(axis=0).mean())
    assert measured.best_fixed == pytest.approx(window.mean(axis=1).min())
    assert measured.first_route == pytest.approx(window[table[:, 0].argmin()].mean())


def test_the_best_fixed_route_is_one_that_stays_up():
    links = two_way(("a", "b", {"delay": 0.010}), ("a", "b", {"delay": 0.020}))
    outage = Change(2.0, (0, 1), {"up": False}), Change(3.0, (0, 1), {"up": True})
    measured = result(plan_of(links, flow(), changes=outage))
    assert measured.hindsight_ms.best_fixed == pytest.approx(20.008)
    assert measured.hindsight_ms.best_possible == pytest.approx(11.008)
    assert measured.hindsight_ms.first_route is None


@pytest.mark.parametrize(("router", "gain"), [("static", 0), ("link-state", 1 - 0.2 / 3)])
def test_where_the_first_route_fails_the_gain_counts_loss(router, gain):
    """Its two links are down from 2 s to 4 s and from 3 s to 5 s, and link-state hears after 0.2 s."""
    links = two_way(("a", "c", {"delay": 0.005}), ("c", "b", {"delay": 0.005}), ("a", "b", {"delay": 0.020}))
    spells = (2.0, (0, 1), False), (3.0, (2, 3), False), (4.0, (0, 1), True), (5.0, (2, 3), True)
    changes = tuple(Change(at, ids, {"up": up}) for at, ids, up in spells)
    measured = result(plan_of(links, flow(router=router, arrivals="constant"), changes=changes))
    assert measured.hindsight_ms.first_route_score == pytest.approx(10.016 + 300)
    assert measured.hindsight_ms.best_score == measured.hindsight_ms.best_possible
    assert measured.gain_captured == pytest.approx(gain, abs=0.015)


def test_a_network_that_never_works_has_no_hindsight():
    measured = result(one_link(up=False))
    assert measured.hindsight_ms.best_fixed is measured.hindsight_ms.best_possible is None
    assert measured.loss == 1
