"""Ties emulated time to the wall clock."""

import math
import time


class Pacer:
    """Says how far a run should be by now, counting from the emulated time `start`."""

    def __init__(self, start: float, speed: float | None, paused: bool = False) -> None:
        self._start, self._speed, self.paused = start, speed, paused
        self._began = time.monotonic()

    def due(self) -> float:
        """The emulated time to reach; infinite when flat out."""
        if self.paused:
            return self._start
        if self._speed is None:
            return math.inf
        due = self._start + (time.monotonic() - self._began) * self._speed
        return max(self._start, round(due, 3 if self._speed >= 0.1 else 9))  # live events get readable times

    def lag(self, reached: float) -> float:
        """How many real seconds ago the emulated time `reached` was due."""
        if self.paused or self._speed is None:
            return 0.0
        return max(0.0, (self.due() - reached) / self._speed)
