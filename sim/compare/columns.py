"""The measures: which way is better, and how each is written, in a terminal and in a report alike."""

from collections.abc import Callable
from typing import NamedTuple

from sim.sweep import Estimate

ABSENT = "-"
NEGLIGIBLE = 0.02
"""Two figures that differ by less than this share are as good as each other."""


class Column(NamedTuple):
    """A measure by its `key`. `scale` takes it to its `unit`, and `places` gives the decimals for a size."""

    key: str
    noun: str
    title: str
    """Short enough for a terminal."""
    unit: str
    scale: float
    places: Callable[[float], int]
    about: str = ""
    """What a reader could not guess from the title."""
    better: int = -1
    """1 if more is better."""
    least: float = 0.0
    """No smaller difference matters."""

    @property
    def heading(self) -> str:
        """Such as `loss (%)`."""
        return self.noun if self.unit in ("", *self.noun.split()) else f"{self.noun} ({self.unit})"

    def matters(self, difference: float, base: float) -> bool:
        """Whether anyone would notice that much more than `base`, or less."""
        return difference > max(NEGLIGIBLE * abs(base), self.least)

    def figure(self, value: float | None) -> str:
        """The value in the column's unit. A share of packets too small to show is never written as zero."""
        if value is None:
            return ABSENT
        scaled = value * self.scale
        places = self.places(abs(scaled))
        if self.places is _share_digits and 0 < scaled < 0.5 * 10**-places:
            return f"<{10**-places:.{places}f}"
        return f"{round(scaled, places) + 0.0:.{places}f}" if value else "0"

    def amount(self, value: float | None) -> str:
        """Such as `12.30 ms` or `5.00%`."""
        unit = "" if value is None else self.unit
        return f"{self.figure(value)}{' ' * (unit not in ('', '%'))}{unit}"

    def interval(self, estimate: Estimate) -> str:
        """Half the width of the confidence interval, to the decimals of the mean; empty without one."""
        if estimate.mean is None or estimate.ci95 is None or estimate.mean == estimate.ci95 == 0:
            return ""
        width = estimate.ci95 * self.scale
        return f"±{width:.{self.places(max(width, abs(estimate.mean) * self.scale))}f}"

    def with_interval(self, estimate: Estimate) -> str:
        """Such as `12.30 ±0.02`."""
        return f"{self.figure(estimate.mean)} {self.interval(estimate)}".strip()


def _four_digits(size: float) -> int:
    return 0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 0.1 else 3


def _three_digits(size: float) -> int:
    return 0 if size >= 100 else 1 if size >= 10 else 2


def _share_digits(size: float) -> int:
    return _three_digits(size)


def _count_digits(size: float) -> int:
    return int(size < 100 and size % 1 != 0)


SCORE = Column("score_ms", "score", "score", "ms", 1, _four_digits)
MEAN = Column("mean_ms", "mean delay", "mean", "ms", 1, _four_digits)
P99 = Column("p99_ms", "p99 delay", "p99", "ms", 1, _four_digits)
BEST = Column("best_possible_ms", "best possible", "best", "ms", 1, _four_digits)
JITTER = Column("jitter_ms", "jitter", "jitter", "ms", 1, _three_digits, least=0.5)
LOSS = Column("loss", "loss", "loss", "%", 100, _share_digits, least=1e-4)
TOTAL_LOSS = Column(
    *("total_loss", "loss of all packets", "lost", "%", 100, _share_digits),
    about="Loss is a mean in which each flow counts equally, and lost is of all packets together.",
    least=1e-4,
)
REORDERED = Column("reordered_share", "reordering", "reord.", "%", 100, _share_digits, least=1e-3)
MOS = Column(
    *("mos", "MOS", "MOS", "", 1, _three_digits),
    about="MOS is the quality of a voice call, from 1 to 4.5.",
    better=1,
)
GOODPUT = Column("goodput_mbps", "goodput", "goodput", "Mbps", 1, _four_digits, better=1)
COMPLETION = Column("completion_s", "completion time", "done", "s", 1, _four_digits)
RETRANSMITS = Column("retransmits", "retransmits", "retrans", "", 1, _count_digits)
GAIN = Column(
    *("gain_captured", "gain captured", "gain", "%", 100, lambda size: 0 if size >= 100 else 1),
    about="Gain is the part captured of what perfect routing saves over staying on the first shortest route.",
    better=1,
)
CHANGES = Column("route_changes", "route changes", "route", "changes", 1, _count_digits)
RECOVERY = Column(
    *("recovery_s", "recovery", "recov.", "s", 1, _three_digits),
    about="Recovery is how long data went into a failed link.",
)
BUSIEST = Column(
    *("busiest_link", "busiest link", "busiest", "%", 100, _three_digits),
    about="Busiest is the highest utilisation of a link.",
)
PROBES = Column(
    *("bandwidth_share", "probes", "probes", "%", 100, _three_digits),
    about="Probes is the smart packets' share of the bytes.",
)
WITH_ACKS = Column(
    *("bandwidth_share_with_acks", "probes and acks", "+acks", "%", 100, _three_digits),
    about="+acks is the share of the bytes for probes and acks together.",
)
