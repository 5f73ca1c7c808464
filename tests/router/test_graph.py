import networkx as nx
import numpy as np
import pytest

from router import Graph, make_router


@pytest.mark.parametrize("seed", range(20))
def test_shortest_paths_match_networkx(seed):
    rng = np.random.default_rng(seed)
    pairs = [(0, 1), (11, 10), *map(tuple, rng.integers(0, 12, (30, 2)).tolist())]
    costs = rng.choice([0.0, 1.0, 2.0, np.inf], len(pairs))
    reference = nx.MultiDiGraph()
    reference.add_nodes_from([0, 11])
    # A small charge per link makes networkx break ties by the number of links too.
    reference.add_weighted_edges_from((*p, c + 1e-3) for p, c in zip(pairs, costs, strict=True) if c < np.inf)
    graph = Graph(pairs)
    route = graph.shortest_path(costs, 0, 11)
    if not nx.has_path(reference, 0, 11):
        assert route is None
        return
    assert [pairs[link][0] for link in route] + [11] == graph.nodes_on(route)
    assert costs[list(route)].sum() + 1e-3 * len(route) == pytest.approx(
        nx.shortest_path_length(reference, 0, 11, weight="weight")
    )


@pytest.mark.parametrize(
    ("name", "ends", "options", "cause"),
    [
        ("statik", "uv", {}, "did you mean 'static'"),
        ("static", "uv", {"sead": 1}, "did you mean 'seed'"),
        ("static", "vu", {}, "no path leads"),
        ("static", "uu", {}, "two different ends"),
        ("static", "ux", {}, "node 'x'"),
        ("static", "uv", {"horizon": 0}, "horizon"),
        ("static", "uv", {"prior": [-1]}, "prior"),
        ("static", "uv", {"prior": [1, 2]}, "one per link"),
        ("no.such:Router", "uv", {}, "cannot load"),
        ("json:JSONDecoder", "uv", {}, "not a subclass"),
    ],
)
def test_mistakes_are_named(name, ends, options, cause):
    with pytest.raises(ValueError, match=cause):
        make_router(name, Graph([("u", "v")]), *ends, **options)


@pytest.mark.parametrize("nodes", [nx.DiGraph([("uk", "fr")]), [0, 1]])
def test_nodes_are_not_taken_for_links(nodes):
    with pytest.raises(ValueError, match="a link is a pair"):
        Graph(nodes)


def test_a_router_needs_a_graph():
    with pytest.raises(TypeError, match="Graph"):
        make_router("cucb", [("u", "v")], "u", "v")
