"""`cpn` and `q-routing`, each against its equations written out."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.stats import binom

from router import Choice, Graph, make_router
from tests.router.networks import random_dag, two_way


class Neurons:
    """Gelenbe's network for a node with `n` links. Row i holds the weights out of neuron i."""

    def __init__(self, n):
        self.n, self.threshold = n, None
        self.plus, self.minus = ((1 - np.eye(n)) / (2 * (n - 1)) for _ in range(2))

    def rates(self):
        return (self.plus + self.minus).sum(axis=1)

    def reward(self, link, delay):
        reward = 1 / delay
        threshold = self.threshold or reward
        self.threshold = 0.8 * threshold + 0.2 * reward
        before, apart = self.rates(), 1 - np.eye(self.n)
        own, others = (self.plus, self.minus) if reward >= threshold else (self.minus, self.plus)
        column = np.arange(self.n) == link
        own += apart * column * reward / threshold
        others += apart * ~column * reward / threshold / max(self.n - 2, 1)
        scale = (before / self.rates())[:, None]
        self.plus, self.minus = self.plus * scale, self.minus * scale

    def potentials(self):
        return fsolve(
            lambda q: (0.25 + q @ self.plus) / (self.rates() + q @ self.minus) - q, np.full(self.n, 0.5)
        )


@pytest.mark.parametrize("n", [2, 3, 5])
def test_cpn_solves_the_random_neural_network(n):
    router, neurons = make_router("cpn", Graph(["st"] * n), "s", "t", seed=1), Neurons(n)
    rng = np.random.default_rng(n)
    for _ in range(100):
        link, delay = int(rng.integers(n)), rng.uniform(0.1, 1)
        router.observe(Choice((link,)), [delay])
        neurons.reward(link, delay)
        assert router.potentials[0] == pytest.approx(neurons.potentials(), abs=1e-6)
        assert router.walk(0) == (neurons.potentials().argmax(),)


def test_cpn_rewards_each_node_by_its_delay_to_the_target():
    router = make_router("cpn", Graph(["sa", "sa", "at", "at"]), "s", "t")
    router.observe(Choice((0, 2)), [0.3, 0.2])
    assert router.thresholds == pytest.approx({0: 1 / 0.5, 1: 1 / 0.2})


def test_cpn_probes_the_datas_route_when_its_neurons_favour_another():
    router = make_router("cpn", Graph(["st"] * 4), "s", "t", seed=1)
    router.observe(Choice((0,)), [0.5])
    for _ in range(10):
        router.observe(Choice((1,)), [0.499])
    assert (router.route(), router.walk(0)) == ((0,), (1,))
    on_route = np.flatnonzero([router.choose().links == (0,) for _ in range(500)])
    assert np.diff(on_route).max() == 11


def test_cpn_moves_data_when_a_smoothed_delay_is_two_percent_better():
    router = make_router("cpn", Graph(["st"] * 2), "s", "t")
    for link, delay, route in [(0, 0.5, 0), (1, 0.55, 0), (0, 0.8, 0), (0, 0.6, 1)]:  # 0.56, then 0.568
        router.observe(Choice((link,)), [delay])
        assert router.route() == (route,)


def test_a_probe_leaves_by_a_random_link_one_time_in_ten():
    router = make_router("q-routing", Graph(["st"] * 4), "s", "t", seed=1, prior=[0.4, 0.3, 0.1, 0.2])
    counts = Counter(router.choose_probe().links[0] for _ in range(20_000))
    for link, chance in enumerate([0.025, 0.025, 0.925, 0.025]):
        low, high = binom.interval(1 - 1e-6, 20_000, chance)
        assert low <= counts[link] <= high


@pytest.mark.parametrize("seed", range(3))
def test_q_routing_follows_boyan_and_littmans_update(seed):
    graph, rng = random_dag(seed), np.random.default_rng(seed)
    router, table = make_router("q-routing", graph, 0, 5, seed=seed), np.zeros(len(graph.links))
    for _ in range(200):
        choice, delays = router.choose_probe(), rng.random(len(table))
        router.observe(choice, delays[list(choice.links)])
        for link in reversed(choice.links):
            onward = [
                table[next_] for next_, (tail, _) in enumerate(graph.links) if tail == graph.links[link][1]
            ]
            table[link] += 0.5 * (delays[link] + min(onward, default=0) - table[link])
        assert router.values == pytest.approx(table)


@pytest.mark.parametrize("seed", range(3))
def test_q_routing_finds_dijkstras_route_among_cycles(seed):
    graph = Graph(two_way(nx.grid_2d_graph(3, 3).edges))
    delays = np.random.default_rng(seed).uniform(0.05, 1, len(graph.links))
    router = make_router("q-routing", graph, (0, 0), (2, 2), seed=seed)
    for _ in range(2000):
        choice = router.choose_probe()
        router.observe(choice, delays[list(choice.links)])
    network = nx.DiGraph((*ends, {"weight": delay}) for ends, delay in zip(graph.links, delays, strict=True))
    assert graph.nodes_on(router.route()) == nx.dijkstra_path(network, (0, 0), (2, 2))


def test_a_dead_end_does_not_hide_a_slow_link_from_q_routing():
    graph = Graph(["sa", "at", "st", "ax", "xa"])
    router = make_router("q-routing", graph, "s", "t", prior=[0.1, 0.1, 0.3, 0.01, 0.01])
    for _ in range(5):
        router.observe(Choice((0, 1)), [0.1, 0.9])
    assert router.route() == (2,)
