"""SimPy's environment, with events at exact times and in a fixed order."""

from collections.abc import Callable
from heapq import heappush
from typing import Any

import simpy

CLOSE, CHANGE, WEATHER, CONTROL, PLAIN_DATA = -3, -2, -1, 1, 2
"""What goes first within one instant. Users' own processes have SimPy's priorities, 0 and 1."""


class Clock(simpy.Environment):
    """Schedules by absolute time. SimPy's own delays would round, and the fast and slow paths would part."""

    halted = False

    def at(self, time: float, event: simpy.Event, priority: int = CONTROL) -> None:
        """Process `event` at `time`."""
        heappush(self._queue, (time, priority, next(self._eid), event))  # type: ignore[misc]

    def call_at(self, time: float, action: Callable[[], Any], priority: int = CONTROL) -> None:
        """Call `action` at `time`."""
        event = simpy.Event(self)
        event._ok, event._value, event.callbacks = True, None, [lambda _: action()]
        self.at(time, event, priority)

    def run_before(self, time: float) -> None:
        """Process all that is due before `time`, and move the clock there unless it is halted first."""
        queue, step = self._queue, self.step
        while queue and queue[0][0] < time and not self.halted:
            step()
        if not self.halted:
            self._now = time

    def run_changes(self) -> None:
        """Process the changes that are due now, which come first in any case."""
        while self._queue and self._queue[0][:2] <= (self._now, CHANGE):
            self.step()
