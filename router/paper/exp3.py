"""Section 3's baseline: Exp3.P (Auer, Cesa-Bianchi, Freund and Schapire, 2002) with one arm per path."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.graph import Floats, Route
from router.paper import options
from router.paper.forecaster import Forecaster
from router.paper.path_sums import LEAST_PROBABILITY
from router.paper.tuning import Size, Tuning, exp3p


class Exp3(Forecaster):
    """Ignores that paths share links, so its regret and its cost grow with their number, up to `max_paths`.

    A path's gain is 1 - total / K. `eta` is the learning rate, `beta` the optimistic bias of each estimate,
    and `gamma` the share of rounds that pick a path uniformly.
    """

    sees = "total"
    explored_as = "paths"

    def __init__(
        self,
        *ends: Any,
        eta: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        max_paths: int = 10_000,
        **common: Any,
    ) -> None:
        super().__init__(*ends, **common)
        self.given = options.numbers(eta=eta, beta=beta, gamma=gamma)
        count = self.paths.dag.path_count()
        if count > options.whole("max_paths", max_paths, 1):
            many = f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"
            raise ValueError(
                f"exp3 keeps a weight for every path, and there are {many} paths from {self.source!r} to "
                f"{self.target!r}, above max_paths = {max_paths:,}; edge-bandit and path-bandit need no "
                "such list"
            )
        self.explored = list(self.paths.dag.paths())
        self._begin()

    def choose(self) -> Choice:
        exploring, draw = self.rng.random() < self.parameters["gamma"], self.rng.random()
        if exploring:
            arm = int(draw * len(self.explored))
        else:
            arm = int(self._running_sum.searchsorted(draw * self._running_sum[-1], side="right"))
        memo = (self.epoch, arm, self._chances)
        return self._played(Choice(self.explored[arm], exploring=exploring, memo=memo))

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            _, arm, chances = choice.memo
            eta, gain = self.parameters["eta"], 1 - float(losses[0]) / self.paths.length
            self.logs += eta * self.parameters["beta"] / chances
            self.logs[arm] += eta * gain / chances[arm]
            self._reweigh()

    def route(self) -> Route:
        return self.explored[int(self.logs.argmax())]

    def link_probabilities(self) -> Floats:
        chances = np.bincount(self._links, self._chances[self._arms], len(self.graph.links))
        return np.minimum(chances, 1.0, dtype=np.float64)

    def get_state(self) -> dict[str, Any]:
        return super().get_state() | {"log_weights": self.logs}

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        self.logs[:] = state["log_weights"]
        self._reweigh()

    def _reweigh(self) -> None:
        gamma = self.parameters["gamma"]
        weights = np.exp(self.logs - self.logs[self.logs.argmax()])
        self._running_sum = weights.cumsum()
        weights *= (1 - gamma) / self._running_sum[-1]
        self._chances = weights + max(gamma / len(weights), LEAST_PROBABILITY)

    def _tune(self, size: Size) -> Tuning:
        return exp3p(size, self.given)

    def _prepare(self) -> None:
        self._links = np.concatenate(self.explored)
        self._arms = np.repeat(np.arange(len(self.explored)), [len(route) for route in self.explored])

    def _restart(self) -> None:
        self.logs: Floats = np.zeros(len(self.explored))
        self._reweigh()
