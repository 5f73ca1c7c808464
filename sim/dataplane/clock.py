"""SimPy's environment, with events at exact times and in a fixed order."""

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Any

import simpy

from router.compiled import compiled_in_place

# The order within one instant, lowest first. Users' own processes have SimPy's priorities, 0 and 1.
CLOSE = -3  # A period of measurement ends.
CHANGE = -2  # An event changes links.
SERIES = -1  # A series takes a step.
CONTROL = 1  # A controller acts.
SERVICE = 2  # A link starts on its next packet. The link's id is added to this.
PACKET = 2**32  # A packet moves, unless it is unacknowledged data.
PLAIN_DATA = 2**62


@compiled_in_place
def plain_rank(flow: int, number: int) -> int:
    """At equal times, unacknowledged data is handled last, by number and then by flow."""
    return PLAIN_DATA + (number << 20) + flow


class Timer:
    """Calls `action` at the time that it was last set to. It costs less than one of SimPy's events."""

    __slots__ = ("_clock", "action", "order")

    def __init__(self, clock: "Clock", action: Callable[[], Any]) -> None:
        self._clock = clock
        self.action = action
        self.order = -1
        """Which of its entries in the schedule counts. The others are ignored."""

    def set(self, time: float, priority: int = CONTROL) -> "Timer":
        """Schedule it for `time`. Among equals it goes last."""
        clock = self._clock
        self.order = next(clock._eid)
        heappush(clock.events, (time, priority, self.order, self))
        return self

    def cancel(self) -> None:
        """Do not call `action` until it is set again."""
        self.order = -1


class Moment(simpy.Event):
    """An event at an exact time, for a process to wait on."""

    env: "Clock"
    _ok = True
    _value = None

    def set(self, time: float, priority: int, order: int | None = None) -> "Moment":
        """Schedule it for `time`. Among equals it goes last, or by an earlier `order` from `Clock.order`."""
        heappush(self.env.events, (time, priority, order or self.env.order(), self))
        return self

    def cancel(self) -> None:
        """Take it off the schedule."""
        self.env.events[:] = [event for event in self.env.events if event[-1] is not self]
        heapify(self.env.events)


class Clock(simpy.Environment):
    """Schedules by absolute time. SimPy's own delays would round, and the two paths would differ."""

    def __init__(self) -> None:
        super().__init__(0.0)
        self.halted = False
        self.events: list[tuple[float, int, int, Any]] = self._queue  # type: ignore[assignment]
        self.forward: Callable[[float], None] = lambda limit: None
        """Moves the kernel's packets up to the next event, or to the time `limit` if that is sooner."""

    def call_at(self, time: float, action: Callable[[], Any], priority: int = CONTROL) -> None:
        """Call `action` at `time`."""
        Timer(self, action).set(time, priority)

    def until(self, time: float, priority: int) -> simpy.Event:
        """Give an event for a process to wait on."""
        return Moment(self).set(time, priority)

    def order(self) -> int:
        """Reserve a place in the order of events that have the same time and priority."""
        return next(self._eid)

    def step(self) -> None:
        self.forward(math.inf)
        if not self.events or type(self.events[0][3]) is not Timer:
            super().step()
            return
        self._now, _, order, timer = heappop(self.events)
        if timer.order == order:
            timer.action()

    def run_before(self, time: float) -> None:
        """Process all that is due before `time`, and move the clock there unless it is halted first."""
        events = self.events
        while not self.halted:
            self.forward(time)
            if not events or events[0][0] >= time:
                self._now = time
                return
            if type(events[0][3]) is not Timer:
                super().step()
                continue
            self._now, _, order, timer = heappop(events)
            if timer.order == order:
                timer.action()
            while events and type(timer := events[0][3]) is Timer and timer.order != events[0][2]:
                heappop(events)  # A cancelled timer would stop the kernel for nothing.

    def run_changes(self, priority: int = CHANGE) -> None:
        """Process what is due now up to `priority`, which comes before packets in any case."""
        while self.events and self.events[0][:2] <= (self._now, priority):
            self.step()
