"""Regret per round in section 8's game, from an independent implementation that lists all 32 paths."""

import math
from typing import NamedTuple

REFERENCE_RUNS = 200
ROUNDING = 0.0005


class Reference(NamedTuple):
    router: str
    options: dict
    flip_every: int | None
    mean: float
    sd: float

    def tolerance(self, runs, deviations=4):
        """For the difference between this mean and one of `runs` runs. Both figures were rounded."""
        return deviations * (self.sd + ROUNDING) * math.sqrt(1 / runs + 1 / REFERENCE_RUNS) + ROUNDING


REFERENCES = [
    Reference("edge-bandit", {}, None, 0.248, 0.007),
    Reference("label-efficient", {"epsilon": 0.5}, None, 0.288, 0.007),
    Reference("label-efficient", {"epsilon": 0.1}, None, 0.351, 0.008),
    Reference("path-bandit", {}, None, 0.283, 0.050),
    Reference("exp3", {}, None, 0.371, 0.008),
    Reference("cucb", {}, None, 0.028, 0.001),
    Reference("thompson", {}, None, 0.002, 0.001),
    Reference("edge-bandit", {}, 2500, 0.396, 0.006),
    Reference("tracking", {"switches": 3}, 2500, 0.342, 0.008),
    Reference("thompson", {}, 2500, 0.277, 0.032),
]
