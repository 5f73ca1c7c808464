"""Graphs for the router tests, and their paths found by brute force."""

import numpy as np

from router import Graph


def ladder(stages):
    """From node 0 to node `stages`; even links are the upper ones."""
    return Graph([(stage, stage + 1) for stage in range(stages) for _ in range(2)])


def two_way(pairs):
    return [link for a, b in pairs for link in ((a, b), (b, a))]


def random_dag(seed, nodes=6, extra=7):
    """From node 0 to node `nodes - 1`, with parallel links and paths of unequal length, in shuffled order."""
    rng = np.random.default_rng(seed)
    links = [(node, node + 1) for node in range(nodes - 1)]
    links += [tuple(sorted(rng.choice(nodes, 2, replace=False).tolist())) for _ in range(extra)]
    return Graph([links[at] for at in rng.permutation(len(links))])


def all_paths(graph, source, target, links=None):
    """Every loop-free path over `links`, by default all of the graph's."""
    links = range(len(graph.links)) if links is None else links

    def onward(node, visited):
        if node == target:
            yield ()
            return
        for link in links:
            tail, head = graph.links[link]
            if tail == node and head not in visited:
                yield from ((link, *rest) for rest in onward(head, visited | {head}))

    return list(onward(source, {source}))


def is_path(graph, source, target, route):
    nodes = [source, *(graph.links[link][1] for link in route)]
    joined = all(graph.links[link][0] == node for link, node in zip(route, nodes, strict=False))
    return joined and nodes[-1] == target and len(set(nodes)) == len(nodes)


def incidence(graph, routes):
    """One row of zeros and ones per route."""
    rows = np.zeros((len(routes), len(graph.links)))
    for row, route in zip(rows, routes, strict=True):
        row[list(route)] = 1
    return rows
