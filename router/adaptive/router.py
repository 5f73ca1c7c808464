"""Data on the best route known, probes on routes that might be better."""

from typing import Any

import numpy as np

from router.base import Choice, Router
from router.graph import Floats, Graph, Node, Route


class Adaptive(Router):
    """Discounted Thompson sampling over links, with hysteresis on the data's route."""

    probing = "smart"
    scale_free = True
    takes_late_feedback = True
    saved = ("means", "counts", "current", "turn")

    def __init__(
        self, graph: Graph, source: Node, target: Node, *, feedback: str = "links", **basics: Any
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if feedback == "total":
            self.sees = "total"
        self.means = np.zeros(len(graph.links)) if self.prior is None else self.prior.copy()
        self.counts = np.zeros(len(graph.links))
        self.current, self.turn = self.shortest, 0

    def choose(self) -> Choice:
        spread = self.means[list(self.current)].mean() / np.sqrt(1 + self.counts)
        links = self._cheapest((self.means + spread * self.rng.standard_normal(len(spread))).clip(0.0))
        return Choice(links, exploring=links != self.current)

    def choose_probe(self) -> Choice:
        self.turn += 1
        return Choice(self.current) if self.turn % 2 else self.choose()

    def learn(self, choice: Choice, losses: Floats) -> None:
        links = list(choice.links)
        if self.sees == "total":
            losses = (self.means[links] + (losses[0] - self.means[links].sum()) / len(links)).clip(0.0)
        self.counts *= 0.99
        self.counts[links] += 1
        self.means[links] += (losses - self.means[links]) / self.counts[links].clip(max=8)
        best = self._cheapest(self.means)
        if self.means[list(best)].sum() < 0.98 * self.means[list(self.current)].sum():
            self.current = best

    def observe_lost(self, choice: Choice) -> None:
        means = self.means[list(choice.links)]
        self.observe(choice, (means + means.mean()).clip(max=1.0))

    def route(self) -> Route:
        return self.current

    def link_estimates(self) -> Floats:
        return self.means.copy()

    def _cheapest(self, costs: Floats) -> Route:
        return self.graph.shortest_path(costs, self.source, self.target) or self.shortest
