"""Line charts as matplotlib figures. No name is drawn in one: legends are HTML, where any text is safe."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from sim.compare import budget
from sim.compare.budget import Curve
from sim.report.drawing import rendered, time_unit
from sim.results.figure import Figure as Column
from sim.results.figures import MEAN, MOS

INK, MUTED, RULE, NEUTRAL = "#1b2430", "#5d6877", "#e3e7ed", "#8b95a3"
PALE = "#b4bcc8"
PALETTE = (
    *("#1f6fd6", "#e2711d", "#12966b", "#c2388f", "#7a56d1", "#b79200"),
    *("#0aa5bd", "#d23b3b", "#6b8e23", "#8c5a3c", "#243b7a", "#ee8fb1"),
)
STYLE: dict[Any, Any] = {
    "figure.figsize": (5.0, 2.5),  # small, so that the lettering can still be read when a phone shrinks it
    "font.size": 10.5,
    "savefig.transparent": True,
    "axes.edgecolor": NEUTRAL,
    "axes.axisbelow": True,
}
WIDE_RANGE = 30
"""Delays that span more than this factor get a logarithmic axis."""
LEAST_SHARE = 1e-4
"""An axis of shares reaches at least this high, so that a trace does not look like a peak."""


class Line(NamedTuple):
    """A series. A None breaks the line."""

    colour: str
    values: Sequence[float | None]
    dashed: bool = False


def time_chart(
    times: Sequence[Any], lines: Sequence[Line], column: Column, events: Sequence[float]
) -> Figure:
    """A measure over time, with an upright line at each of the `events`."""
    end = times[-1] if times else 1.0
    unit, seconds = time_unit(end)
    across = np.array(times) / seconds
    with _axes(f"time ({unit})", column) as axes:
        for index, line in enumerate(lines):
            values = _scaled(line.values, column)
            layer = 3 if line.dashed else 2.5 - index / 1000
            width, style = (1.0, (0, (4, 3))) if line.dashed else (1.7, "-")
            axes.plot(across, values, color=line.colour, lw=width, ls=style, zorder=layer)
            known = np.pad(~np.isnan(values), 1)
            if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
                axes.plot(across[alone], values[alone], ".", color=line.colour, ms=3, zorder=layer)
        for time in events:
            axes.axvline(time / seconds, color=NEUTRAL, lw=1, ls=":", zorder=1)
        axes.set_xlim(0, end / seconds or 1)
        return _finished(axes, column)


def budget_chart(
    curves: Sequence[Curve], colours: Mapping[str, str], column: Column, best_possible: float | None = None
) -> Figure:
    """A measure against the probe share: a line through the means, and a faint dot for each run."""
    shares = sorted({share for curve in curves for share in curve.runs})
    is_rate = isinstance(shares[-1], budget.ProbeRate)
    with _axes(
        f"smart packets, {'for each flow' if is_rate else 'as a share of all packets'}", column
    ) as axes:
        axes.set_xscale("symlog", linthresh=min(filter(None, shares)), linscale=0.5)  # has room for zero
        for curve in reversed(curves):  # so that the better of two equal lines is on top
            colour, marker = colours[curve.router], "o" if curve.probes else ""
            means = curve.means(column.key)
            axes.plot(list(means), _scaled(list(means.values()), column), color=colour, marker=marker, ms=4.5)
            dots = [(share, run[column.key]) for share, runs in curve.runs.items() for run in runs.values()]
            if curve.probes and len(dots) > len(curve.runs):
                across, values = zip(*dots, strict=True)
                axes.plot(across, _scaled(values, column), ".", color=colour, alpha=0.3, ms=5, mew=0)
        if best_possible is not None:
            axes.axhline(best_possible, color=INK, lw=1.1, dashes=(4, 3))
        named = shares[:: 1 + (len(shares) - 1) // 8]
        axes.set_xticks(named, [budget.text(share) for share in named])
        return _finished(axes, column)


def _scaled(values: Sequence[float | None], column: Column) -> Any:
    return np.array(values, dtype=np.float64) * column.scale


@contextmanager
def _axes(across: str, up: Column) -> Iterator[Axes]:
    """In our own look, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", STYLE]):
        axes = Figure().add_axes((0.135, 0.19, 0.835, 0.78))
        axes.set_xlabel(across, color=MUTED)
        axes.set_ylabel(up.heading, color=MUTED)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(which="both", length=0, colors=MUTED, pad=5)
        axes.grid(axis="y", color=RULE)
        axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10])
        yield axes


def _finished(axes: Axes, column: Column) -> Figure:
    """An axis of delays is never so narrow that rounding looks like a difference. Most others start at 0."""
    low, high = axes.dataLim.intervaly
    if column is MOS:
        axes.set_ylim(0.9, 4.6)
    elif column is not MEAN or not high > 0:
        least = LEAST_SHARE * column.scale if column.unit == "%" else 0
        axes.set_ylim(np.array([-0.02, 1.05]) * (max(high, least) if high > 0 else 1))
    elif high > WIDE_RANGE * low > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 1000 * low else (1,)))
    else:
        axes.set_ylim(min(axes.get_ylim()[0], 0.98 * low), max(axes.get_ylim()[1], 1.02 * high))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:.5g}")
    assert isinstance(axes.figure, Figure)
    return axes.figure


def inline_svg(chart: Figure) -> Markup:
    """The chart as an element that scales with its box and takes the page's font."""
    with matplotlib.style.context(["default", STYLE]):
        written = rendered(chart, "svg").decode()
    box, body = re.findall(r'(?s)<svg [^>]*(viewBox="[^"]*").*?</metadata>(.*)', written)[0]
    body = re.sub(r'(?s)<style.*?</style>|(?<=<g) id="[^"]*"|; font-family: [^;"]*', "", body)
    body = re.sub(r"<(path|use)[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), body)
    return Markup(f"<svg {box}>" + re.sub(r"\s+", " ", re.sub(r">\s+<", "><", body)))
