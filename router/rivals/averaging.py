"""What the rivals that keep one average per link share."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from router.base import Choice, Router
from router.graphs.graph import Floats, Graph, Node, Route

HYSTERESIS = 0.02
"""How much better another route must look before data moves to it."""
LEAST_PENALTY = 1e-9


class Averaging(Router):
    """Sends data on the shortest route under `means`. A subclass chooses the probes and takes the averages.

    The prior counts as one sample of each link. A lost probe counts, on each of its links, as that link's
    mean plus the delay of the data's route; if it was only late, its real delays count as well.
    """

    probing = "smart"
    takes_late_feedback = True
    saved: ClassVar[tuple[str, ...]] = ("means", "counts", "current")

    def __init__(self, graph: Graph, source: Node, target: Node, **basics: Any) -> None:
        super().__init__(graph, source, target, **basics)
        self.means: Floats = np.zeros(len(graph.links)) if self.prior is None else self.prior.copy()
        self.counts: Floats = np.full(len(graph.links), float(self.prior is not None))
        self.current = self.shortest
        self.width = 1.0 if self.prior is None else min(1.0, float(self.prior[list(self.shortest)].sum()))
        """The range of losses that matters: a link slower than the whole first route is of no use."""
        self.group: list[Averaging] = [self]
        """The routers that read and write these `means` and `counts`."""

    def share(self, other: Self) -> bool:
        self.means, self.counts, self.group = other.means, other.counts, other.group
        if self not in self.group:
            self.group.append(self)
        return True

    @abstractmethod
    def weights(self, links: list[int]) -> Floats:
        """The weight of a new sample in each of these links' means. `counts` includes that sample."""

    def learn(self, choice: Choice, losses: Floats) -> None:
        links = list(choice.links)
        self.counts[links] += 1
        self.means[links] += self.weights(links) * (losses - self.means[links])
        costs = np.where(self.counts > 0, self.means, np.inf)
        best = self.cheapest(costs)
        if costs[list(best)].sum() < (1 - HYSTERESIS) * costs[list(self.current)].sum():
            self.current = best

    def observe_lost(self, choice: Choice) -> None:
        links = list(choice.links)
        penalty = max(self.means[list(self.current)].sum(), LEAST_PENALTY)
        self.observe(choice, np.where(self.counts[links] > 0, self.means[links] + penalty, 1.0).clip(max=1.0))

    def route(self) -> Route:
        return self.current

    def link_estimates(self) -> Floats:
        return np.where(self.counts > 0, self.means, np.nan)

    def cheapest(self, costs: Floats) -> Route:
        """The shortest route under `costs`, or the data's if they leave none."""
        return self.graph.shortest_path(costs, self.source, self.target) or self.current

    def optimistic(self, costs: Floats) -> Choice:
        """The shortest route under `costs`, those below zero counting as zero."""
        links = self.cheapest(np.maximum(costs, 0.0))
        return Choice(links, exploring=links != self.current)
