"""A network drawn with matplotlib. Names are always plain text, and never mathtext."""

import io
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, pairwise

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim import layout
from sim.plan import Site

Point = tuple[float, float]
Pair = tuple[str, str]

ROUTE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#8c6d31")
"""After Okabe and Ito, so that they stay apart for colour-blind readers."""
_LINK, _NODE, _TEXT = "#aab2bd", "#39424e", "#1d232b"
_MOST_LABELS = 400
_LABEL_POINTS = 7.5


def draw_network(
    axes: Axes,
    nodes: Sequence[Site],
    pairs: Iterable[Pair],
    geographic: bool,
    *,
    routes: Mapping[str, Sequence[str]] | None = None,
    colours: Mapping[str, str] | None = None,
    dashed: Iterable[Pair] = (),
    labels: Iterable[str] | None = None,
    where: Mapping[str, Point] | None = None,
) -> Mapping[str, Point]:
    """Draw the links between `pairs` of nodes, once however many join a pair. Returns each node's position.

    Pass that as `where` to draw the network again without a new layout. `labels` are the nodes to name, the
    most important first; by default all are.

    Each of `routes` is a list of nodes, highlighted under its name in a legend, in its colour from `colours`
    or the next of `ROUTE_COLOURS`. A node that was placed for want of a position of its own is hollow.
    Labels that would overlap are left out, those on a route last.
    """
    links = list(dict.fromkeys((min(pair), max(pair)) for pair in pairs))
    if where is None:
        where = layout.positions(nodes, links, geographic)
        where = _centred(where, links) if geographic else where
    broken = {tuple(sorted(pair)) for pair in dashed}
    for style, chosen in (("solid", set(links) - broken), ((0, (3, 2)), broken)):
        segments = _segments(where, [link for link in links if link in chosen], geographic)
        width = 1.0 if len(links) < 400 else 0.5 if len(links) < 4000 else 0.15
        lines = LineCollection(segments, colors=_LINK, linewidths=width, linestyles=[style])
        axes.add_collection(lines, autolim=False)
    _draw_routes(axes, where, geographic, routes or {}, colours or {})
    some_placed = any(node.position for node in nodes)
    faces = ["white" if some_placed and not node.position else _NODE for node in nodes]
    x, y = np.array([where[node.name] for node in nodes]).T
    size = min(26.0, max(1.0, 2600 / len(nodes) ** 0.9))
    axes.scatter(x, y, s=size, c=faces, edgecolors=_NODE, linewidths=min(0.8, size / 8), zorder=4)
    middle = min(70.0, abs(float(y.min() + y.max()) / 2))
    axes.set_aspect(1 / math.cos(math.radians(middle)) if geographic else 1, adjustable="datalim")
    axes.margins(0.07)
    axes.set_axis_off()
    on_routes = {name for route in (routes or {}).values() for name in route}
    degree = Counter(name for link in links for name in link)
    if labels is None:
        labels = sorted(where, key=lambda name: (name not in on_routes, -degree[name]))
    _label(axes, where, list(labels))
    return where


def rendered(figure: Figure, kind: str) -> bytes:
    """`figure` as a png, svg or pdf file. An SVG keeps its text as text, so any script shows in a browser."""
    buffer = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "banditroute"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def label_text(name: str, longest: int = 28) -> str:
    """`name` short and printable. Show it with `parse_math=False`."""
    text = "".join(character if character.isprintable() else "?" for character in name)
    return text if len(text) <= longest else text[: longest - 1] + "\u2026"


def _centred(where: dict[str, Point], links: list[Pair]) -> dict[str, Point]:
    """Longitudes cut at their widest gap, if that keeps more links whole, as it does round the Pacific."""
    longitudes = sorted(x for x, _ in where.values())
    _, cut = max(((east - west, east) for west, east in pairwise(longitudes)), default=(0.0, -180.0))
    moved = {name: (x + 360 if x < cut else x, y) for name, (x, y) in where.items()}
    return min(where, moved, key=lambda at: len(_segments(at, links, True)))


def _segments(where: Mapping[str, Point], links: Iterable[Pair], geographic: bool) -> list[list[Point]]:
    """A line for each link, or two that run off the sides where it goes round the back of the Earth."""
    segments = []
    for link in links:
        west, east = sorted(where[name] for name in link)
        if geographic and east[0] - west[0] > 180:
            segments += [[west, (east[0] - 360, east[1])], [east, (west[0] + 360, west[1])]]
        else:
            segments.append([west, east])
    return segments


def _draw_routes(
    axes: Axes,
    where: Mapping[str, Point],
    geographic: bool,
    routes: Mapping[str, Sequence[str]],
    colours: Mapping[str, str],
) -> None:
    """Earlier routes are wider, so that each still shows where they share a link."""
    handles = []
    for i, ((name, route), fallback) in enumerate(zip(routes.items(), cycle(ROUTE_COLOURS))):
        colour = colours.get(name, fallback)
        width = 2.0 + min(2.0, 6 / len(routes)) * (len(routes) - 1 - i)
        segments = _segments(where, pairwise(route), geographic)
        lines = LineCollection(segments, colors=colour, linewidths=width, capstyle="round", zorder=3)
        axes.add_collection(lines, autolim=False)
        handles.append(Line2D([], [], color=colour, linewidth=3))
    if handles:
        names = [label_text(name, 48) for name in routes]
        legend = axes.legend(handles, [" "] * len(names), loc="upper left", fontsize=8, framealpha=0.85)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, parse_math=False)


def _label(axes: Axes, where: Mapping[str, Point], names: list[str]) -> None:
    axes.autoscale_view()
    axes.apply_aspect()
    to_points = 72 / axes.figure.dpi
    taken: list[tuple[float, float, float]] = []
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.4}
    for name in names[:_MOST_LABELS]:
        text = label_text(name)
        x, y = axes.transData.transform(where[name]) * to_points
        half = 0.32 * _LABEL_POINTS * len(text) + 2
        for shift in (8, -9):
            if all(
                abs(x - u) > half + other or abs(y + shift - v) > _LABEL_POINTS + 2 for u, v, other in taken
            ):
                taken.append((x, y + shift, half))
                label = axes.annotate(text, where[name], (0, shift), textcoords="offset points", zorder=5)
                label.set(ha="center", va="center", size=_LABEL_POINTS, color=_TEXT, parse_math=False)
                label.set(bbox=backing, in_layout=False)
                break
