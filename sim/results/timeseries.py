"""A run's history in a bounded number of points."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from router.graphs.graph import Floats, Route
from sim.dataplane.clock import SERIES, Clock
from sim.dataplane.records import ACK, DATA, SMART, Records
from sim.network.sender import Sender
from sim.results.measures import milliseconds, node_names, ratio
from sim.results.views import Point
from sim.results.voice import mos

POINTS = 300
"""Points of a run with a duration. An endless run has up to twice as many, then halves their number."""
FEWEST_POINTS = 30
FIRST_ENDLESS_STEP = 0.25


class Totals(NamedTuple):
    """Every flow's running totals at one time: a row of `sums` for each, as `read_totals` lays it out."""

    time: float
    sums: Floats
    routes: list[Route]


def read_totals(time: float, senders: Sequence[Sender], flows: Records, best_sums: Floats) -> Totals:
    """The counts, then the sums of delay and jitter, then hindsight's."""
    sent, data = flows["counts"]["sent"], flows["counts"][:, DATA]
    counts = data["sent"], data["delivered"], data["dropped"], sent[:, SMART], sent[:, ACK]
    more = (
        flows["data_bytes"],
        flows["reordered"],
        flows["tcp"]["payload"],
        [one.route_changes for one in senders],
    )
    sums = np.column_stack((*counts, *more, flows["delay_sum"], flows["jitter_sum"], *best_sums))
    return Totals(time, sums, [sender.route for sender in senders])


def interval(senders: Sequence[Sender], start: Totals, end: Totals) -> dict[str, Point]:
    """What each flow did between two readings. One that was added later did nothing before."""
    differences = np.zeros((len(senders), end.sums.shape[1]))
    differences[: len(end.sums)] = end.sums
    differences[: len(start.sums)] -= start.sums
    routes = [*end.routes, *(sender.history[0][1] for sender in senders[len(end.routes) :])]
    return {
        sender.flow.name: _point(sender, row, route, start.time, end.time)
        for sender, row, route in zip(senders, differences.tolist(), routes, strict=True)
    }


def _point(sender: Sender, row: list[float], route: Route, start: float, end: float) -> Point:
    sent, delivered, dropped, smart, acks, data_bytes, reordered, payload, changes = map(int, row[:9])
    delay_sum, jitter_sum, best_sum, best_time = row[9:]
    delay, jitter = milliseconds(ratio(delay_sum, delivered)), milliseconds(ratio(jitter_sum, delivered))
    smart_bytes = smart * sender.flow.probes.size
    return Point(
        time_s=round(end, 9),
        sent=sent,
        delivered=delivered,
        dropped=dropped,
        delay_ms=delay,
        best_possible_ms=milliseconds(ratio(best_sum, best_time)),
        smart_bytes=smart_bytes,
        ack_bytes=acks * sender.flow.probes.size,
        data_bytes=data_bytes,
        bandwidth_share=ratio(smart_bytes, smart_bytes + data_bytes),
        route_changes=changes,
        route=node_names(sender.routes.graph, route),
        reordered=reordered,
        jitter_ms=jitter,
        mos=mos(delay, jitter, ratio(dropped, delivered + dropped)),
        goodput_mbps=ratio(8e-6 * payload, end - start) if sender.flow.tcp else None,
    )


class Recorder:
    """Reads the totals at even steps. They are sums, so dropping a reading merges two intervals exactly."""

    def __init__(
        self, duration: float | None, senders: Sequence[Sender], clock: Clock, read: Callable[[], Totals]
    ) -> None:
        self._senders, self._clock, self._read = senders, clock, read
        self._step = FIRST_ENDLESS_STEP if duration is None else duration / POINTS
        self._readings = [read()]
        self._stopped = False
        self._await_reading()

    def stop(self) -> None:
        """Let the last interval take in all that follows, which is the draining."""
        self._stopped = True

    def points(self, packets: float = 0) -> dict[str, list[Point]]:
        """Each flow's history so far, in intervals merged until the slowest can expect so many `packets`."""
        latest = self._read()
        readings = [reading for reading in self._readings if reading.time < latest.time - self._step * 1e-6]
        expected = min((sender.flow.rate for sender in self._senders), default=1) * round(self._step, 9)
        width = min(math.ceil(packets / expected) if expected else 1, len(readings) // FEWEST_POINTS)
        series: dict[str, list[Point]] = {sender.flow.name: [] for sender in self._senders}
        for start, end in itertools.pairwise([*readings[:: max(width, 1)], latest]):
            for name, point in interval(self._senders, start, end).items():
                series[name].append(point)
        return series

    def _await_reading(self) -> None:
        self._clock.call_at(len(self._readings) * self._step, self._take_reading, SERIES)

    def _take_reading(self) -> None:
        if self._stopped:
            return
        self._readings.append(self._read())
        if len(self._readings) > 2 * POINTS:
            self._readings, self._step = self._readings[::2], 2 * self._step
        self._await_reading()
