"""How well the emulator kept up with the wall clock."""

from dataclasses import dataclass

LATE = 0.01
TOLERATED_MEAN, TOLERATED_SHARE, TOLERATED_LAG = 0.001, 0.01, 0.25
"""Of the packets' lateness, of the packets that are `LATE`, and of the clock itself."""


@dataclass
class Lateness:
    """In seconds. A packet's lateness is delay that the scenario did not ask for."""

    packets: int = 0
    total: float = 0.0
    most: float = 0.0
    late: int = 0
    lag: float = 0.0
    """The furthest that the emulation's clock fell behind."""
    lost: int = 0
    """The packets that overflowed a host's device before they were read."""

    def add(self, seconds: float) -> None:
        """Count a packet that was handed to its host so much too late."""
        self.packets += 1
        self.total += seconds
        self.late += seconds > LATE
        if seconds > self.most:
            self.most = seconds

    @property
    def kept_up(self) -> bool:
        """Whether what the programs measured is the scenario's doing."""
        on_time = self.total <= TOLERATED_MEAN * self.packets and self.late <= TOLERATED_SHARE * self.packets
        return on_time and self.lag <= TOLERATED_LAG and not self.lost

    def to_dict(self) -> dict[str, float | None]:
        """As in exec.json."""
        return {
            "kept_up": self.kept_up,
            "packets": self.packets,
            "mean_ms": 1e3 * self.total / self.packets if self.packets else None,
            "max_ms": 1e3 * self.most if self.packets else None,
            "clock_max_ms": 1e3 * self.lag,
            "lost": self.lost,
        }

    def sentence(self) -> str:
        """The figures, and what follows from them."""
        figures = "No real packet reached a host"
        if self.packets:
            figures = (
                f"{self.packets:,} real packets reached a host, late by "
                f"{1e3 * self.total / self.packets:,.2f} ms on average and {1e3 * self.most:,.2f} ms at most"
            )
        if self.kept_up:
            return f"{figures}."
        lost = f", and lost {self.lost:,} packets unread" if self.lost else ""
        return (
            f"The emulator could not keep up with the clock: "
            f"it fell behind by up to {1e3 * self.lag:,.1f} ms{lost}. {figures}. "
            "So the programs' figures are wrong: lower the rates, or use a quieter machine."
        )
