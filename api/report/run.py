"""The HTML report of one run."""

from api.report import panels
from api.report.charts import PALETTE
from api.report.maps import MOST_FLOWS_APART, Backdrop
from api.report.page import render
from sim.compare.columns import LOSS, MEAN, WITH_ACKS
from sim.compare.figures import figures_of, mean
from sim.compare.hops import busiest, hops_of, route_shares
from sim.compare.timeline import timeline_of
from sim.plan import Plan
from sim.results.summary import Summary
from sim.results.views import FlowRoutes, Point

MOST_MAPS = 12
"""Up to this many flows each get a map. More share one."""
ROUTES_LISTED, CHANGES_LISTED = 5, 8


def run_report(
    title: str, plan: Plan, summary: Summary, series: dict[str, list[Point]], routes: dict[str, FlowRoutes]
) -> str:
    """A page that opens offline: the figures, delay, loss and probing over time, and the routes taken."""
    apart, together = len(series) <= MOST_FLOWS_APART, f"{len(series)} flows"
    groups = {name: [series[name]] for name in series} if apart else {together: list(series.values())}
    colours = dict(zip(groups, PALETTE, strict=False))
    timelines = {name: timeline_of(group, plan) for name, group in groups.items()}
    hops = {name: hops_of(points) for name, points in series.items()}
    backdrop = Backdrop(plan, busiest(hops.values()))
    ends = {flow.name: (flow.source, flow.target) for flow in plan.flows}
    mapped = hops if len(hops) <= MOST_MAPS else {together: busiest(hops.values())}
    first = [flow.hindsight_ms.first_route for flow in summary.flows.values() if flow.sent]
    figures = figures_of(whole := summary.to_dict())
    # A jammer would have followed the data to the first route, so its delay in this run says nothing.
    comparable = figures.gain_captured is not None and None not in first and not plan.jammer
    return render(
        "run.html",
        title,
        plan,
        summary=summary,
        first_route_ms=mean(first) if comparable else None,
        figures=figures,
        flows={name: figures_of(whole, [name]) for name in summary.flows},
        routers=list(dict.fromkeys(flow.router for flow in summary.flows.values())),
        colours=colours,
        apart=apart,
        panels=panels.over_time(timelines, colours, [MEAN, LOSS, WITH_ACKS], {}),
        backdrop=backdrop,
        overlays={name: backdrop.overlay(own, ends.get(name, ())) for name, own in mapped.items()},
        shares={name: route_shares(series[name])[:ROUTES_LISTED] for name in series if apart},
        changes={name: routes[name].history[-CHANGES_LISTED:] for name in series if apart},
    )
