"""Probing in turn with exponential smoothing, as overlay networks and Babel's daemon do."""

from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.graph import Floats, Graph, Node, Route
from router.rivals.averaging import Averaging

WEIGHT = 42 / 256
"""Of a new sample."""
INBAND_PERIOD = 10
"""Where every round counts, one round in this many takes a covering path."""


class ProbeEwma(Averaging):
    """Probes, in turn, loop-free paths that between them cross the links that a route could use.

    The paths are found during the first turn, one a probe, so a large network costs nothing to set up. Where
    flows share their means, a path is left out of a turn in which all its links have been probed already.
    """

    scale_free = True
    saved = (*Averaging.saved, "cover", "uncovered", "turn", "rounds")

    def __init__(self, graph: Graph, source: Node, target: Node, **basics: Any) -> None:
        super().__init__(graph, source, target, **basics)
        self.cover: list[Route] = [self.shortest]
        tails, heads = graph.tails, graph.heads
        self.uncovered = (tails != heads) & (heads != graph.index(source)) & (tails != graph.index(target))
        self.uncovered[list(self.shortest)] = False
        self.turn = self.rounds = 0
        self._counts_at_start = self.counts.copy()

    def choose(self) -> Choice:
        self.rounds += 1
        return self.choose_probe() if self.rounds % INBAND_PERIOD == 1 else Choice(self.current)

    def choose_probe(self) -> Choice:
        links = self._next_path()
        while len(self.group) > 1 and self.turn > 1 and self._probed_this_turn(links):
            links = self._next_path()
        if self.turn == 1 and len(self.group) > 1:
            self._counts_at_start = self.counts.copy()
        return Choice(links, exploring=links != self.current)

    def _probed_this_turn(self, links: Route) -> bool:
        return all(self.counts.item(link) > self._counts_at_start.item(link) for link in links)

    def _next_path(self) -> Route:
        while self.turn == len(self.cover) and self.uncovered.any():
            link = int(self.uncovered.argmax())
            self.uncovered[link] = False
            if path := self._path_through(link):
                self.uncovered[list(path)] = False
                self.cover.append(path)
        self.turn %= len(self.cover)
        self.turn += 1
        return self.cover[self.turn - 1]

    def weights(self, links: list[int]) -> Floats:
        return np.where(self.counts[links] > 1, WEIGHT, 1.0)

    def describe(self) -> dict[str, Any]:
        return {"covering_paths": len(self.cover)}

    def _path_through(self, link: int) -> Route | None:
        """A loop-free route over `link` that favours uncovered links. Either half may be found first."""
        graph = self.graph
        tail, head = graph.links[link]
        halves = (self.source, tail), (head, self.target)
        for first, second in (halves, halves[::-1]):
            if (one := self._avoiding(list(second), *first)) is None:
                continue
            if (other := self._avoiding([*first, *graph.nodes_on(one)], *second)) is not None:
                return (*one, link, *other) if first is halves[0] else (*other, link, *one)
        return None

    def _avoiding(self, nodes: list[Node], start: Node, end: Node) -> Route | None:
        barred = np.isin(self.graph.heads, [self.graph.index(node) for node in nodes])
        costs = np.where(barred, np.inf, np.where(self.uncovered, 0.1, 1.0))
        return self.graph.shortest_path(costs, start, end)
