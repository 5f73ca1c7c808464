"""SimPy's environment, with events at exact times and in a fixed order."""

import math
from collections.abc import Callable
from heapq import heappush
from typing import Any

import simpy

from router.compiled import compiled_in_place

CLOSE, CHANGE, SERIES, CONTROL, PACKET, PLAIN_DATA = -3, -2, -1, 1, 2, 2**62
"""What goes first within one instant. Users' own processes have SimPy's priorities, 0 and 1."""


@compiled_in_place
def plain_rank(flow: int, number: int) -> int:
    """Data that tells nobody anything goes last in an instant, by number and then by flow."""
    return PLAIN_DATA + (number << 20) + flow


class Timer(simpy.Event):
    """An event that calls `action`, and can be scheduled again once it has."""

    _ok, _value = True, None

    def __init__(self, clock: "Clock", action: Callable[[], Any]) -> None:
        self.env, self._clock = clock, clock
        self._actions: list[Callable[[Any], Any]] = [lambda _: action()]

    def set(self, time: float, priority: int = CONTROL) -> "Timer":
        """Schedule it for `time`."""
        self.callbacks = self._actions
        heappush(self._clock.events, (time, priority, next(self._clock._eid), self))
        return self


class Clock(simpy.Environment):
    """Schedules by absolute time. SimPy's own delays would round, and the fast and slow paths would part."""

    def __init__(self) -> None:
        super().__init__(0.0)
        self.halted = False
        self.events: list[tuple[float, int, int, simpy.Event]] = self._queue  # type: ignore[assignment]
        self.forward: Callable[[float], None] = lambda limit: None
        """Moves the kernel's packets up to the next event, or to the time `limit` if that is sooner."""

    def call_at(self, time: float, action: Callable[[], Any], priority: int = CONTROL) -> None:
        """Call `action` at `time`."""
        Timer(self, action).set(time, priority)

    def until(self, time: float, priority: int) -> simpy.Event:
        """An event for a process to wait on."""
        return Timer(self, tuple).set(time, priority)

    def step(self) -> None:
        self.forward(math.inf)
        super().step()

    def run_before(self, time: float) -> None:
        """Process all that is due before `time`, and move the clock there unless it is halted first."""
        events, forward, step = self.events, self.forward, super().step
        while not self.halted:
            forward(time)
            if not events or events[0][0] >= time:
                self._now = time
                return
            step()

    def run_changes(self, priority: int = CHANGE) -> None:
        """Process what is due now up to `priority`, which comes before packets in any case."""
        while self.events and self.events[0][:2] <= (self._now, priority):
            self.step()
