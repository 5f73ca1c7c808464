"""Section 4: a bandit algorithm for shortest paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.cover import minimum_cover
from router.graphs.graph import Floats, Graph, Node, Route
from router.paper import options, padding
from router.paper.forecaster import WeightedForecaster
from router.paper.tuning import Size, Tuning, theorem_1


class EdgeBandit(WeightedForecaster):
    """Exponential weights on each link's estimated gain, at O(|E|) a round. Theorem 1 gives the defaults.

    `eta` is the learning rate, `beta` the optimistic bias of each estimate, and `gamma` the share of rounds
    that take one of the paths in `cover`, which by default are the fewest that cross every link.
    """

    def __init__(
        self,
        graph: Graph,
        source: Node,
        target: Node,
        *,
        eta: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        cover: Sequence[Sequence[int]] | None = None,
        **common: Any,
    ) -> None:
        super().__init__(graph, source, target, **common)
        self.given = options.numbers(eta=eta, beta=beta, gamma=gamma)
        self.explored = minimum_cover(self.paths.dag) if cover is None else self._given_routes("cover", cover)
        self._begin()

    def choose(self) -> Choice:
        exploring = self.rng.random() < self.gamma  # (a)
        links = self.explored[self.rng.integers(len(self.explored))] if exploring else self._draw()
        chances = self.paths.mix(self._weighted_chances(), self._cover_shares, self.gamma)  # (b)
        return self._played(Choice(links, self._asks(), exploring, chances, (self.epoch,)))

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            self._add_gains(self.weights.logs, choice, losses)  # (c), (d)
            self.weights.changed()

    def link_probabilities(self) -> Floats:
        return self.paths.mix(self._weighted_chances(), self._cover_shares, self.gamma)

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described["size"]["cover_paths"] = len(self.explored)
        return described

    def _tune(self, size: Size) -> Tuning:
        return theorem_1(size, self.given)

    def _prepare(self) -> None:
        self._cover_shares = self.paths.shares(self.explored)
        self._spans = padding.spans(self.paths.dag)

    def _restart(self) -> None:
        super()._restart()
        self.beta, self.gamma = self.parameters["beta"], self.parameters["gamma"]
        self._rate = self.parameters["eta"]

    def _asks(self) -> bool:
        """Whether this round's losses are wanted."""
        return True

    def _draw(self) -> Route:
        return self.weights.draw(self.rng)

    def _weighted_chances(self) -> Floats:
        return self.weights.chances()

    def _add_gains(self, totals: Floats, choice: Choice, losses: Floats) -> None:
        """Add eta times the estimated gains, which divide by the probabilities `choice` was drawn with."""
        chances = np.ascontiguousarray(choice.probabilities, dtype=np.float64)
        route = np.array(choice.links, dtype=np.int64)
        fits = chances.shape == totals.shape and route.shape == losses.shape
        if not fits or not self.paths.add_gains(
            totals, self._spans, chances, route, losses, self.beta, self._rate
        ):
            raise ValueError("this choice was made on another graph")
