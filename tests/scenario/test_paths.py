"""Which pairs of nodes a path joins, against networkx's own search."""

from itertools import product

import networkx as nx
import pytest

from sim.scenario.resolve.addresses import Addresses


@pytest.mark.parametrize("size", [8, 40])
@pytest.mark.parametrize("seed", range(5))
def test_pairs_joined_by_one_way_links(size, seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(size, size * 3 // 2, seed=seed, directed=True), str)
    addresses = Addresses(graph)
    for link, (tail, head) in enumerate(graph.edges):
        addresses.add_link(link, tail, head, None)
    pairs = list(product(graph, list(graph)[::2]))
    assert addresses.joined(pairs) == [nx.has_path(graph, *pair) for pair in pairs]
