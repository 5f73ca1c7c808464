"""What the rivals that decide at each node share."""

import math
from abc import abstractmethod
from typing import Any

import networkx as nx

from router.base import Choice, Router
from router.graphs.graph import Graph, Node, Route

EXPLORATION = 0.1
"""The chance that a probe leaves a node by a link drawn at random."""


class Hopwise(Router):
    """Builds a route one hop at a time, never into a node it has visited, and backs out of dead ends."""

    probing = "smart"
    scale_free = True
    takes_late_feedback = True

    def __init__(self, graph: Graph, source: Node, target: Node, **basics: Any) -> None:
        super().__init__(graph, source, target, **basics)
        self.current = self.shortest
        self.tails: list[int] = graph.tails.tolist()
        self.heads: list[int] = graph.heads.tolist()
        self.start, self.end = graph.index(source), graph.index(target)
        costs = [1.0] * len(self.tails) if self.prior is None else self.prior.tolist()
        links = list(zip(self.tails, self.heads, costs, strict=True))
        backwards = nx.MultiDiGraph()
        backwards.add_weighted_edges_from(
            (head, tail, cost) for tail, head, cost in links if head != self.start
        )
        distance = nx.single_source_dijkstra_path_length(backwards, self.end)
        self.onward: list[float] = [cost + distance.get(head, math.inf) for _, head, cost in links]
        """The prior's loss from each link's tail to the target over that link; without one, the hops."""
        self.exits: list[list[int]] = [[] for _ in graph.nodes]
        """The links out of each node that can lead to the target, the shortest way first."""
        for link in sorted(range(len(links)), key=self.onward.__getitem__):
            tail, head, _ = links[link]
            if head in distance and head not in (tail, self.start) and tail != self.end:
                self.exits[tail].append(link)

    @abstractmethod
    def favourite(self, node: int, links: list[int]) -> int:
        """The one of `links`, which leave `node`, that looks best."""

    def choose(self) -> Choice:
        links = self.walk(EXPLORATION)
        return Choice(links, exploring=links != self.current)

    def route(self) -> Route:
        return self.current

    def walk(self, exploration: float, begun: Route = ()) -> Route:
        """A loop-free route that takes each node's favourite link, or with this chance any.

        It starts with `begun`, which must be the start of some loop-free route.
        """
        links, visited = list(begun), {self.start, *(self.heads[link] for link in begun)}
        node = self.heads[links[-1]] if links else self.start
        while node != self.end:
            open_links = [link for link in self.exits[node] if self.heads[link] not in visited]
            if not open_links:
                node = self.tails[links.pop()]
                continue
            if exploration and self.rng.random() < exploration:
                links.append(open_links[self.rng.integers(len(open_links))])
            else:
                links.append(self.favourite(node, open_links) if len(open_links) > 1 else open_links[0])
            node = self.heads[links[-1]]
            visited.add(node)
        return tuple(links)
