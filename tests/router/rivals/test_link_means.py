"""`probe-ewma`, `cucb` and `thompson`, each against its rule written out over listed paths."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom, norm

from router import Choice, Graph, make_router
from tests.router.networks import all_paths, incidence, ladder, random_dag, two_way

UPPER, LOWER = Choice((0,)), Choice((1,))


def on_two_links(name, **options):
    return make_router(name, ladder(1), 0, 1, seed=1, **options)


@pytest.mark.parametrize("graph", [random_dag(3), Graph(two_way(combinations(range(6), 2)))], ids=str)
def test_probe_ewma_goes_round_paths_that_cross_every_usable_link(graph):
    router = make_router("probe-ewma", graph, 0, 5)
    probes = [router.choose_probe().links for _ in range(3 * len(graph.links))]
    turn = probes[: len(set(probes))]
    assert probes == [turn[at % len(turn)] for at in range(len(probes))]
    assert set().union(*turn) == set().union(*all_paths(graph, 0, 5))


def test_probe_ewma_smooths_with_babels_weight():
    router = on_two_links("probe-ewma", prior=[0.1, 0.5])
    for _ in range(7):
        router.observe(UPPER, [0.3])
    assert router.link_estimates() == pytest.approx([0.3 - 0.2 * (214 / 256) ** 7, 0.5])


@pytest.mark.parametrize("name", ["probe-ewma", "cucb", "thompson"])
@pytest.mark.parametrize(("other", "route"), [(0.491, (0,)), (0.489, (1,))])
def test_data_moves_only_to_a_route_two_percent_better(name, other, route):
    router = on_two_links(name)
    router.observe(UPPER, [0.5])
    router.observe(LOWER, [other])
    assert router.route() == route


def test_a_lost_probe_costs_each_link_the_delay_of_the_datas_route():
    router = make_router("cucb", ladder(2), 0, 2, prior=[0.1, 0.2, 0.05, 0.3])
    router.observe_lost(Choice((1, 3)))
    assert router.link_estimates() == pytest.approx([0.1, 0.2 + 0.15 / 2, 0.05, 0.3 + 0.15 / 2])


@pytest.mark.parametrize("discount", [1, 0.98])
@pytest.mark.parametrize("seed", range(3))
def test_cucb_takes_the_path_with_the_least_lower_bound(seed, discount):
    graph, rng = random_dag(seed), np.random.default_rng(seed)
    paths = all_paths(graph, 0, 5)
    crosses, floors = incidence(graph, paths), rng.uniform(0.3, 0.8, len(graph.links))
    router = make_router("cucb", graph, 0, 5, discount=discount)
    sums, counts = np.zeros((2, len(graph.links)))
    for played in range(600):
        rounds = sum(discount**age for age in range(played + 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            bounds = np.fmax(sums / counts - np.sqrt(1.5 * math.log(rounds + 1) / counts), 0) @ crosses.T
        choice = router.choose()
        assert bounds[paths.index(choice.links)] == pytest.approx(bounds.min(), abs=1e-7)
        losses, taken = floors + 0.2 * rng.random(len(floors)), crosses[paths.index(choice.links)]
        router.observe(choice, losses[list(choice.links)])
        sums, counts = discount * sums + taken * losses, discount * counts + taken


@pytest.mark.parametrize(("now", "deviation"), [(None, 0.2), (0.0, 0.5)])
def test_thompson_takes_a_link_as_often_as_it_believes_it_the_best(now, deviation):
    router = on_two_links("thompson", discount=1)
    router.now = now
    for choice, loss, samples in ((UPPER, 0.7, 16), (LOWER, 0.8, 4)):
        for _ in range(samples):
            router.observe(choice, [loss])
    low, high = binom.interval(1 - 1e-6, 10_000, norm.cdf(-0.1 / (deviation * math.sqrt(1 / 16 + 1 / 4))))
    assert low <= sum(router.choose() == Choice((1,), exploring=True) for _ in range(10_000)) <= high


@pytest.mark.parametrize("name", ["cucb", "thompson"])
@pytest.mark.parametrize(
    ("now", "options", "discount"), [(None, {}, 1), (0.0, {}, 0.98), (0.0, {"discount": 1}, 1)]
)
def test_samples_are_forgotten_in_a_network_and_not_in_a_game(name, now, options, discount):
    router, losses = on_two_links(name, **options), np.random.default_rng(1).random(50)
    router.now = now
    for loss in losses:
        router.observe(UPPER, [loss])
        router.observe(LOWER, [1.0])
    weights = float(discount) ** (2 * np.arange(50)[::-1])
    assert router.link_estimates()[0] == pytest.approx(np.average(losses, weights=weights))
    assert router.describe()["parameters"]["discount"] == discount


@pytest.mark.parametrize("discount", [0, 1.5, math.nan, "slow", True])
def test_a_bad_discount_is_refused(discount):
    with pytest.raises(ValueError, match="discount"):
        on_two_links("thompson", discount=discount)
