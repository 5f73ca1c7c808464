"""Section 4: a bandit algorithm for shortest paths."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.cover import minimum_cover
from router.graphs.graph import Floats, Ints, Route
from router.paper import options
from router.paper.forecaster import WeightedForecaster
from router.paper.path_sums import Rule
from router.paper.paths import link_ids
from router.paper.tuning import Size, Tuning, theorem_1


class EdgeBandit(WeightedForecaster):
    """Exponential weights on each link's estimated gain, at O(|E|) a round. Theorem 1 gives the defaults.

    `eta` is the learning rate, `beta` the optimistic bias of each estimate, and `gamma` the share of rounds
    that take one of the paths in `cover`, which by default are the fewest that cross every link.
    """

    explored_as = "cover_paths"
    _chances: Floats

    def __init__(
        self,
        *ends: Any,
        eta: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        cover: Sequence[Sequence[int]] | None = None,
        **common: Any,
    ) -> None:
        super().__init__(*ends, **common)
        self.given = options.numbers(eta=eta, beta=beta, gamma=gamma)
        self.explored = minimum_cover(self.paths.dag) if cover is None else self._given_routes("cover", cover)
        self._begin()

    def choose(self) -> Choice:
        drawn = self._draw()  # (a)
        links = drawn or self.explored[self.rng.integers(len(self.explored))]
        return self._played(Choice(links, self._asks(), not drawn, self._chances, (self.epoch,)))

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            drawn = np.ascontiguousarray(choice.probabilities, np.float64)
            mixed = np.empty(len(drawn))  # a new array, since open choices hold the last
            if drawn.ndim != 1 or not self._update(drawn, link_ids(tuple(choice.links)), losses, mixed):
                raise ValueError("this choice was made on another graph")
            self._chances = mixed

    def link_probabilities(self) -> Floats:
        return self._chances.copy()

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        self._mix(self.weights.chances)

    def _tune(self, size: Size) -> Tuning:
        return theorem_1(size, self.given)

    def _restart(self) -> None:
        super()._restart()
        given = self.parameters
        rate = given["eta"] / given.get("epsilon", 1.0)  # (c') divides by the chance of feedback
        self.rule = Rule(rate, given["beta"], given["gamma"], self.paths.shares(self.explored))
        self._mix(self.weights.chances)

    def _mix(self, chances: Floats) -> None:
        """Step (b), from the links' `chances` under the weights alone."""
        self._chances = self.paths.mix(chances, self.rule.cover, self.rule.gamma)

    def _asks(self) -> bool:
        """Whether this round's losses are wanted."""
        return True

    def _draw(self) -> Route:
        """A path drawn by the weights, or none in a round that explores."""
        return self.paths.draw(self.weights.steps, self.rng, self.rule.gamma)

    def _update(self, drawn: Floats, route: Ints, losses: Floats, mixed: Floats) -> bool:
        """Steps (c) and (d), as `path_sums.learn` takes them."""
        paths = self.paths
        return paths.learn(paths.edges, self.rule, self.weights.arrays, drawn, route, losses, mixed)
