"""A run's history in a bounded number of points."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from router.graphs.graph import Floats, Graph, Route
from sim.network.clock import WEATHER, Clock
from sim.plan import Plan
from sim.results.measures import milliseconds, ratio
from sim.results.views import Point

POINTS = 300
"""Points of a run with a duration. An endless run has up to twice as many, then halves their number."""
FIRST_ENDLESS_STEP = 0.25


class Totals(NamedTuple):
    """Every flow's running totals at one time.

    A row of `sums` is packets sent, delivered and dropped, smart packets, acks, route changes, the sum of
    delays, and the integral of the best delay with the time that it covers.
    """

    time: float
    sums: Floats
    routes: list[Route]


def interval(plan: Plan, graph: Graph, start: Totals, end: Totals) -> dict[str, Point]:
    """What each flow did between two readings."""
    points = {}
    for flow, row, route in zip(plan.flows, (end.sums - start.sums).tolist(), end.routes, strict=True):
        sent, delivered, dropped, smart, acks, changes = map(int, row[:6])
        delay_sum, best_sum, best_time = row[6:]
        smart_bytes, data_bytes = smart * flow.probes.size, sent * flow.size
        points[flow.name] = Point(
            time_s=round(end.time, 9),
            sent=sent,
            delivered=delivered,
            dropped=dropped,
            delay_ms=milliseconds(ratio(delay_sum, delivered)),
            best_possible_ms=milliseconds(ratio(best_sum, best_time)),
            smart_bytes=smart_bytes,
            ack_bytes=acks * flow.probes.size,
            data_bytes=data_bytes,
            bandwidth_share=ratio(smart_bytes, smart_bytes + data_bytes),
            route_changes=changes,
            route=[str(node) for node in graph.nodes_on(route)],
        )
    return points


class Recorder:
    """Reads the totals at even steps. They are sums, so dropping a reading merges two intervals exactly."""

    def __init__(self, plan: Plan, graph: Graph, clock: Clock, read: Callable[[], Totals]) -> None:
        self._plan, self._graph, self._clock, self._read = plan, graph, clock, read
        self._step = FIRST_ENDLESS_STEP if plan.duration is None else plan.duration / POINTS
        self._readings = [read()]
        self._stopped = False
        self._await_reading()

    def stop(self) -> None:
        """Let the last interval take in all that follows, which is the draining."""
        self._stopped = True

    def points(self) -> dict[str, list[Point]]:
        """Each flow's history up to now."""
        latest = self._read()
        readings = [reading for reading in self._readings if reading.time < latest.time - self._step * 1e-6]
        series: dict[str, list[Point]] = {flow.name: [] for flow in self._plan.flows}
        for start, end in itertools.pairwise([*readings, latest]):
            for name, point in interval(self._plan, self._graph, start, end).items():
                series[name].append(point)
        return series

    def _await_reading(self) -> None:
        self._clock.call_at(len(self._readings) * self._step, self._take_reading, WEATHER)

    def _take_reading(self) -> None:
        if self._stopped:
            return
        self._readings.append(self._read())
        if len(self._readings) > 2 * POINTS:
            self._readings, self._step = self._readings[::2], 2 * self._step
        self._await_reading()
