"""Confidence intervals over independent runs."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean of `runs` values, and half the width of its 95% interval. One value gives no interval."""

    mean: float | None
    ci95: float | None
    runs: int


def estimate(values: Iterable[float | None]) -> Estimate:
    """The mean with Student's t interval. A None is a run without this figure, and is left out."""
    known = [float(value) for value in values if value is not None]
    if len(known) < 2:
        return Estimate(known[0] if known else None, None, len(known))
    from scipy.special import stdtrit

    quantile = float(stdtrit(len(known) - 1, (1 + CONFIDENCE) / 2))
    error = statistics.stdev(known) / math.sqrt(len(known))
    return Estimate(statistics.mean(known), quantile * error, len(known))
