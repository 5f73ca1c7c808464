"""How a run went over time and where its data travelled, in a size that its length does not change."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sim.compare.figures import mean
from sim.plan import Plan
from sim.results.measures import ratio
from sim.results.views import Point

PACKETS_AN_INTERVAL, FEWEST_INTERVALS = 20, 30
COUNTS = ("sent", "delivered", "dropped", "smart_bytes", "ack_bytes", "data_bytes", "route_changes")


class Timeline(NamedTuple):
    """Columns of equal length. Each entry is of the interval that ends at its `time_s`."""

    time_s: list[float]
    delay_ms: list[float | None]
    best_possible_ms: list[float | None]
    loss: list[float | None]


class Hop(NamedTuple):
    """Two neighbours, and the largest share of its time that any flow's route spent between them."""

    tail: str
    head: str
    share: float


def widened(series: Mapping[str, Sequence[Point]], plan: Plan) -> dict[str, list[Point]]:
    """The series with neighbouring intervals merged until the slowest flow can expect enough packets in each.

    Otherwise a mean over flows would jump with which of them happened to send. No seed changes the times.
    """
    points = next(iter(series.values()))
    packets = min(flow.rate for flow in plan.flows) * points[0].time_s if points else 0.0
    wanted = math.ceil(PACKETS_AN_INTERVAL / packets) if packets else 1
    width = max(1, min(wanted, len(points) // FEWEST_INTERVALS))
    return {
        name: [_merged(points[start : start + width]) for start in range(0, len(points), width)]
        for name, points in series.items()
    }


def timeline_of(series: Mapping[str, Sequence[Point]]) -> Timeline:
    """The mean over the flows."""
    return mean_timeline([_flow_timeline(points) for points in series.values()])


def mean_timeline(timelines: Sequence[Timeline]) -> Timeline:
    """The mean, interval by interval, of timelines with the same times."""
    if not timelines:
        return Timeline([], [], [], [])
    columns = (
        [mean(values) for values in zip(*(getattr(timeline, name) for timeline in timelines), strict=True)]
        for name in Timeline._fields[1:]
    )
    return Timeline(timelines[0].time_s, *columns)


def route_shares(points: Sequence[Point]) -> list[tuple[tuple[str, ...], float]]:
    """A flow's routes, most used first, with the share of its sending intervals that ended on each."""
    counts = Counter(tuple(point.route) for point in points if point.sent)
    return [(route, count / counts.total()) for route, count in counts.most_common()]


def hops_of(series: Mapping[str, Sequence[Point]]) -> list[Hop]:
    """Every hop that data took."""
    hops: list[Hop] = []
    for points in series.values():
        shares: dict[tuple[str, str], float] = {}
        for route, share in route_shares(points):
            for pair in pairwise(route):
                shares[pair] = shares.get(pair, 0.0) + share
        hops += [Hop(*pair, round(share, 4)) for pair, share in shares.items()]
    return busiest(hops)


def busiest(hops: Iterable[Hop]) -> list[Hop]:
    """Of the hops of several flows, each pair of neighbours once."""
    largest: dict[tuple[str, str], float] = {}
    for tail, head, share in hops:
        largest[tail, head] = max(share, largest.get((tail, head), 0.0))
    return [Hop(*pair, share) for pair, share in largest.items()]


def _merged(points: Sequence[Point]) -> Point:
    sums: dict[str, Any] = {name: sum(getattr(point, name) for point in points) for name in COUNTS}
    delay_sum = sum((point.delay_ms or 0.0) * point.delivered for point in points)
    return dataclasses.replace(
        points[-1],
        delay_ms=ratio(delay_sum, sums["delivered"]),
        best_possible_ms=mean(point.best_possible_ms for point in points),
        bandwidth_share=ratio(sums["smart_bytes"], sums["smart_bytes"] + sums["data_bytes"]),
        **sums,
    )


def _flow_timeline(points: Sequence[Point]) -> Timeline:
    return Timeline(
        [point.time_s for point in points],
        [point.delay_ms for point in points],
        [point.best_possible_ms for point in points],
        [ratio(point.dropped, point.dropped + point.delivered) for point in points],
    )
