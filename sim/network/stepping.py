"""Runs an emulation flat out, in steps short enough that a caller can show progress or stop it."""

import math
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sim.emulation import Emulation

STEP_SECONDS = 0.05
"""The wall-clock seconds that one step aims at."""
FIRST_STEP = 0.001


class Stepper:
    """Learns how much emulated time fits in a step. The `others` keep the same time as `emulation`."""

    def __init__(self, emulation: "Emulation", *others: "Emulation") -> None:
        self._emulation = emulation
        self._others = others
        self._step = FIRST_STEP

    def advance(self, limit: float = math.inf) -> None:
        """Run for about one step, but not past the emulated time `limit`."""
        goal, began = self._emulation.env.now + self._step, time.perf_counter()
        self._emulation.advance(min(goal, limit))
        for other in self._others:
            other.advance(self._emulation.env.now)
        spent = time.perf_counter() - began
        if spent > STEP_SECONDS:
            self._step = max(self._step * STEP_SECONDS / spent, math.ulp(goal))
        elif goal <= limit:
            self._step *= min(2.0, STEP_SECONDS / max(spent, 1e-9))
