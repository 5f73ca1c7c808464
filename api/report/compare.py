"""The HTML report of a comparison."""

from collections.abc import Callable, Collection, Mapping
from itertools import cycle
from typing import Any, NamedTuple

from markupsafe import Markup

from api.report import charts, findings
from api.report.charts import INK, NEUTRAL, PALETTE, Line
from api.report.maps import MOST_FLOWS_APART, Backdrop
from api.report.page import counted, network_facts, render
from api.report.setting import described
from sim.compare.budget import Curve
from sim.compare.comparison import Comparison, Table
from sim.compare.course import busiest
from sim.compare.figures import mean
from sim.compare.study import label_of

MOST_CHARTED = 6
"""Settings past this many get their table alone."""
MOST_FLOWS_LISTED = 30
STRAGGLING = 1.5
"""A router whose score is this many times the best is no leader."""
CLOSE_UP = 3
"""The leaders get a chart of their own if it magnifies this many times."""

Values = Mapping[str, Collection[float | None]]
Draw = Callable[[str, Collection[str]], Markup]
"""Charts a measure for some of the routers."""


class Panel(NamedTuple):
    """A chart with its heading and the routers in it."""

    heading: str
    measure: str
    routers: list[str]
    svg: Markup


def compare_report(title: str, comparison: Comparison) -> str:
    """A page that opens offline: the gain, the ranking, the probe budget, delay over time, and the routes."""
    colours = _colours(comparison.routers)
    plan = comparison.tables[0].setting.plan
    return render(
        "compare.html",
        title=title,
        facts=[*network_facts(plan), counted(len(comparison.seeds), "seed")],
        duration=plan.duration,
        described=described(plan),
        comparison=comparison,
        method=findings.method(comparison),
        colours=colours,
        most_flows=MOST_FLOWS_LISTED,
        sections=[
            _section(table, index, comparison, colours) for index, table in enumerate(comparison.tables)
        ],
        budgets={
            label: _budget(curves, colours)
            for label, curves in list(comparison.curves_by_setting().items())[:MOST_CHARTED]
        },
    )


def _section(table: Table, index: int, comparison: Comparison, colours: dict[str, str]) -> dict[str, Any]:
    return {
        "label": label_of(table.setting.values),
        "table": table,
        "names": {router: findings.marked(table, router) for router in table.runs},
        "challenge": findings.challenge(table),
        "gain": findings.gain(table),
        "verdict": findings.verdict(table),
        "probe_budget": findings.probe_budget(table),
        "caveats": findings.caveats(table, len(comparison.seeds)),
        "pictures": _pictures(table, colours) if table.standings and index < MOST_CHARTED else None,
    }


def _colours(routers: list[str]) -> dict[str, str]:
    """`static` is grey, as the thing to beat, and `adaptive` has the first colour in every report."""
    others = sorted((router for router in routers if router != "static"), key=lambda name: name != "adaptive")
    colours = dict(zip(others, cycle(PALETTE)))
    return {router: colours.get(router, NEUTRAL) for router in routers}


def _panels(
    across: str, scores: Mapping[str, float | None], delays: Values, losses: Values, draw: Draw
) -> list[Panel]:
    """Delay and any loss of all routers, then of the leaders alone if stragglers flatten their lines."""
    known = {router: score for router, score in scores.items() if score is not None}
    leaders = [router for router, score in known.items() if score <= STRAGGLING * min(known.values())]
    kinds = [("Delay", "mean_ms", delays)]
    if any(map(any, losses.values())):
        kinds.append(("Loss", "loss", losses))
    panels = [Panel(f"{noun} {across}", key, list(scores), draw(key, scores)) for noun, key, _ in kinds]
    if any(0 < CLOSE_UP * _span(values, leaders) < _span(values, scores) for _, _, values in kinds):
        who = leaders[0] if len(leaders) == 1 else "the leaders"
        panels += [Panel(f"{noun}, {who} alone", key, leaders, draw(key, leaders)) for noun, key, _ in kinds]
    return panels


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

    plan, shown = table.setting.plan, _mapped_flows(table)
    hops = {router: busiest(hop for flow in shown for hop in table.hops[router][flow]) for router in scores}
    ends = [end for flow in plan.flows if flow.name in shown for end in (flow.source, flow.target)]
    backdrop = Backdrop(plan, (hop for taken in hops.values() for hop in taken), ends)
    return {
        "panels": _panels("over time", scores, delays, losses, draw),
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
        "method": findings.budget_method(curves),
        "answers": list(filter(None, map(findings.budget_answer, curves))),
        "panels": _panels("against probe budget", scores, delays, losses, draw),
    }
