"""Section 5: the bandit algorithm when feedback has to be asked for, and is costly."""

from typing import Any

from router.paper import options
from router.paper.edge_bandit import EdgeBandit
from router.paper.tuning import Size, Tuning, theorem_3

DEFAULT_EPSILON = 0.1


class LabelEfficient(EdgeBandit):
    """`edge-bandit` with step (c'): a round asks for its losses with probability `epsilon`. See Theorem 3.

    `budget` is the paper's m. No round asks once that many have, and unless `epsilon` is given, it is set so
    that the budget lasts the horizon with probability 1 - `delta`.
    """

    probing = "coin"
    saved = ("queries",)

    def __init__(
        self, *ends: Any, epsilon: float | None = None, budget: int | None = None, **common: Any
    ) -> None:
        self.budget = None if budget is None else options.whole("budget", budget, 1)
        if epsilon is None and budget is None:
            epsilon = DEFAULT_EPSILON
        if epsilon is None and common.get("horizon") is None:
            raise ValueError("a budget is spread over a horizon; give horizon, or epsilon, with it")
        self._given_epsilon = options.numbers(epsilon=epsilon)
        self.queries = 0
        super().__init__(*ends, **common)

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described["parameters"]["budget"] = self.budget
        return described | {"queries": self.queries}

    def _tune(self, size: Size) -> Tuning:
        return theorem_3(size, self.given | self._given_epsilon, self.budget)

    def _asks(self) -> bool:
        heads = self.rng.random() < self.parameters["epsilon"]
        asks = heads and (self.budget is None or self.queries < self.budget)
        self.queries += asks
        return asks
