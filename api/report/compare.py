"""The HTML report of a comparison."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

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


def _views(scores: Mapping[str, float | None], colours: dict[str, str]) -> list[dict[str, str]]:
    """The routers to chart, with their colours: all, then the leaders if stragglers would flatten them."""
    known = {router: score for router, score in scores.items() if score is not None}
    leaders = [router for router, score in known.items() if score <= STRAGGLING * min(known.values())]
    groups = [scores, leaders] if 0 < len(leaders) < len(known) else [scores]
    return [{router: colours[router] for router in group} for group in groups]


def _pictures(table: Table, colours: dict[str, str]) -> dict[str, Any]:
    scores = {standing.router: standing.measures["score_ms"].mean for standing in table.standings}
    first = table.timelines[table.standings[0].router]
    best = Line("best possible", INK, first.best_possible_ms, dashed=True)
    views = []
    for shown in _views(scores, colours):
        delays = [Line(router, colour, table.timelines[router].delay_ms) for router, colour in shown.items()]
        losses = [Line(router, colour, table.timelines[router].loss) for router, colour in shown.items()]
        delay = charts.delay_chart(first.time_s, [*delays, best])
        views.append((shown, delay, charts.share_chart(first.time_s, losses, "loss")))
    backdrop = Backdrop(table.setting.plan, (hop for hops in table.hops.values() for hop in hops))
    overlays = {router: backdrop.overlay(table.hops[router]) for router in scores}
    return {"views": views, "backdrop": backdrop, "overlays": overlays}


def _budget(curves: list[Curve], colours: dict[str, str]) -> dict[str, Any]:
    best = mean(value for curve in curves for value in curve.means("best_possible_ms").values())
    scores = {curve.router: mean(curve.means("score_ms").values()) for curve in curves}
    views = []
    for shown in _views(scores, colours):
        chosen = [curve for curve in curves if curve.router in shown]
        delay = charts.budget_chart(chosen, colours, "mean_ms", best)
        views.append((shown, delay, charts.budget_chart(chosen, colours, "loss")))
    return {
        "curves": curves,
        "shares": sorted({share for curve in curves for share in curve.runs}),
        "seeds": counted(max(len(runs) for curve in curves for runs in curve.runs.values()), "seed"),
        "answers": list(filter(None, map(findings.budget_answer, curves))),
        "views": views,
    }
