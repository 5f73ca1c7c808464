"""Which charts a report shows: one for each measure that has something to tell."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure as Chart

from sim.compare import relevance
from sim.compare.budget import Curve
from sim.compare.ranking import SCORE
from sim.compare.timeline import COLUMNS, Timeline, Values
from sim.report import charts
from sim.report.charts import INK, Line
from sim.results.figure import Figure, Measures, mean
from sim.results.figures import BEST, LOSS, MEAN, WITH_ACKS

STRAGGLING = 1.5
"""A router whose score is this many times the best is no leader."""
CLOSE_UP = 3
"""The leaders get a chart of their own if it magnifies this many times."""

Scores = Mapping[str, float | None]


class Panel(NamedTuple):
    """A chart with its heading, and the names of its lines."""

    heading: str
    names: list[str]
    chart: Chart
    has_best: bool
    has_events: bool = False


def charted(rows: Sequence[Measures]) -> list[Figure]:
    """The measures worth following over time, given these figures of whole runs."""
    present = relevance.present(rows, but=[BEST, WITH_ACKS])
    return [figure for figure in present if figure in COLUMNS and relevance.tells(rows, figure)]


def time_panel(
    timelines: Mapping[str, Timeline],
    colours: Mapping[str, str],
    column: Figure,
    one_best: bool = False,
    events: Sequence[float] = (),
) -> Panel:
    """One figure of flows over time; or of routers, which have `one_best` possible delay for all."""
    names = list(timelines)
    lines = [Line(colours[name], timelines[name][COLUMNS[column]]) for name in names]
    if column is MEAN:
        own = names[:1] if one_best else names
        lines += [Line(colours[n] if own[1:] else INK, timelines[n][COLUMNS[BEST]], True) for n in own]
    chart = charts.time_chart(timelines[names[0]]["time_s"], lines, column, events)
    return Panel(_capital(column), names, chart, column is MEAN, bool(events))


def budget_panel(curves: list[Curve], colours: Mapping[str, str], column: Figure) -> Panel:
    """One figure of several routers against their probes."""
    best = mean(value for curve in curves for value in curve.means(BEST.key).values())
    chart = charts.budget_chart(curves, colours, column, best if column is MEAN else None)
    return Panel(_capital(column), [curve.router for curve in curves], chart, column is MEAN)


def over_time(
    timelines: Mapping[str, Timeline],
    colours: Mapping[str, str],
    columns: list[Figure],
    events: Sequence[float],
    scores: Scores | None = None,
) -> list[Panel]:
    """The timelines of flows, or of routers, which have `scores`."""

    def values(name: str, column: Figure) -> Values:
        return timelines[name][COLUMNS[column]]

    def draw(column: Figure, names: list[str]) -> Panel:
        return time_panel(
            {name: timelines[name] for name in names}, colours, column, scores is not None, events
        )

    return _panels("over time", columns, dict.fromkeys(timelines) | dict(scores or {}), values, draw)


def against_budget(curves: list[Curve], colours: Mapping[str, str]) -> list[Panel]:
    """The curves of several routers."""
    by_router = {curve.router: curve for curve in curves}

    def values(router: str, column: Figure) -> Values:
        return list(by_router[router].means(column.key).values())

    def draw(column: Figure, routers: list[str]) -> Panel:
        return budget_panel([by_router[router] for router in routers], colours, column)

    by = curves[0].by
    scores = {curve.router: mean(values(curve.router, by)) if by is SCORE else None for curve in curves}
    return _panels("against probe budget", [MEAN, LOSS] if by is SCORE else [by, MEAN], scores, values, draw)


def _capital(column: Figure) -> str:
    return column.noun[0].upper() + column.noun[1:]


def _panels(
    across: str,
    columns: list[Figure],
    scores: Scores,
    values: Callable[[str, Figure], Values],
    draw: Callable[[Figure, list[str]], Panel],
) -> list[Panel]:
    """All lines, and then the leaders alone if stragglers flatten them."""

    def span(column: Figure, names: Collection[str]) -> float:
        known = [value for name in names for value in values(name, column) if value is not None]
        return max(known) - min(known) if known else 0.0

    known = {name: score for name, score in scores.items() if score is not None}
    leaders = [name for name, score in known.items() if score <= STRAGGLING * min(known.values())]
    columns = [c for c in columns if c is MEAN or any(any(values(name, c)) for name in scores)]
    shown = [(column, f" {across}", list(scores)) for column in columns]
    main = [column for column in columns if column.topic != "quality"]
    if any(0 < CLOSE_UP * span(column, leaders) < span(column, scores) for column in main):
        ending = f", {'the leaders' if leaders[1:] else leaders[0]} alone"
        shown[len(main) : len(main)] = [(column, ending, leaders) for column in main]
    return [draw(column, names)._replace(heading=_capital(column) + end) for column, end, names in shown]
