"""How a run went over time and where its data travelled, in a size that its length does not change."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sim.compare.figures import mean
from sim.results.measures import ratio
from sim.results.views import Point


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
    largest: dict[tuple[str, str], float] = {}
    for points in series.values():
        shares: dict[tuple[str, str], float] = {}
        for route, share in route_shares(points):
            for pair in pairwise(route):
                shares[pair] = shares.get(pair, 0.0) + share
        largest |= {pair: max(share, largest.get(pair, 0.0)) for pair, share in shares.items()}
    return [Hop(*pair, round(share, 4)) for pair, share in largest.items()]


def _flow_timeline(points: Sequence[Point]) -> Timeline:
    return Timeline(
        [point.time_s for point in points],
        [point.delay_ms for point in points],
        [point.best_possible_ms for point in points],
        [ratio(point.dropped, point.dropped + point.delivered) for point in points],
    )
