"""The acyclic part of a graph that a router chooses paths in."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from router.graphs.graph import Floats, Graph, Ints, Node, Route
from router.graphs.st_ordering import orient


class Dag:
    """Those of `links` that lie on a path from `source` to `target`. Raises ValueError if they hold a cycle.

    Nodes are numbered in topological order, from 0 for the source to `size - 1` for the target. A kept link
    is an *edge*, numbered so that those leaving node `n` are `range(starts[n], starts[n + 1])`; `links` gives
    each edge's id in the graph. Links of `preferred` come first among a node's edges, and so win ties.
    """

    def __init__(
        self, graph: Graph, source: Node, target: Node, links: Iterable[int], preferred: Collection[int] = ()
    ) -> None:
        self.graph = graph
        kept = _between(graph, graph.index(source), graph.index(target), links)
        rank = _ranks(graph, graph.index(source), kept)
        if rank is None or not kept:
            raise ValueError(f"the links between {source!r} and {target!r} hold a cycle, or no path")
        first, tails = set(preferred), graph.tails.tolist()
        kept.sort(key=lambda link: (rank[tails[link]], link not in first, link))
        self.links: Ints = np.array(kept, dtype=np.int64)
        self.tails: Ints = np.array([rank[node] for node in graph.tails[kept].tolist()], dtype=np.int64)
        self.heads: Ints = np.array([rank[node] for node in graph.heads[kept].tolist()], dtype=np.int64)
        self.size = len(rank)
        self.starts: Ints = np.searchsorted(self.tails, np.arange(self.size + 1)).astype(np.int64)

    def edges(self) -> list[tuple[int, int, int]]:
        """Each edge's link id, tail and head. An edge comes after all edges that lead to it."""
        return list(zip(self.links.tolist(), self.tails.tolist(), self.heads.tolist(), strict=True))

    def path_count(self) -> int:
        """The number of paths, exactly; `math.log` takes it however large it is."""
        counts = [1] + [0] * (self.size - 1)
        for _, tail, head in self.edges():
            counts[head] += counts[tail]
        return counts[-1]

    def paths(self) -> Iterator[Route]:
        """Every path, one at a time."""
        edges, starts = self.edges(), self.starts.tolist()
        unfinished: list[tuple[int, Route]] = [(0, ())]
        while unfinished:
            node, route = unfinished.pop()
            if node == self.size - 1:
                yield route
            onward = edges[starts[node] : starts[node + 1]]
            unfinished += [(head, (*route, link)) for link, _, head in reversed(onward)]

    def fewest_hops(self) -> tuple["Tree", "Tree"]:
        """The routes of fewest links from the source to each node, and from each node to the target."""
        edges = self.edges()
        backward = [(link, head, tail) for link, tail, head in reversed(edges)]
        return Tree.of_fewest_hops(edges), Tree.of_fewest_hops(backward)

    def coverage(self) -> dict[str, Any]:
        """How many of the graph's directed links are kept. Of a two-way link, at most one direction is."""
        kept, whole = len(self.links), len(self.graph.links)
        return {"links": kept, "of": whole, "share": kept / whole}


class Tree(dict[int, tuple[int, int]]):
    """For each node but the root, the link that leads toward the root and the node at its other end."""

    @classmethod
    def of_fewest_hops(cls, edges: Sequence[tuple[int, int, int]]) -> "Tree":
        """The tree rooted where `edges`, as (link, nearer node, further node), begin."""
        tree, hops = cls(), {edges[0][1]: 0}
        for link, near, far in edges:
            if hops[near] + 1 < hops.get(far, math.inf):
                hops[far], tree[far] = hops[near] + 1, (link, near)
        return tree

    def climb(self, node: int) -> list[int]:
        """The links from `node` to the root."""
        links = []
        while node in self:
            link, node = self[node]
            links.append(link)
        return links


def is_acyclic(graph: Graph, source: Node, target: Node) -> bool:
    """Whether a walk from `source` to `target` that meets each end once can never meet a node twice."""
    start = graph.index(source)
    usable = _between(graph, start, graph.index(target), range(len(graph.links)))
    return _ranks(graph, start, usable) is not None


def derive_dag(graph: Graph, source: Node, target: Node, shortest: Route, costs: Floats | None = None) -> Dag:
    """All that lies between `source` and `target` if that is acyclic, and otherwise an acyclic part of it.

    The part holds the route `shortest`, can avoid each of its links wherever the graph can, and favours the
    detours that are cheap under `costs`, or without costs those of few links.
    """
    start = graph.index(source)
    usable = _between(graph, start, graph.index(target), range(len(graph.links)))
    if _ranks(graph, start, usable) is None:
        usable = orient(graph, usable, shortest, np.ones(len(graph.links)) if costs is None else costs)
    return Dag(graph, source, target, usable, shortest)


def _between(graph: Graph, source: int, target: int, links: Iterable[int]) -> list[int]:
    """The links on some walk from source to target that meets each end once, self-loops left out."""
    tails, heads = graph.tails.tolist(), graph.heads.tolist()
    kept = [e for e in links if tails[e] not in (heads[e], target) and heads[e] != source]
    for root, near, far in ((source, tails, heads), (target, heads, tails)):
        onward: list[list[int]] = [[] for _ in graph.nodes]
        for link in kept:
            onward[near[link]].append(far[link])
        reached, frontier = {root}, [root]
        while frontier:
            fresh = set(onward[frontier.pop()]) - reached
            reached |= fresh
            frontier += fresh
        kept = [link for link in kept if near[link] in reached]
    return kept


def _ranks(graph: Graph, source: int, links: list[int]) -> dict[int, int] | None:
    """Each node's place in a topological order of `links`, which `source` all reaches; None if cyclic."""
    onward: list[list[int]] = [[] for _ in graph.nodes]
    waiting = np.bincount(graph.heads[links], minlength=len(graph.nodes)).tolist()
    for link in sorted(links):
        onward[graph.tails[link]].append(int(graph.heads[link]))
    order = [source]
    for node in order:
        for head in onward[node]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    return None if any(waiting) else {node: place for place, node in enumerate(order)}
