"""Section 6: a bandit algorithm for tracking the shortest path."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from router.graphs.graph import Floats, Ints, Route
from router.paper import options
from router.paper.edge_bandit import EdgeBandit
from router.paper.start_times import StartTimes
from router.paper.tuning import Size, Tuning, theorem_4

EXACT_WORK = 4e9
"""The most that horizon^2 times the DAG's links may be for `auto` to pick the exact form: some seconds."""
EXACT_START = 500
"""The bounded form merges nothing in its first updates, where that would save nothing."""


class Tracking(EdgeBandit):
    """`edge-bandit` that spreads `alpha` of its weight over all paths each round. Theorem 4 gives defaults.

    It competes with the best path that changes `switches` times. The `exact` form costs O(t |E|) in round t,
    and the `bounded` form O(|E| log t); `auto` is exact if the horizon is known and at most `exact_horizon`.
    With an `alpha` of zero there is one start time, and this is `edge-bandit`.
    """

    def __init__(
        self, *ends: Any, alpha: float | None = None, switches: int = 3, form: str = "auto", **common: Any
    ) -> None:
        self._given_alpha = options.numbers(alpha=alpha)
        self.switches = options.whole("switches", switches, 0)
        self._form = options.one_of("form", form, ("auto", "exact", "bounded"))
        super().__init__(*ends, **common)

    @property
    def exact_horizon(self) -> int:
        """The longest horizon at which `auto` is exact."""
        return math.isqrt(int(EXACT_WORK) // len(self.paths.dag.links))

    def route(self) -> Route:
        return self.mixture.best() if self.alpha else super().route()

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described["parameters"]["switches"] = self.switches
        bounded = bool(self.alpha) and (self.mixture.merging or self._starts_bounded())
        if bounded and self.size.ln_N:
            described["conditions_failed"].append("the form is exact")
            described["conditions_hold"] = False
        form = {"form": "bounded" if bounded else "exact", "exact_horizon": self.exact_horizon}
        return described | form | {"start_times": self.mixture.count}

    def get_state(self) -> dict[str, Any]:
        return super().get_state() | {"start_times": self.mixture.get_state()}

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        self.mixture.set_state(state["start_times"])
        if self.alpha:
            self._mix(self.mixture.chances)

    def _tune(self, size: Size) -> Tuning:
        return theorem_4(size, self.given | self._given_alpha, self.switches)

    def _restart(self) -> None:
        super()._restart()
        self.alpha = self.parameters["alpha"]
        overshot = math.inf if self._form == "exact" else 2 * self.exact_horizon
        self.mixture = StartTimes(self.paths, self.alpha, EXACT_START if self._starts_bounded() else overshot)

    def _starts_bounded(self) -> bool:
        too_long = self.horizon is None or self.horizon > self.exact_horizon
        return self._form == "bounded" or (self._form == "auto" and too_long)

    def _draw(self) -> Route:
        if not self.alpha:
            return super()._draw()
        return () if self.rng.random() < self.rule.gamma else self.mixture.draw(self.rng)

    def _update(self, drawn: Floats, route: Ints, losses: Floats, mixed: Floats) -> bool:
        if not self.alpha:
            return super()._update(drawn, route, losses, mixed)
        gains = np.zeros(len(self.graph.links))
        if fits := self.paths.add_gains(self.rule, gains, drawn, route, losses):  # (c)
            self.mixture.update(gains)  # (d)
            mixed[:] = self.paths.mix(self.mixture.chances, self.rule.cover, self.rule.gamma)
        return fits
