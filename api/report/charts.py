"""Line charts as inline SVG. No name is drawn in one: legends are HTML, where any text is safe."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from sim.compare.budget import Curve
from sim.units import format_share

INK, MUTED, RULE = "#1b2430", "#5d6877", "#e3e7ed"
PALETTE = (
    *("#1f6fd6", "#e2711d", "#12966b", "#c2388f", "#7a56d1", "#b79200"),
    *("#0aa5bd", "#d23b3b", "#6b8e23", "#8c5a3c", "#243b7a", "#ee8fb1"),
)
NEUTRAL = "#8b95a3"
SIZE = (5.0, 2.9)
"""In inches: small, so that the lettering can still be read when a phone shrinks it."""
WIDE_RANGE = 30
"""Delays that span more than this factor get a logarithmic axis."""
TIME_UNITS = ((3 * 86400, 86400, "days"), (3 * 3600, 3600, "h"), (600, 60, "min"), (0, 1, "s"))


class Line(NamedTuple):
    """A series. A None breaks the line."""

    colour: str
    values: Sequence[float | None]
    dashed: bool = False


@contextmanager
def chart_style() -> Iterator[None]:
    """Our own look, whatever the user's matplotlibrc says, and the same bytes each time."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {"svg.fonttype": "none", "svg.hashsalt": "report", "text.parse_math": False, "font.size": 10.5}
        )
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, with its fonts
        yield


def inline_svg(figure: Figure) -> Markup:
    """The figure as an element that scales with its box and takes the page's font."""
    written = io.StringIO()
    figure.savefig(written, format="svg", transparent=True, dpi=150)
    box, body = re.findall(r'(?s)<svg [^>]*(viewBox="[^"]*").*?</metadata>(.*)', written.getvalue())[0]

    def trim(tag: re.Match[str]) -> str:
        lean = re.sub(r'^<g id="[^"]*"|; font-family: [^;"]*', lambda m: "<g" * (m[0][0] == "<"), tag[0])
        if lean.startswith(("<path", "<use")):
            lean = re.sub(r"(\.\d\d)\d+", r"\1", lean)
        return re.sub(r"\s+", " ", lean)

    body = re.sub(r"(?s)<style.*?</style>", "", body)
    return Markup(f"<svg {box}>" + re.sub(r">\s+<", "><", re.sub(r"<[^>]*>", trim, body)))


def delay_chart(times: Sequence[float], lines: Sequence[Line]) -> Markup:
    """Delays in ms over time."""
    with chart_style():
        figure, axes = _time_chart(times, lines, 1, "delay (ms)")
        _scale_delays(axes, [value for line in lines for value in line.values])
        return inline_svg(figure)


def share_chart(times: Sequence[float], lines: Sequence[Line], label: str) -> Markup:
    """Shares of 1 over time, shown in percent."""
    with chart_style():
        figure, axes = _time_chart(times, lines, 100, f"{label} (%)")
        _from_zero(axes)
        return inline_svg(figure)


def budget_chart(
    curves: Sequence[Curve], colours: Mapping[str, str], measure: str, best_possible: float | None = None
) -> Markup:
    """`mean_ms` or `loss` against the probe share: a line through the means, and a faint dot for each run."""
    shares = sorted({share for curve in curves for share in curve.runs})
    scale = 100 if measure == "loss" else 1
    with chart_style():
        label = "loss (%)" if measure == "loss" else "mean delay (ms)"
        figure, axes = _axes("smart packets, as a share of all packets", label)
        places = dict(zip(shares, _spread(shares), strict=True))
        for curve in curves:
            colour, marker = colours[curve.router], "o" if curve.probes else ""
            means = _floats(list(curve.means(measure).values())) * scale
            axes.plot([places[share] for share in curve.runs], means, color=colour, marker=marker, ms=4.5)
            dots = [(places[s], run[measure]) for s, runs in curve.runs.items() for run in runs.values()]
            if curve.probes and len(dots) > len(curve.runs):
                across, values = zip(*dots, strict=True)
                axes.plot(across, _floats(values) * scale, ".", color=colour, alpha=0.3, ms=5, mew=0)
        if best_possible is not None:
            axes.axhline(best_possible, color=INK, lw=1.1, dashes=(4, 3))
        named = shares[:: 1 + (len(shares) - 1) // 8]
        axes.set_xticks([places[share] for share in named], [format_share(share, 3) for share in named])
        if measure == "loss":
            _from_zero(axes)
        else:
            _scale_delays(axes, [best_possible, *(v for c in curves for v in c.means(measure).values())])
        return inline_svg(figure)


def _spread(shares: Sequence[float]) -> list[float]:
    """Places on a logarithmic axis, with a share of zero a step before the least."""
    least = min((share for share in shares if share), default=1.0)
    return [float(np.log(share or least / 3)) for share in shares]


def _floats(values: Sequence[float | None]) -> NDArray[np.float64]:
    return np.array(values, dtype=np.float64)


def _time_chart(
    times: Sequence[float], lines: Sequence[Line], scale: float, label: str
) -> tuple[Figure, Axes]:
    end = times[-1] if times else 1.0
    seconds, unit = next((seconds, unit) for least, seconds, unit in TIME_UNITS if end >= least)
    figure, axes = _axes(f"time ({unit})", label)
    across = _floats(times) / seconds
    for index, line in enumerate(lines):
        values = _floats(line.values) * scale
        layer = 3 if line.dashed else 2.5 - index / 1000
        width, style = (1.0, (0, (4, 3))) if line.dashed else (1.7, "-")
        axes.plot(across, values, color=line.colour, lw=width, ls=style, zorder=layer)
        known = np.pad(~np.isnan(values), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        if alone.any():
            axes.plot(across[alone], values[alone], ".", color=line.colour, ms=3, zorder=layer)
    axes.set_xlim(0, end / seconds or 1)
    return figure, axes


def _axes(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(SIZE)
    axes = figure.add_axes((0.135, 0.165, 0.835, 0.805))
    axes.set_xlabel(across, color=MUTED)
    axes.set_ylabel(up, color=MUTED)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(NEUTRAL)
    axes.tick_params(length=0, colors=MUTED, pad=5)
    axes.grid(axis="y", color=RULE)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.5g}"))
    return figure, axes


def _from_zero(axes: Axes) -> None:
    top = axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1.0
    axes.set_ylim(-0.02 * top, 1.05 * top)


def _scale_delays(axes: Axes, delays: Sequence[float | None]) -> None:
    """Logarithmic for a wide range, and never so narrow that rounding looks like a difference."""
    known = [delay for delay in delays if delay]
    if not known:
        axes.set_ylim(0, 1)
    elif max(known) > WIDE_RANGE * min(known):
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if max(known) < 1000 * min(known) else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, 0.98 * min(known)), max(high, 1.02 * max(known)))
