"""The HTML report of a comparison."""

from collections.abc import Callable, Collection, Mapping
from itertools import cycle
from typing import Any, NamedTuple

from markupsafe import Markup

from api.report import charts, findings
from api.report.charts import INK, NEUTRAL, PALETTE, Line
from api.report.maps import Backdrop
from api.report.page import counted, network_facts, render
from sim.compare.budget import Curve
from sim.compare.comparison import Comparison, Table
from sim.compare.figures import mean
from sim.compare.study import label_of

MOST_CHARTED = 6
"""Settings past this many get their table alone."""
STRAGGLING = 1.5
"""A router whose score is this many times the best is no leader."""
CLOSE_UP = 3
"""The leaders get a chart of their own if it magnifies this many times."""

Values = Mapping[str, Collection[float | None]]
Draw = Callable[[str, Collection[str]], Markup]
"""Charts a measure for some of the routers."""


class Panel(NamedTuple):
    """A chart with its heading and the routers in it. A chart of loss is left out if there was none."""

    heading: str
    measure: str
    routers: list[str]
    svg: Markup | None


def compare_report(title: str, comparison: Comparison) -> str:
    """A page that opens offline: the ranking, the probe budget, delay and loss over time, and the routes."""
    colours = _colours(comparison.routers)
    by_setting: dict[str, list[Curve]] = {}
    for curve in comparison.curves:
        by_setting.setdefault(label_of(curve.values), []).append(curve)
    plan = comparison.tables[0].setting.plan
    return render(
        "compare.html",
        title=title,
        facts=[*network_facts(plan), counted(len(comparison.seeds), "seed")],
        duration=plan.duration,
        comparison=comparison,
        method=findings.method(comparison),
        colours=colours,
        sections=[
            {"label": label_of(table.setting.values), "table": table, "verdict": findings.verdict(table)}
            | {"pictures": _pictures(table, colours) if table.standings and index < MOST_CHARTED else None}
            for index, table in enumerate(comparison.tables)
        ],
        budgets={
            label: _budget(curves, colours) for label, curves in list(by_setting.items())[:MOST_CHARTED]
        },
    )


def _colours(routers: list[str]) -> dict[str, str]:
    """`static` is grey, as the thing to beat, and `adaptive` has the first colour in every report."""
    others = sorted((router for router in routers if router != "static"), key=lambda name: name != "adaptive")
    colours = dict(zip(others, cycle(PALETTE)))
    return {router: colours.get(router, NEUTRAL) for router in routers}


def _panels(
    across: str, scores: Mapping[str, float | None], delays: Values, losses: Values, draw: Draw
) -> list[Panel]:
    """Delay and loss of all routers, then of the leaders alone where the stragglers flatten their lines."""
    known = {router: score for router, score in scores.items() if score is not None}
    leaders = [router for router, score in known.items() if score <= STRAGGLING * min(known.values())]
    wide, close = [], []
    for noun, measure, values in (("Delay", "mean_ms", delays), ("Loss", "loss", losses)):
        lossless = measure == "loss" and not any(map(any, values.values()))
        wide.append(
            Panel(f"{noun} {across}", measure, list(scores), None if lossless else draw(measure, scores))
        )
        if 0 < CLOSE_UP * _span(values, leaders) < _span(values, scores):
            close.append(Panel(f"{noun}, the leaders alone", measure, leaders, draw(measure, leaders)))
    return wide + close


def _span(values: Values, routers: Collection[str]) -> float:
    known = [value for router in routers for value in values[router] if value is not None]
    return max(known) - min(known) if known else 0.0


def _pictures(table: Table, colours: dict[str, str]) -> dict[str, Any]:
    scores = {standing.router: standing.measures["score_ms"].mean for standing in table.standings}
    first = table.timelines[table.standings[0].router]
    delays = {router: timeline.delay_ms for router, timeline in table.timelines.items()}
    losses = {router: timeline.loss for router, timeline in table.timelines.items()}

    def draw(measure: str, routers: Collection[str]) -> Markup:
        if measure == "loss":
            return charts.share_chart(first.time_s, [Line(colours[r], losses[r]) for r in routers], "loss")
        best = Line(INK, first.best_possible_ms, dashed=True)
        return charts.delay_chart(first.time_s, [*(Line(colours[r], delays[r]) for r in routers), best])

    backdrop = Backdrop(table.setting.plan, (hop for hops in table.hops.values() for hop in hops))
    return {
        "panels": _panels("over time", scores, delays, losses, draw),
        "backdrop": backdrop,
        "overlays": {router: backdrop.overlay(table.hops[router]) for router in scores},
    }


def _budget(curves: list[Curve], colours: dict[str, str]) -> dict[str, Any]:
    best = mean(value for curve in curves for value in curve.means("best_possible_ms").values())
    scores = {curve.router: mean(curve.means("score_ms").values()) for curve in curves}
    delays, losses = ({c.router: c.means(name).values() for c in curves} for name in ("mean_ms", "loss"))

    def draw(measure: str, routers: Collection[str]) -> Markup:
        chosen = [curve for curve in curves if curve.router in routers]
        return charts.budget_chart(chosen, colours, measure, None if measure == "loss" else best)

    return {
        "curves": curves,
        "shares": sorted({share for curve in curves for share in curve.runs}),
        "seeds": counted(max(len(runs) for curve in curves for runs in curve.runs.values()), "seed"),
        "answers": list(filter(None, map(findings.budget_answer, curves))),
        "panels": _panels("against probe budget", scores, delays, losses, draw),
    }
