"""Section 2: the exponentially weighted average of all paths, with full information."""

from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.graph import Floats
from router.paper import options
from router.paper.forecaster import WeightedForecaster
from router.paper.tuning import Size, Tuning, full_information


class Hedge(WeightedForecaster):
    """Sees every link's loss each round, so it never explores. `eta` is the learning rate."""

    sees = "everything"

    def __init__(self, *ends: Any, eta: float | None = None, **common: Any) -> None:
        super().__init__(*ends, **common)
        self.given = options.numbers(eta=eta)
        self._begin()

    def choose(self) -> Choice:
        return self._played(Choice(self.weights.draw(self.rng), memo=(self.epoch,)))

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            self.weights.logs -= self.parameters["eta"] * losses
            self.weights.changed()

    def observe_lost(self, choice: Choice) -> None:
        """The route's links take a loss of 1, and the others none."""
        self.observe(choice, np.bincount(choice.links, minlength=len(self.graph.links)))

    def link_probabilities(self) -> Floats:
        return np.minimum(self.weights.chances, 1.0)

    def _tune(self, size: Size) -> Tuning:
        return full_information(size, self.given)
