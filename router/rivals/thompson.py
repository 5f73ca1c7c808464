"""Gaussian Thompson sampling on links: Wang and Chen, ICML 2018, with a normal belief."""

from typing import Any

import numpy as np

from router.base import Choice
from router.graph import Floats, Graph, Node
from router.rivals.averaging import Averaging

DEVIATION = 0.5
"""The largest standard deviation that a loss can have, as a share of its range."""
FEWEST_SAMPLES = 0.1
"""Bounds the spread of a link that has no samples, or has forgotten them."""


class Thompson(Averaging):
    """Draws each link's loss from a normal belief about its mean, and takes the shortest route.

    Each feedback multiplies the weight of all earlier samples by `discount`.
    """

    def __init__(
        self, graph: Graph, source: Node, target: Node, *, discount: float = 1.0, **basics: Any
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if not (isinstance(discount, int | float) and 0 < discount <= 1):
            raise ValueError(f"discount is {discount!r}; it must be above 0 and at most 1")
        self.discount = discount

    def choose(self) -> Choice:
        spread = DEVIATION * self.width / np.sqrt(np.maximum(self.counts, FEWEST_SAMPLES))
        return self.hopeful(self.means + spread * self.rng.standard_normal(len(spread)))

    def learn(self, choice: Choice, losses: Floats) -> None:
        self.counts[self.counts > 1e-9] *= self.discount
        super().learn(choice, losses)

    def weights(self, links: list[int]) -> Floats:
        return 1 / self.counts[links]

    def describe(self) -> dict[str, Any]:
        return {"discount": self.discount}
