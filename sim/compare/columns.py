"""How a run's figures are written, the same in a terminal and in a report."""

from collections.abc import Callable
from typing import NamedTuple

from sim.sweep import Estimate

ABSENT = "-"


class Column(NamedTuple):
    """A measure by its `key`. `scale` takes it to its `unit`, and `places` gives the decimals for a size."""

    key: str
    noun: str
    title: str
    """Short enough for a terminal."""
    unit: str
    scale: float
    places: Callable[[float], int]

    @property
    def heading(self) -> str:
        """Such as `loss (%)`."""
        return self.noun if self.unit in ("", *self.noun.split()) else f"{self.noun} ({self.unit})"

    def with_interval(self, estimate: Estimate) -> str:
        """Such as `12.30 ±0.02`."""
        return f"{self.figure(estimate.mean)} {self.interval(estimate)}".strip()

    def figure(self, value: float | None) -> str:
        """The value in the column's unit. One too small to show is never written as zero."""
        if value is None:
            return ABSENT
        scaled = value * self.scale
        places = self.places(abs(scaled))
        if self.key == "loss" and 0 < scaled < 0.5 * 10**-places:
            return f"<{10**-places:.{places}f}"
        return f"{round(scaled, places) + 0.0:.{places}f}" if value else "0"

    def interval(self, estimate: Estimate) -> str:
        """Half the width of the confidence interval, to the decimals of the mean; empty without one."""
        if estimate.mean is None or estimate.ci95 is None or estimate.mean == estimate.ci95 == 0:
            return ""
        width = estimate.ci95 * self.scale
        return f"±{width:.{self.places(max(width, abs(estimate.mean) * self.scale))}f}"


def _four_digits(size: float) -> int:
    return 0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 0.1 else 3


def _three_digits(size: float) -> int:
    return 0 if size >= 100 else 1 if size >= 10 else 2


SCORE = Column("score_ms", "score", "score", "ms", 1, _four_digits)
MEAN = Column("mean_ms", "delay", "mean", "ms", 1, _four_digits)
P99 = Column("p99_ms", "p99 delay", "p99", "ms", 1, _four_digits)
BEST = Column("best_possible_ms", "best possible", "best possible", "ms", 1, _four_digits)
LOSS = Column("loss", "loss", "loss", "%", 100, _three_digits)
GAIN = Column("gain_captured", "gain captured", "gain", "%", 100, lambda size: 0 if size >= 100 else 1)
CHANGES = Column(
    "route_changes", "route changes", "route", "changes", 1, lambda size: int(size < 100 and size % 1 != 0)
)
RECOVERY = Column("recovery_s", "recovery", "recov.", "s", 1, _three_digits)
PROBES = Column("bandwidth_share", "probes", "probes", "%", 100, _three_digits)
WITH_ACKS = Column("bandwidth_share_with_acks", "probes and acks", "+acks", "%", 100, _three_digits)

RANKED = (SCORE, MEAN, P99, LOSS, GAIN, CHANGES, RECOVERY, PROBES, WITH_ACKS)
