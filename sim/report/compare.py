"""The HTML report of a comparison."""

from itertools import cycle
from typing import Any

from sim.compare import answers, budget, findings, relevance
from sim.compare.comparison import Comparison
from sim.compare.hops import busiest
from sim.compare.ranking import SCORE
from sim.compare.study import LINK_STATE, STATIC
from sim.compare.table import Table
from sim.report import panels
from sim.report.charts import MUTED, PALE, PALETTE
from sim.report.maps import MOST_FLOWS_APART, Backdrop
from sim.report.page import render
from sim.report.setting import event_times
from sim.results.figures import GOODPUT

MOST_CHARTED = 6
"""Settings past this many get their table alone."""


def compare_report(comparison: Comparison) -> str:
    """A page that opens offline: the gain, the ranking, the probe budget, delay over time, and the routes."""
    first = comparison.tables[0].setting
    colours = router_colours(comparison)
    return render(
        "compare.html",
        comparison.study.title,
        first.plan,
        comparison=comparison,
        answers=answers,
        vary=budget.how_to_vary(first.plan),
        findings=findings,
        most_flows=relevance.MOST_FLOWS_LISTED,
        colours=colours,
        pictures=[_pictures(table, colours) for table in comparison.tables[:MOST_CHARTED] if table.standings],
        budgets=[
            (label, curves, budget.shares(curves), panels.against_budget(curves, colours))
            for label, curves in list(comparison.curves.items())[:MOST_CHARTED]
        ],
    )


def router_colours(comparison: Comparison) -> dict[str, str]:
    """The routing to beat is grey, and `adaptive` has the first colour in every report."""
    routers = dict.fromkeys(router for table in comparison.tables for router in table.setting.plans)
    greys = {LINK_STATE: MUTED, STATIC: PALE}
    others = sorted(
        (router for router in routers if router not in greys), key=lambda name: name != "adaptive"
    )
    return greys | dict(zip(others, cycle(PALETTE)))


def _pictures(table: Table, colours: dict[str, str]) -> dict[str, Any]:
    rows = {standing.router: standing.means for standing in table.standings}
    scores = {router: row[SCORE.key] for router, row in rows.items() if table.ranked_by is SCORE}
    plan, shown = table.setting.plan, _mapped_flows(table)
    hops = {router: busiest(table.hops(router, flow) for flow in shown) for router in rows}
    ends = [end for flow in plan.flows if flow.name in shown for end in (flow.source, flow.target)]
    backdrop = Backdrop(plan, busiest(hops.values()), ends)
    charted = panels.charted(list(rows.values()))
    return {
        "table": table,
        "panels": panels.over_time(table.timelines, colours, charted, event_times(plan), scores),
        "backdrop": backdrop,
        "overlays": {router: backdrop.overlay(taken) for router, taken in hops.items()},
        "flows": shown,
    }


def _mapped_flows(table: Table) -> list[str]:
    """Many flows make a tangle, so then the one where the challenger differs most from the baseline."""
    if len(table.flows) <= MOST_FLOWS_APART:
        return list(table.flows)
    by = SCORE if table.ranked_by is SCORE else GOODPUT

    def difference(flow: str) -> float:
        figures = [table.flows[flow][router][by.key] or 0 for router in table.contrasted]
        return float(abs(figures[-1] - figures[0]))

    return [max(table.flows, key=difference)]
