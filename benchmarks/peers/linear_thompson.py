"""Linear Thompson sampling on routes' totals, restarted by a CUSUM: the rival of `adaptive` on totals."""

from typing import Any

import numpy as np

from router import Choice, Router
from router.graphs.graph import Floats

PRIOR_MEAN, PRIOR_VARIANCE = 0.5, 0.05
LINK_VARIANCE = 1 / 12
"""That of a loss uniform on [0, 1]."""
SLACK, ALARM = 0.5, 10.0
"""Of the CUSUM, in standard deviations."""


class LinearThompson(Router):
    """It is told the scale of the game's losses and their noise, which `adaptive` has to learn."""

    sees = "total"

    def __init__(self, *ends: Any, **basics: Any) -> None:
        super().__init__(*ends, **basics)
        self._restart()

    def choose(self) -> Choice:
        errors = np.linalg.cholesky(self._covariance) @ self.rng.standard_normal(len(self._mean))
        costs = np.maximum(self._mean + errors, 0.0)
        return Choice(self.graph.shortest_path(costs, self.source, self.target) or self.shortest)

    def learn(self, choice: Choice, losses: Floats) -> None:
        links = list(choice.links)
        gain = self._covariance[:, links].sum(axis=1)
        spread = gain[links].sum() + LINK_VARIANCE * len(links)
        residual = losses.sum() - self._mean[links].sum()
        self._mean += gain * residual / spread
        self._covariance -= np.outer(gain, gain / spread)
        self._sums = np.maximum(self._sums + np.array([residual, -residual]) / np.sqrt(spread) - SLACK, 0.0)
        if self._sums.max() > ALARM:
            self._restart()

    def _restart(self) -> None:
        self._mean = np.full(len(self.graph.links), PRIOR_MEAN)
        self._covariance = PRIOR_VARIANCE * np.eye(len(self.graph.links))
        self._sums = np.zeros(2)
