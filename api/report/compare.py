"""The HTML report of a comparison."""

from itertools import cycle
from typing import Any

from api.report import panels
from api.report.charts import NEUTRAL, PALETTE
from api.report.maps import MOST_FLOWS_APART, Backdrop
from api.report.page import render
from sim.compare import findings
from sim.compare.columns import LOSS, MEAN
from sim.compare.comparison import Comparison
from sim.compare.hops import busiest
from sim.compare.table import Table

MOST_CHARTED = 6
"""Settings past this many get their table alone."""


def compare_report(comparison: Comparison) -> str:
    """A page that opens offline: the gain, the ranking, the probe budget, delay over time, and the routes."""
    first = comparison.tables[0].setting
    colours = _colours(list(first.plans))
    return render(
        "compare.html",
        comparison.study.title,
        first.plan,
        comparison=comparison,
        findings=findings,
        colours=colours,
        pictures=[_pictures(table, colours) for table in comparison.tables[:MOST_CHARTED] if table.standings],
        budgets=[
            (label, curves, panels.against_budget(curves, colours))
            for label, curves in list(comparison.curves.items())[:MOST_CHARTED]
        ],
    )


def _colours(routers: list[str]) -> dict[str, str]:
    """`static` is grey, as the thing to beat, and `adaptive` has the first colour in every report."""
    others = sorted((router for router in routers if router != "static"), key=lambda name: name != "adaptive")
    colours = dict(zip(others, cycle(PALETTE)))
    return {router: colours.get(router, NEUTRAL) for router in routers}


def _pictures(table: Table, colours: dict[str, str]) -> dict[str, Any]:
    scores = {standing.router: standing.measures["score_ms"].mean for standing in table.standings}
    plan, shown = table.setting.plan, _mapped_flows(table)
    hops = {router: busiest(table.hops(router, flow) for flow in shown) for router in scores}
    ends = [end for flow in plan.flows if flow.name in shown for end in (flow.source, flow.target)]
    backdrop = Backdrop(plan, busiest(hops.values()), ends)
    return {
        "table": table,
        "panels": panels.over_time({r: table.timelines[r] for r in scores}, colours, [MEAN, LOSS], scores),
        "backdrop": backdrop,
        "overlays": {router: backdrop.overlay(taken) for router, taken in hops.items()},
        "one_flow": shown[0] if len(shown) < len(plan.flows) else None,
    }


def _mapped_flows(table: Table) -> list[str]:
    """Many flows make a tangle, so then the one where the first router is furthest ahead of `static`."""
    if len(table.flows) <= MOST_FLOWS_APART:
        return list(table.flows)
    pair = findings.challenge(table) or (table.standings[-1], table.standings[0])

    def lead(flow: str) -> tuple[float, float]:
        worse, better = (table.flows[flow][standing.router] for standing in pair)
        lost = round((worse.loss or 0) - (better.loss or 0), 2)
        return lost, (worse.mean_ms or 0) - (better.mean_ms or 0)

    return [max(table.flows, key=lead)]
