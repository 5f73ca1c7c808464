"""Section 7: a bandit algorithm for the restricted shortest path problem."""

from typing import Any

from router.base import Choice
from router.graphs.graph import Floats
from router.paper import options
from router.paper.restricted import Restricted
from router.paper.tuning import Size, Tuning, theorem_5


class PathBandit(Restricted):
    """Learns from the totals of basis paths alone. Theorem 5 gives the defaults.

    `epsilon` is the share of rounds that probe the basis, and `eta` the learning rate.
    """

    def __init__(
        self, *ends: Any, epsilon: float | None = None, eta: float | None = None, **common: Any
    ) -> None:
        super().__init__(*ends, **common)
        self.given = options.numbers(epsilon=epsilon, eta=eta)
        self._begin()

    def choose(self) -> Choice:
        epsilon = self.parameters["epsilon"]
        if self.rng.random() < epsilon:  # (a)
            return self._explore(epsilon)
        return self._played(Choice(self.weights.draw(self.rng), probe=False))  # (b)

    def choose_probe(self) -> Choice:
        """A smart packet is paid for whether it is used or not, so each one explores."""
        return self._explore(1.0)

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            _, row, chance = choice.memo
            estimate = losses[0] * len(self.explored) / chance  # (c)
            self.weights.logs -= self.parameters["eta"] * estimate * self._columns[row]  # (d)
            self.weights.changed()

    def link_probabilities(self) -> Floats:
        return self.paths.mix(self.weights.chances, self._basis_shares, self.parameters["epsilon"])

    def _explore(self, chance: float) -> Choice:
        """A round on a basis path, which had this `chance` of being one."""
        row = int(self.rng.random() * len(self.explored))
        return self._played(Choice(self.explored[row], exploring=True, memo=(self.epoch, row, chance)))

    def _tune(self, size: Size) -> Tuning:
        return theorem_5(size, self.given)

    def _prepare(self) -> None:
        super()._prepare()
        self._basis_shares = self.paths.shares(self.explored)
