"""Where data travelled, as a map shows it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sim.results.views import Point


class Hop(NamedTuple):
    """Two neighbours, and the share of its time that a flow's route spent between them."""

    tail: str
    head: str
    share: float


def route_shares(points: Sequence[Point]) -> list[tuple[tuple[str, ...], float]]:
    """A flow's routes, most used first, with the share of its sending intervals that ended on each."""
    counts = Counter(tuple(point.route) for point in points if point.sent)
    return [(route, count / counts.total()) for route, count in counts.most_common()]


def hops_of(points: Sequence[Point]) -> list[Hop]:
    """Every hop that a flow's data took."""
    shares: dict[tuple[str, str], float] = {}
    for route, share in route_shares(points):
        for pair in pairwise(route):
            shares[pair] = shares.get(pair, 0.0) + share
    return [Hop(*pair, round(share, 4)) for pair, share in shares.items()]


def busiest(flows: Iterable[Iterable[Hop]]) -> list[Hop]:
    """Of the hops of several flows, each pair of neighbours once, with its largest share."""
    hops = sorted((hop for hops in flows for hop in hops), key=lambda hop: hop.share)
    return list({(hop.tail, hop.head): hop for hop in hops}.values())
