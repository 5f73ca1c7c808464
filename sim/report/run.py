"""The HTML report of one run."""

import logging
from pathlib import Path

from sim.compare import relevance
from sim.compare.hops import busiest, hops_of
from sim.compare.study import metrics_file
from sim.compare.timeline import PACKETS_AN_INTERVAL, Timeline, timeline_of
from sim.emulation import Emulation
from sim.plan import Plan
from sim.report import panels
from sim.report.charts import LEAST_SHARE, PALETTE
from sim.report.maps import MOST_FLOWS_APART, Backdrop
from sim.report.page import render
from sim.report.setting import event_times
from sim.results import figures as c
from sim.results import folder
from sim.results.figure import TOPICS, Measures
from sim.results.figures import figures_of
from sim.results.routes import RouteNames
from sim.results.summary import Point, Summary
from sim.results.timeseries import routes_csv, timeseries_csv

MOST_MAPS = 12
"""Up to this many flows each get a map. Of more, the worst do, after one map of all."""
WORST_MAPPED = 2
CHANGES_LISTED = 8
FEW_CHANGES = {0: "No route changed.", 1: "A route changed once.", 2: "Routes changed twice."}
MOST_FLOWS_IN_DETAIL = 100
"""Of more flows, the saved time series has longer intervals where the slowest would leave many empty."""

log = logging.getLogger("banditroute")


def save_run(out: Path, force: bool, title: str, given: dict[str, bytes], emulation: Emulation) -> None:
    """Write a run's folder: the `given` files, its time series, its report and its summary."""
    summary = emulation.summary()
    series = emulation.timeseries(PACKETS_AN_INTERVAL if len(summary.flows) > MOST_FLOWS_IN_DETAIL else 0)
    files: dict[str, str | bytes] = {**given, **metrics_file([emulation.plan])}
    files["routes.csv"] = routes_csv(emulation.routes())
    files["timeseries.csv"] = timeseries_csv(series, RouteNames(emulation.plan))
    try:
        files["report.html"] = run_report(title, emulation)
    finally:  # A report that cannot be drawn must not cost the results.
        place = out if force else folder.unused(out)
        folder.write_files(place, files | {"summary.json": summary.to_json()})
        log.info("Saved in %s: %s, summary.json", place, ", ".join(name for name in files if "/" not in name))


def flow_timelines(series: dict[str, list[Point]]) -> tuple[dict[str, Timeline], dict[str, str]]:
    """The lines of a run's charts, and their colours. A few flows have one each, and many share one."""
    if len(series) <= MOST_FLOWS_APART:
        timelines = {name: timeline_of([points]) for name, points in series.items()}
    else:
        timelines = {f"all packets of the {len(series):,} flows": timeline_of(series.values(), True)}
    return timelines, dict(zip(timelines, PALETTE, strict=False))


def run_report(title: str, emulation: Emulation) -> str:
    """A page that opens offline: a verdict, the routes, the figures over time, and the flows and links."""
    plan, summary, series = emulation.plan, emulation.summary(), emulation.timeseries(PACKETS_AN_INTERVAL)
    whole = summary.to_dict()
    total = figures_of(whole, None, plan)
    flows = {name: figures_of(whole, [name]) for name in summary.flows}
    many = len(flows) > relevance.MOST_FLOWS_LISTED
    order = relevance.worst_first(flows, plan) if many else list(flows)
    apart = len(series) <= MOST_FLOWS_APART
    timelines, colours = flow_timelines(series)
    hops = {name: hops_of(summary.flows[name].routes_used) for name in order}
    backdrop = Backdrop(plan, busiest(hops.values()))
    ends = {flow.name: (flow.source, flow.target) for flow in plan.flows}
    if len(hops) > MOST_MAPS:
        hops = {next(iter(timelines)): busiest(hops.values())} | {
            name: hops[name] for name in order[:WORST_MAPPED]
        }
    network = sorted((f for f in c.FIGURES if f.network), key=lambda f: TOPICS.index(f.topic))
    present = relevance.present([total], but=[c.PROBES, *network] + [c.MEAN, c.LOSS] * (len(flows) == 1))
    charted = panels.charted(list(flows.values()) if apart else [total])
    if (total[c.WITH_ACKS.key] or 0) >= LEAST_SHARE:
        charted.append(c.WITH_ACKS)
    return render(
        "run.html",
        title,
        plan,
        summary=summary,
        verdict=_verdict(plan, summary, total, c.GAIN in present),
        total=total,
        network=network,
        tiles=present,
        many=many,
        flows={name: flows[name] for name in order[: relevance.MOST_FLOWS_LISTED]},
        flow_columns=relevance.present(list(flows.values()), but=[c.PROBES]),
        links=summary.busiest_links if many or relevance.tells([total], c.PEAK_LOAD) else [],
        routers=list(dict.fromkeys(flow.router for flow in summary.flows.values())),
        colours=colours,
        panels=panels.over_time(timelines, colours, charted, event_times(plan)),
        backdrop=backdrop,
        overlays={name: backdrop.overlay(own, ends.get(name, ())) for name, own in hops.items()},
        changes={name: own.history[-CHANGES_LISTED:] for name, own in emulation.routes().items()}
        if apart
        else {},
    )


def _verdict(plan: Plan, summary: Summary, total: Measures, has_gain: bool) -> str:
    """What the run came to, in a few sentences."""
    network, flows = summary.network, summary.flows.values()
    if network.mean_ms is None:
        return "No packet arrived."
    lost = f"{c.LOSS.amount(network.loss)} were lost" if network.loss else "none was lost"
    said = [f"Data packets took {c.MEAN.amount(network.mean_ms)} on average, and {lost}."]
    if goodput := total[c.GOODPUT.key]:
        said.insert(0, f"TCP delivered {c.GOODPUT.amount(goodput)}.")
    elif len(flows) == 1 and (best := total[c.BEST.key]) and c.MEAN.matters(network.mean_ms - best, best):
        said.append(f"The least possible delay was {c.MEAN.amount(best)}.")
    first = [flow.hindsight_ms.first_route for flow in flows if flow.sent]
    # A jammer would have followed the data to the first route, so its delay in this run says nothing.
    if has_gain and len(first) == 1 and first[0] is not None and not plan.jammer:
        said.append(
            f"The first shortest route would have taken {c.MEAN.amount(first[0])}, before any queues."
        )
    if network.peak_link and not c.PEAK_LOAD.is_fine(network.peak_load):
        link = " to ".join(network.peak_link)
        said.append(f"The busiest link, {link}, peaked at {c.PEAK_LOAD.amount(network.peak_load)}.")
    changes = sum(flow.route_changes for flow in flows)
    said.append(FEW_CHANGES.get(changes, f"Routes changed {changes:,} times."))
    if spent := total[c.WITH_ACKS.key]:
        said.append(f"Probes and acks took {c.WITH_ACKS.amount(spent)} of the bytes.")
    return " ".join(said)
