"""Gaussian Thompson sampling on links: Wang and Chen, ICML 2018, with a normal belief."""

import numpy as np

from router.base import Choice
from router.rivals.forgetting import Forgetting

DEVIATION = 0.5
"""The largest standard deviation that a loss can have, as a share of its range."""
FEWEST_SAMPLES = 0.1
"""Bounds the spread of a link that has no samples, or has forgotten them."""


class Thompson(Forgetting):
    """Draws each link's loss from a normal belief about its mean, and takes the shortest route."""

    def choose(self) -> Choice:
        spread = DEVIATION * self.width / np.sqrt(np.maximum(self.counts, FEWEST_SAMPLES))
        return self.hopeful(self.means + spread * self.rng.standard_normal(len(spread)))
