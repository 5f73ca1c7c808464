"""Routes on the topology, as shapes for the page's `map` macro.

The network is written once and shared by every map of it, so a report on a large one stays small.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim import layout
from sim.compare.findings import failing_links
from sim.compare.hops import Hop
from sim.plan import Plan
from sim.report.drawing import Point, centred, label_text

WIDTH, HEIGHT, MARGIN = 400, 280, 26
CLOSEST_VIEW = 0.3
"""The view closes in on the routes, down to this share of the network's extent."""
LETTER_WIDTH, LETTER_HEIGHT, DOT, MARK = 6.4, 11, 4.0, 5.0
MOST_STOPS, MOST_LABELS_IN_A_CROWD = 40, 6
"""On routes through more nodes than the first, only a few of the flows' ends are marked."""
MOST_FLOWS_APART = 4
"""Up to this many flows can be told apart in a chart or on a map."""
MOST_CROSSES = 20
WEIGHTS = 20
"""Hops are drawn in this many widths, one path for each."""


class Label(NamedTuple):
    """A node's name, centred on x with its baseline at y."""

    text: str
    x: float
    y: float


class Overlay(NamedTuple):
    """The routes of one map. `strokes` are SVG paths by weight in (0, 1]; `stops` and `ends` are dots."""

    strokes: dict[float, str]
    stops: str
    ends: str
    labels: list[Label]


class Backdrop:
    """A plan's network, in a view that holds all the `hops` to be drawn on it."""

    def __init__(self, plan: Plan, hops: Iterable[Hop], ends: Sequence[str] = ()) -> None:
        pairs = sorted({(min(link.tail, link.head), max(link.tail, link.head)) for link in plan.links})
        all_ends = (end for flow in plan.flows for end in (flow.source, flow.target))
        self._ends = list(dict.fromkeys(ends or all_ends))
        in_view = {*self._ends, *(node for hop in hops for node in (hop.tail, hop.head))}
        self.where = _fitted(plan, pairs, in_view)
        self.links = self._lines(pairs)
        self.nodes = self._dots(self.where)
        self.dense = len(pairs) > 150
        self.failures = self._crosses(_failing(plan))

    def overlay(self, hops: Sequence[Hop], ends: Sequence[str] = ()) -> Overlay:
        """The shapes for `hops`, between the given ends or those of all flows."""
        ends, busiest = ends or self._ends, sorted(hops, key=lambda hop: -hop.share)
        by_weight: dict[float, list[tuple[str, str]]] = {}
        for hop in reversed(busiest):
            by_weight.setdefault(math.ceil(hop.share * WEIGHTS) / WEIGHTS, []).append((hop.tail, hop.head))
        stops = list(dict.fromkeys([*ends, *(node for hop in busiest for node in (hop.tail, hop.head))]))
        strokes = {weight: self._lines(pairs) for weight, pairs in by_weight.items()}
        few = len(stops) <= MOST_STOPS
        named = stops if few else ends[:MOST_LABELS_IN_A_CROWD]
        return Overlay(
            strokes, self._dots(stops) * few, self._dots(ends if few else named), self.labels(named)
        )

    def _lines(self, pairs: Iterable[tuple[str, str]]) -> str:
        return "".join("M{:g} {:g}L{:g} {:g}".format(*self.where[a], *self.where[b]) for a, b in pairs)

    def _crosses(self, pairs: Collection[tuple[str, str]]) -> str:
        """One in the middle of each link, unless there are so many that they would hide the routes."""
        middles = (np.mean([self.where[a], self.where[b]], axis=0) for a, b in pairs)
        crosses = "".join(f"M{x - 3.5:.1f} {y - 3.5:.1f}l7 7m0-7l-7 7" for x, y in middles)
        return crosses if len(pairs) <= MOST_CROSSES else ""

    def _dots(self, nodes: Iterable[str]) -> str:
        return "".join("M{:g} {:g}h0".format(*self.where[node]) for node in nodes)

    def labels(self, nodes: Sequence[str], marks: Iterable[Point] = (), size: float = 1.0) -> list[Label]:
        """Names at `size` times the usual, earlier nodes first, where they cover no label, node or mark."""
        taken = [(*self.where[node], DOT, DOT) for node in nodes] + [(*mark, MARK, MARK) for mark in marks]
        labels = []
        for node in nodes:
            text, (x, y) = label_text(node, 20), self.where[node]
            half = size * LETTER_WIDTH / 2 * sum(1 if ord(letter) < 0x2E80 else 1.8 for letter in text) + 1
            tall = size * LETTER_HEIGHT / 2
            beside, above, below = half + DOT + 2, -tall - 5.5, tall + 6.5
            for across, down in (
                (0, above),
                (0, below),
                (beside, 0),
                (-beside, 0),
                (half, above),
                (-half, below),
            ):
                u, v = min(max(x + across, half), WIDTH - half), y + down
                if all(abs(u - a) >= half + wide or abs(v - b) >= tall + high for a, b, wide, high in taken):
                    taken.append((u, v, half, tall))
                    labels.append(Label(text, round(u, 1), round(v + 4 * size, 1)))
                    break
        return labels


def _failing(plan: Plan) -> list[tuple[str, str]]:
    """The pairs of neighbours between which a link is down at some time of the run."""
    links = (plan.links[index] for index in failing_links(plan))
    return sorted({(min(link.tail, link.head), max(link.tail, link.head)) for link in links})


def _fitted(plan: Plan, pairs: list[tuple[str, str]], in_view: set[str]) -> dict[str, tuple[float, float]]:
    """Each node's place in the picture. Those not `in_view` may lie outside it."""
    where = layout.positions(plan.nodes, pairs, plan.geographic)
    points = np.array(list((centred(where, pairs) if plan.geographic else where).values())) * (1, -1)
    shown = np.array([name in in_view for name in where])
    if plan.geographic:
        points[:, 0] *= math.cos(math.radians(min(70.0, abs(points[shown, 1].mean()))))
    whole = np.ptp(points, axis=0)
    frame = points if len(points) <= 30 else points[shown]
    extent = (1.2 * np.ptp(frame, axis=0)).clip(CLOSEST_VIEW * whole, whole)
    scale = 1 / (float((extent / (np.array([WIDTH, HEIGHT]) - 2 * MARGIN)).max()) or 1.0)
    places = (points - (frame.min(axis=0) + frame.max(axis=0)) / 2) * scale + (WIDTH / 2, HEIGHT / 2)
    return {name: (x, y) for name, (x, y) in zip(where, places.round(1).tolist(), strict=True)}
