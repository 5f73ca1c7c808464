"""A reconstruction of Awerbuch and Kleinberg's end-to-end algorithm (STOC 2004), a baseline of section 8."""

from typing import Any

import numpy as np

from router.base import Choice
from router.graphs.graph import Floats
from router.paper import options
from router.paper.restricted import Restricted
from router.paper.tuning import Size, Tuning, phases

MULTIPLES = {"theory": (1, 1), "tuned": (4, 1024)}
"""Of the formulas for `phase` and `eta`. `python -m benchmarks.tune_awerbuch_kleinberg` tunes them."""


class AwerbuchKleinberg(Restricted):
    """Plays in phases of `phase` rounds, of which one at random probes each basis path.

    The other rounds draw by exponential weights, which change only between phases: after p phases a link's
    weight is exp(-`eta` p x), where x is B+ times each basis path's mean total. `tuning` is `theory`, or
    `tuned` for multiples of those values that were found off-line.
    """

    tunings = tuple(MULTIPLES)
    saved = ("phases", "rounds_left", "unprobed", "closed", "open")
    rounds_left: int

    def __init__(
        self,
        *ends: Any,
        phase: int | None = None,
        eta: float | None = None,
        **common: Any,
    ) -> None:
        super().__init__(*ends, **common)
        self.given = options.numbers(eta=eta)
        if phase is not None:
            self.given["phase"] = options.whole("phase", phase, len(self.explored))
        self._begin()

    def choose(self) -> Choice:
        if self.rng.random() * self.rounds_left < len(self.unprobed):
            return self._round(self._probe())
        return self._round(Choice(self.weights.draw(self.rng), probe=False))

    def choose_probe(self) -> Choice:
        """A smart packet is paid for whether it is used or not, so a phase shrinks to its probes."""
        if not self.unprobed:
            self._next_phase()
        self.rounds_left = len(self.unprobed)
        return self._round(self._probe())

    def learn(self, choice: Choice, losses: Floats) -> None:
        if self._is_current(choice):
            _, row, phase = choice.memo
            tally = self.open if phase == self.phases else self.closed
            tally[0, row] += losses[0]
            tally[1, row] += 1
            if tally is self.closed:
                self._reweigh()

    def link_probabilities(self) -> Floats:
        waiting = self.paths.shares([self.explored[row] for row in self.unprobed])
        return self.paths.mix(self.weights.chances, waiting, len(self.unprobed) / self.rounds_left)

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described["parameters"]["tuning"] = self.setting
        return described

    def _probe(self) -> Choice:
        row = self.unprobed.pop(int(self.rng.random() * len(self.unprobed)))
        return Choice(self.explored[row], exploring=True, memo=(self.epoch, row, self.phases))

    def _round(self, choice: Choice) -> Choice:
        self.rounds_left -= 1
        if not self.rounds_left:
            self._next_phase()
        return self._played(choice)

    def _next_phase(self) -> None:
        self.phases += 1
        self.closed += self.open
        self._open_phase()
        self._reweigh()

    def _open_phase(self) -> None:
        self.rounds_left = int(self.parameters["phase"])
        self.unprobed: list[int] = list(range(len(self.explored)))
        self.open: Floats = np.zeros((2, len(self.explored)))
        """The sum and the count of each basis path's totals in this phase; `closed` holds earlier ones."""

    def _reweigh(self) -> None:
        totals, counts = self.closed
        if counts.all():
            self.weights.logs[:] = (-self.parameters["eta"] * self.phases * totals / counts) @ self._columns
            self.weights.changed()

    def _tune(self, size: Size) -> Tuning:
        return phases(size, self.given, MULTIPLES[self.setting])

    def _restart(self) -> None:
        super()._restart()
        self.phases: int = 0
        self.closed: Floats = np.zeros((2, len(self.explored)))
        self._open_phase()
