"""The minimum cover, against a search through all sets of paths."""

from itertools import combinations

import pytest

from router import Graph
from router.graphs.cover import minimum_cover
from router.graphs.dag import Dag
from tests.router.networks import all_paths, is_path, ladder, random_dag


def cover_of(graph, source, target):
    return minimum_cover(Dag(graph, source, target, range(len(graph.links))))


@pytest.mark.parametrize("seed", range(60))
def test_no_fewer_paths_cross_every_link(seed):
    graph = random_dag(seed, nodes=7, extra=6)
    cover, links = cover_of(graph, 0, 6), set(range(len(graph.links)))
    assert all(is_path(graph, 0, 6, route) for route in cover)
    assert set().union(*cover) == links
    fewer = combinations(all_paths(graph, 0, 6), len(cover) - 1)
    assert not any(set().union(*routes) == links for routes in fewer)


def test_paths_share_a_bridge():
    graph = Graph(["sa", "sa", "sa", "ab", "bt", "bt", "bt"])
    assert len(cover_of(graph, "s", "t")) == 3


def test_the_ladder_has_the_cover_of_the_papers_experiment():
    assert cover_of(ladder(5), 0, 5) == [(0, 2, 4, 6, 8), (1, 3, 5, 7, 9)]


def test_one_path():
    assert cover_of(Graph(["sa", "at"]), "s", "t") == [(0, 1)]
