"""Gaussian Thompson sampling on links: Wang and Chen, ICML 2018, with a normal belief."""

import numpy as np

from router.base import Choice
from router.rivals.forgetting import Forgetting

GAME_DEVIATION, NETWORK_DEVIATION = 0.2, 0.5
"""The standard deviation assumed of one loss, as a share of its range.

In a network it is the most possible: probes cost no delay, and narrower beliefs can miss a repair.
"""
FEWEST_SAMPLES = 0.1
"""Bounds the spread of a link that has no samples, or has forgotten them."""


class Thompson(Forgetting):
    """Draws each link's loss from a normal belief about its mean, and takes the shortest route."""

    def choose(self) -> Choice:
        deviation = GAME_DEVIATION if self.now is None else NETWORK_DEVIATION
        spread = deviation * self.width / np.sqrt(np.maximum(self.counts, FEWEST_SAMPLES))
        return self.optimistic(self.means + spread * self.rng.standard_normal(len(spread)))
