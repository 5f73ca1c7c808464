"""Which charts a report shows: one for each measure that has something to tell."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from markupsafe import Markup

from api.report import charts
from api.report.charts import INK, Line
from sim.compare.budget import Curve
from sim.compare.columns import LOSS, MEAN, Column
from sim.compare.figures import mean
from sim.compare.timeline import Timeline, Values

STRAGGLING = 1.5
"""A router whose score is this many times the best is no leader."""
CLOSE_UP = 3
"""The leaders get a chart of their own if it magnifies this many times."""

Scores = Mapping[str, float | None]


class Panel(NamedTuple):
    """A chart with its heading, and the names of its lines."""

    heading: str
    names: list[str]
    svg: Markup
    has_best: bool


def over_time(
    timelines: Mapping[str, Timeline], colours: Mapping[str, str], columns: list[Column], scores: Scores
) -> list[Panel]:
    """The timelines of routers, ranked by their `scores`, or without any those of flows."""

    def values(name: str, column: Column) -> Values:
        return timelines[name]._asdict()["delay_ms" if column is MEAN else column.key]  # type: ignore

    def draw(column: Column, names: list[str]) -> Markup:
        lines = [Line(colours[name], values(name, column)) for name in names]
        if column is MEAN:
            own = names[:1] if scores else names
            lines += [Line(colours[n] if own[1:] else INK, timelines[n].best_possible_ms, True) for n in own]
        return charts.time_chart(timelines[names[0]].time_s, lines, column)

    return _panels("over time", columns, dict.fromkeys(timelines) | dict(scores), values, draw)


def against_budget(curves: list[Curve], colours: Mapping[str, str]) -> list[Panel]:
    """The curves of several routers."""
    by_router = {curve.router: curve for curve in curves}
    best = mean(value for curve in curves for value in curve.means("best_possible_ms").values())

    def values(router: str, column: Column) -> Values:
        return list(by_router[router].means(column.key).values())

    def draw(column: Column, routers: list[str]) -> Markup:
        chosen = [by_router[router] for router in routers]
        return charts.budget_chart(chosen, colours, column, best if column is MEAN else None)

    scores = {curve.router: mean(curve.scores().values()) for curve in curves}
    return _panels("against probe budget", [MEAN, LOSS], scores, values, draw)


def _panels(
    across: str,
    columns: list[Column],
    scores: Scores,
    values: Callable[[str, Column], Values],
    draw: Callable[[Column, list[str]], Markup],
) -> list[Panel]:
    """All lines, and then the leaders alone if stragglers flatten them."""

    def span(column: Column, names: Collection[str]) -> float:
        known = [value for name in names for value in values(name, column) if value is not None]
        return max(known) - min(known) if known else 0.0

    known = {name: score for name, score in scores.items() if score is not None}
    leaders = [name for name, score in known.items() if score <= STRAGGLING * min(known.values())]
    columns = [c for c in columns if c is MEAN or any(any(values(name, c)) for name in scores)]
    groups = {f" {across}": list(scores)}
    if any(0 < CLOSE_UP * span(column, leaders) < span(column, scores) for column in columns):
        groups[f", {'the leaders' if leaders[1:] else leaders[0]} alone"] = leaders
    return [
        Panel(column.noun.capitalize() + ending, names, draw(column, names), column is MEAN)
        for ending, names in groups.items()
        for column in columns
    ]
