"""A run's history in a bounded number of points."""

import itertools
import math
from collections.abc import Callable
from dataclasses import fields
from typing import NamedTuple

from sim.dataplane.clock import SERIES, Clock
from sim.plan import Plan
from sim.results.folder import csv_text
from sim.results.measures import Totals, interval
from sim.results.routes import RouteNames
from sim.results.summary import Point
from sim.results.views import FlowRoutes

POINTS = 300
"""Points of a run with a duration. An endless run has up to twice as many, then halves their number."""
FEWEST_POINTS = 30
FIRST_ENDLESS_STEP = 0.25


class History(NamedTuple):
    """The totals at even steps, and then the latest. Leaving one out merges two intervals."""

    plan: Plan
    readings: list[Totals]
    step: float

    def points(self, packets: float = 0, merged: int = 1) -> dict[str, list[Point]]:
        """Each flow's history. A point has `merged` steps, or more for the slowest flow to send `packets`."""
        *readings, latest = self.readings
        readings = [reading for reading in readings if reading.time < latest.time - self.step * 1e-6]
        expected = min((flow.rate for flow in self.plan.flows), default=1) * round(self.step, 9)
        width = min(math.ceil(packets / expected) if expected else 1, len(readings) // FEWEST_POINTS)
        series: dict[str, list[Point]] = {flow.name: [] for flow in self.plan.flows}
        for start, end in itertools.pairwise([*readings[:: max(width, merged)], latest]):
            for name, point in interval(self.plan, start, end, latest).items():
                series[name].append(point)
        return series


class Recorder:
    """Reads the totals at even steps."""

    def __init__(self, duration: float | None, clock: Clock, read: Callable[[], Totals]) -> None:
        self._clock = clock
        self._read = read
        self._step = FIRST_ENDLESS_STEP if duration is None else duration / POINTS
        self._readings = [read()]
        self._stopped = False
        self._await_reading()

    def stop(self) -> None:
        """Let the last interval take in all that follows, which is the draining."""
        self._stopped = True

    def history(self, plan: Plan) -> History:
        """The readings so far."""
        return History(plan, [*self._readings, self._read()], self._step)

    def _await_reading(self) -> None:
        self._clock.call_at(len(self._readings) * self._step, self._take_reading, SERIES)

    def _take_reading(self) -> None:
        if self._stopped:
            return
        self._readings.append(self._read())
        if len(self._readings) > 2 * POINTS:
            self._readings = self._readings[::2]
            self._step *= 2
        self._await_reading()


def timeseries_csv(series: dict[str, list[Point]], names: RouteNames) -> str:
    """One row for each flow and interval. `via` names the route's links that have a parallel link."""
    columns = [column.name for column in fields(Point) if column.name != "links"]

    def row(flow: str, point: Point) -> list[object]:
        cells = vars(point) | {"route": " > ".join(point.route)}
        return [flow, *(cells[column] for column in columns), ", ".join(names.via(point.links))]

    rows = (row(flow, point) for flow, points in series.items() for point in points)
    return csv_text(["flow", *columns, "via"], rows)


def routes_csv(routes: dict[str, FlowRoutes]) -> str:
    """A row for each route that a flow has taken, with the cause of the change."""
    keys = [
        "time_s",
        "route",
        "cause",
        "estimate_ms",
        "loss",
        "previous_estimate_ms",
        "previous_loss",
        "reason",
    ]
    rows = (
        [flow, *map((vars(taken) | {"route": " > ".join(taken.route)}).get, keys), ", ".join(taken.via)]
        for flow, own in routes.items()
        for taken in own.history
    )
    return csv_text(["flow", *keys, "via"], rows)
