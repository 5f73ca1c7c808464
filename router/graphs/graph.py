"""The directed multigraph that routers choose paths in."""

from collections.abc import Callable, Hashable, Iterable, Sequence, Sized
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Node = Hashable
Route = tuple[int, ...]
"""Link ids, in order from source to target."""
Split = tuple[tuple[Route, float], ...]
"""Routes, each with its share of a flow's data. The shares add up to 1."""
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Graph:
    """Directed links between named nodes. A link's id is its position; links may be parallel or cyclic.

    A graph never changes, so routers may share one. `tails` and `heads` give each link's ends as positions
    in `nodes`. The links that leave node `n` are `out_links[out_start[n]:out_start[n + 1]]`.
    """

    def __init__(self, links: Iterable[Sequence[Node]]) -> None:
        if hasattr(links, "edges"):
            raise ValueError("a link is a pair (from, to): of a networkx DiGraph, give its edges()")
        pairs: list[tuple[Node, Node]] = []
        for link in links:
            if not isinstance(link, Sized) or len(link) != 2:
                raise ValueError(f"link {len(pairs)} is {link!r}; a link is a pair (from, to)")
            pairs.append((link[0], link[1]))
        self.links: tuple[tuple[Node, Node], ...] = tuple(pairs)
        self.nodes: tuple[Node, ...] = tuple(dict.fromkeys(node for link in pairs for node in link))
        self._positions = {node: position for position, node in enumerate(self.nodes)}
        self.tails: Ints = np.array([self._positions[tail] for tail, _ in pairs], dtype=np.int64)
        self.heads: Ints = np.array([self._positions[head] for _, head in pairs], dtype=np.int64)
        self.out_links: Ints = np.argsort(self.tails, kind="stable").astype(np.int64)
        self.out_start: Ints = np.searchsorted(
            self.tails[self.out_links], np.arange(len(self.nodes) + 1)
        ).astype(np.int64)

    def __repr__(self) -> str:
        return f"<Graph of {len(self.nodes)} nodes and {len(self.links)} links>"

    def __reduce__(self) -> tuple[type["Graph"], tuple[object, ...]]:
        return Graph, (self.links,)

    def index(self, node: Node) -> int:
        """The position of `node` in `nodes`."""
        try:
            return self._positions[node]
        except KeyError:
            raise ValueError(f"no link starts or ends at node {node!r}") from None

    def nodes_on(self, route: Sequence[int]) -> list[Node]:
        """The nodes that `route` visits, both ends included."""
        return [self.links[route[0]][0], *(self.links[link][1] for link in route)] if len(route) else []

    def shortest_path(self, costs: ArrayLike, source: Node, target: Node) -> Route | None:
        """The cheapest route under one cost of zero or more per link, or None if there is no route.

        A link of infinite cost is never taken. Of equally cheap routes, one with the fewest links wins.
        """
        weights = np.ascontiguousarray(costs, dtype=np.float64)
        if weights.shape != self.tails.shape:
            raise ValueError(f"expected {len(self.links)} costs, one per link, but got {weights.size}")
        return self.search(weights, self.index(source), self.index(target)) or (
            () if source == target else None
        )

    @cached_property
    def search(self) -> Callable[[Floats, int, int], Route]:
        """`shortest_path` without checks: it takes a contiguous array, and the ends' positions in `nodes`."""
        from router.graphs import dijkstra  # imports numba

        return dijkstra.searcher(self.out_start, self.out_links, self.tails, self.heads)
