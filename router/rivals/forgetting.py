"""What the two stochastic bandits share: sample means, which in a network forget."""

from numbers import Real
from typing import Any

from router.base import Choice
from router.graphs.graph import Floats, Graph, Node
from router.rivals.averaging import Averaging

NETWORK_DISCOUNT = 0.98
FORGOTTEN = 1e-9
"""A count stops shrinking here, so that a link once measured keeps its mean."""


class Forgetting(Averaging):
    """Each feedback multiplies the weight of all earlier samples, of every link, by `discount`.

    By default that is 1 in a game, as the algorithms were published, and `NETWORK_DISCOUNT` under a
    controller, because delays change. Flows that share their means apply it once between them.
    """

    def __init__(
        self, graph: Graph, source: Node, target: Node, *, discount: float | None = None, **basics: Any
    ) -> None:
        super().__init__(graph, source, target, **basics)
        number = isinstance(discount, Real) and not isinstance(discount, bool)
        if discount is not None and not (number and 0 < discount <= 1):
            raise ValueError(f"discount is {discount!r}; it must be a number above 0 and at most 1")
        self._discount = discount

    @property
    def discount(self) -> float:
        """The discount in force."""
        if self._discount is not None:
            return float(self._discount)
        return 1.0 if self.now is None else NETWORK_DISCOUNT

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self.discount < 1:
            self.counts[self.counts > FORGOTTEN] *= self.discount ** (1 / len(self.group))
        super().learn(choice, losses)

    def weights(self, links: list[int]) -> Floats:
        return 1 / self.counts[links]

    def describe(self) -> dict[str, Any]:
        return {"parameters": {"discount": self.discount}}
