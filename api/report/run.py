"""The HTML report of one run."""

from api.report import charts
from api.report.charts import INK, PALETTE, Line
from api.report.maps import MOST_FLOWS_APART, Backdrop
from api.report.page import network_facts, render
from api.report.setting import described
from sim.compare.course import hops_of, route_shares, timeline_of, widened
from sim.compare.figures import figures_of, mean
from sim.plan import Plan
from sim.results.measures import ratio
from sim.results.summary import Summary
from sim.results.views import FlowRoutes, Point

MOST_MAPS = 12
"""Up to this many flows each get a map. More share one."""
ROUTES_LISTED, CHANGES_LISTED = 5, 8


def run_report(
    title: str, plan: Plan, summary: Summary, series: dict[str, list[Point]], routes: dict[str, FlowRoutes]
) -> str:
    """A page that opens offline: the figures, delay, loss and probing over time, and the routes taken."""
    apart = len(series) <= MOST_FLOWS_APART
    groups = {name: {name: series[name]} for name in series} if apart else {f"{len(series)} flows": series}
    colours = dict(zip(groups, PALETTE, strict=False))
    charted = {name: widened(group, plan) for name, group in groups.items()}
    timelines = {name: timeline_of(group) for name, group in charted.items()}
    times = next(iter(timelines.values())).time_s
    delays = [Line(colours[name], timeline.delay_ms) for name, timeline in timelines.items()]
    best = [
        Line(colours[name] if len(groups) > 1 else INK, timeline.best_possible_ms, True)
        for name, timeline in timelines.items()
    ]
    losses = [Line(colours[name], timeline.loss) for name, timeline in timelines.items()]
    spending = [Line(colours[name], _spent(group)) for name, group in charted.items()]
    backdrop = Backdrop(plan, hops_of(series))
    ends = {flow.name: (flow.source, flow.target) for flow in plan.flows}
    mapped = {name: {name: series[name]} for name in series} if len(series) <= MOST_MAPS else groups
    first = [flow.hindsight_ms.first_route for flow in summary.flows.values() if flow.sent]
    figures = figures_of(summary.to_dict())
    # A jammer would have followed the data to the first route, so its delay in this run says nothing.
    comparable = figures.gain_captured is not None and None not in first and not plan.jammer
    return render(
        "run.html",
        title=title,
        facts=network_facts(plan),
        described=described(plan),
        summary=summary,
        first_route_ms=mean(first) if comparable else None,
        figures=figures,
        routers=list(dict.fromkeys(flow.router for flow in summary.flows.values())),
        colours=colours,
        apart=apart,
        delay_chart=charts.delay_chart(times, delays + best),
        loss_chart=charts.share_chart(times, losses, "loss")
        if any(any(line.values) for line in losses)
        else None,
        spending_chart=charts.share_chart(times, spending, "of all bytes"),
        backdrop=backdrop,
        overlays={
            name: backdrop.overlay(hops_of(group), ends.get(name, ())) for name, group in mapped.items()
        },
        shares={name: route_shares(series[name])[:ROUTES_LISTED] for name in series if apart},
        changes={name: routes[name].history[-CHANGES_LISTED:] for name in series if apart},
    )


def _spent(series: dict[str, list[Point]]) -> list[float | None]:
    """The share of each interval's bytes that smart packets and acks took."""
    shares = []
    for points in zip(*series.values(), strict=True):
        spent = sum(point.smart_bytes + point.ack_bytes for point in points)
        shares.append(ratio(spent, spent + sum(point.data_bytes for point in points)))
    return shares
