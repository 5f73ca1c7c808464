"""A run's summary, for a person to read at a glance."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from api.cli.figure_grid import figure_grid
from api.cli.terminal import plain
from sim.compare import relevance
from sim.plan import Plan
from sim.results import figures as c
from sim.results.figure import Measures
from sim.results.routes import RouteNames
from sim.results.summary import FlowSummary, Summary
from sim.results.views import FlowRoutes

MOST_FLOWS_IN_FULL = 3
MOST_CHANGES_LISTED = 5
ROUTES_SHOWN, LINKS_SHOWN, WORST_SHOWN = 3, 3, 5
IDLE = 0.01
HINDSIGHT = (
    "Hindsight is from each link's expected delay over the whole network. "
    "It leaves out loss, and the queues that the flows themselves cause."
)
_ms, _percent = c.MEAN.figure, c.LOSS.amount


def summary_text(
    title: str, summary: Summary, routes: Callable[[], Mapping[str, FlowRoutes]], plan: Plan
) -> RenderableType:
    """The network, and then a few flows in full. Of many flows it gives the means and the worst."""
    state = f", the first {summary.warm_up_s:g} s left out" * bool(summary.warm_up_s)
    state += "" if summary.complete else ", stopped early"
    heading = (
        f"{title}: {summary.time_s:,.6g} s{state}, seed {summary.seed}, {summary.packet_hops:,} packet-hops"
    )
    whole, names = summary.to_dict(), RouteNames(plan)
    total = c.figures_of(whole, None, plan)
    flows = {name: c.figures_of(whole, [name]) for name in summary.flows}
    parts: list[RenderableType] = [Text(plain(heading), style="bold"), ""]
    parts += _section("network", _network(whole, total, names))
    if len(flows) <= MOST_FLOWS_IN_FULL:
        taken, transfers = routes(), c.transfers_of(plan)
        for name, flow in summary.flows.items():
            rows = {"tcp": _tcp(flow, flows[name], name in transfers)} | _routes(flow, taken[name], names)
            parts += _section(f"{name} ({flow.router})", rows | _in_full(flow, flows[name]))
    else:
        routers = ", ".join(dict.fromkeys(flow.router for flow in summary.flows.values()))
        parts += [*_section(f"{len(flows):,} flows ({routers})", _means(total)), _overview(flows, plan), ""]
    return Group(*parts, Text(HINDSIGHT, style="dim"))


def busiest_links(links: Sequence[Mapping[str, Any]], names: RouteNames) -> str:
    """The first of a summary's `busiest_links`, but none that is idle or far below the first."""
    loads = [link["peak_load"] or link["utilisation"] for link in links]  # format 1 has no peak load
    return ", ".join(
        f"{names.text([link['id']])} {load:.0%}" + f" ({link['dropped']:,} dropped)" * bool(link["dropped"])
        for link, load in zip(links[:LINKS_SHOWN], loads, strict=False)
        if load >= max(loads[0] / 4, IDLE)
    )


def _section(heading: str, rows: Mapping[str, str | bool]) -> list[RenderableType]:
    """Labels and their texts under a heading, without those that have none."""
    table = Table.grid(padding=(0, 2), pad_edge=True)
    table.add_column(style="dim", no_wrap=True, min_width=len("exploration"))
    table.add_column(overflow="fold")
    for label, text in rows.items():
        if text:
            table.add_row(label, plain(str(text)))
    return [Text(plain(heading), style="bold cyan"), table, ""]


def _network(summary: Mapping[str, Any], total: Measures, names: RouteNames) -> dict[str, str]:
    figures = [f for f in c.FIGURES if f.network and f is not c.PEAK_LOAD]
    said = [f"{f.noun} {f.amount(total[f.key])}" for f in figures]
    return {
        "all packets": ", ".join([f"{summary['network']['sent']:,} sent", *said]),
        c.PEAK_LOAD.noun: busiest_links(summary["busiest_links"], names),
    }


def _listed(figures: Measures, topic: str) -> str:
    """The figures of a topic in a line, or nothing where all of them are fine."""
    known = [f for f in c.FIGURES if f.topic == topic and figures[f.key] is not None]
    if all(f.is_fine(figures[f.key]) for f in known if f.digits or figures[f.key]):
        return ""
    return ", ".join(
        f"{f.noun} {f.amount(figures[f.key])}" for f in known if figures[f.key] or topic == "tcp"
    )


def _routes(flow: FlowSummary, taken: FlowRoutes, names: RouteNames) -> dict[str, str | bool]:
    few, used = 0 < taken.route_changes <= MOST_CHANGES_LISTED, flow.routes_used[:ROUTES_SHOWN]
    changes = {0: "no change", 1: "1 change"}.get(flow.route_changes, f"{flow.route_changes:,} changes")
    history = (
        f"from {one.time_s:,.1f} s: {names.text(one.links)}" + f" ({one.cause})" * bool(one.cause)
        for one in taken.history
    )
    shares = (f"{one.share:>4.0%} {names.text(one.links)}" for one in used)
    return {
        "route": f"{names.text(flow.route_links)}  ({changes})",
        "history": few and "\n".join(history),
        "most used": len(used) > 1 and not few and "\n".join(shares),
    }


def _in_full(flow: FlowSummary, figures: Measures) -> dict[str, str | bool]:
    delay = flow.delay_ms
    tail = f"p50 {_ms(delay.p50)}, p99 {_ms(delay.p99)}, max {_ms(delay.max)}"
    return {
        "delay": "no packet arrived" if delay.mean is None else f"mean {_ms(delay.mean)} ms, {tail}",
        "loss": _loss(flow),
        "quality": _listed(figures, "quality"),
        "hindsight": _hindsight(flow),
        "exploration": _exploration(flow),
        "recovery": flow.recovery_s is not None
        and f"sent into a failed link for at most {flow.recovery_s:.3g} s",
        "router": _limits(flow),
    }


def _tcp(flow: FlowSummary, figures: Measures, is_transfer: bool) -> str:
    if not flow.tcp:
        return ""
    unfinished = "not finished, " * (is_transfer and flow.tcp.completion_s is None)
    return f"{unfinished}{_listed(figures, 'tcp')}, round trip {_ms(flow.tcp.rtt_ms)} ms"


def _loss(flow: FlowSummary) -> str:
    drops = flow.drops
    causes = {
        "on a failed link": drops.link_down,
        "at a full queue": drops.queue_full,
        "to link loss": drops.link_loss,
        "still under way": flow.in_flight,
    }
    detail = ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    return f"{_percent(flow.loss)} of {flow.sent:,} packets" + (f": {detail}" if detail else "")


def _hindsight(flow: FlowSummary) -> str:
    mean, best = flow.delay_ms.mean, flow.hindsight_ms
    yardsticks = {"best fixed route": best.best_fixed, "best at every moment": best.best_possible}
    lines = [
        f"{label} {_ms(delay)} ms"
        + ("" if mean is None else f" (gap {round(mean - delay, 2) + 0.0:+,.2f} ms)")
        for label, delay in yardsticks.items()
        if delay is not None
    ]
    if flow.gain_captured is not None and not flow.tcp:
        first = "first shortest route " + (
            "fails" if best.first_route is None else f"{_ms(best.first_route)} ms"
        )
        lines.append(f"{first}: {flow.gain_captured:.0%} of the possible gain captured")
    return "\n".join(lines) or ("no route was ever up" if flow.sent else "nothing was sent")


def _exploration(flow: FlowSummary) -> str:
    spent = flow.exploration
    if not (spent.smart_packets or spent.ack_bytes):
        return "none"
    share, with_acks = _percent(spent.bandwidth_share), _percent(spent.bandwidth_share_with_acks)
    text = f"{share} of the bandwidth ({with_acks} with acks)"
    counts = {"smart packets": spent.smart_packets, "exploring data packets": spent.exploring_data_packets}
    return ", ".join([text, *(f"{count:,} {what}" for what, count in counts.items() if count)])


def _limits(flow: FlowSummary) -> str:
    """What kept the router from seeing the whole truth."""
    controller, notes = flow.controller, []
    coverage = controller.get("router", {}).get("coverage")
    if isinstance(coverage, dict) and {"links", "of"} <= coverage.keys():
        notes.append(f"can use {coverage['links']:,} of {coverage['of']:,} directed links")
    if controller.get("clipped"):
        notes.append(
            f"{controller['clipped']:,} delays clipped at max_delay, {_ms(controller['max_delay_ms'])} ms"
        )
    return "; ".join(notes)


def _means(total: Measures) -> dict[str, str]:
    gain = total[c.GAIN.key] if total[c.GOODPUT.key] is None else None
    return {
        "tcp": _listed(total, "tcp"),
        "delay": f"mean over flows {_ms(total['mean_ms'])} ms, and of their p99 {_ms(total['p99_ms'])} ms",
        "quality": _listed(total, "quality"),
        "hindsight": f"best at every moment {_ms(total['best_possible_ms'])} ms"
        + ("" if gain is None else f": {gain:.0%} of the possible gain captured"),
        "exploration": f"{_percent(total[c.PROBES.key])} of the bandwidth "
        f"({_percent(total[c.WITH_ACKS.key])} with acks), {total['route_changes']:,} route changes",
    }


def _overview(flows: Mapping[str, Measures], plan: Plan) -> Table:
    first = "\nflow"
    if len(flows) > relevance.MOST_FLOWS_LISTED:
        first = "\nworst flows"
        flows = {name: flows[name] for name in relevance.worst_first(flows, plan)[:WORST_SHOWN]}
    rows = list(flows.values())
    columns = [column for column in relevance.present(rows, but=[c.PROBES]) if relevance.tells(rows, column)]
    return figure_grid(first, flows, columns, lambda flow, column: Text(column.figure(flow[column.key])))[0]


def brief_lines(title: str, summary: Summary, routes: dict[str, FlowRoutes]) -> list[str]:
    """A few lines under a real program's output: the totals, and the flows that changed their route most."""
    network = summary.network
    if not network.sent:
        return []
    delay = "" if network.mean_ms is None else f", mean delay {c.MEAN.amount(network.mean_ms)}"
    lost = c.LOSS.amount(network.loss or 0)
    lines = ["", f"{title}: {network.sent:,} packets in {summary.time_s:,.1f} s, {lost} lost{delay}."]
    moved = sorted(
        (name for name in routes if routes[name].route_changes), key=lambda name: -routes[name].route_changes
    )
    for name in moved[:2]:
        last, count = routes[name].history[-1], routes[name].route_changes
        cause = f" ({last.cause})" * bool(last.cause)
        latest = f"the last at {last.time_s:,.1f} s to {' > '.join(last.route)}{cause}"
        lines.append(f"{name}: route changes {count:,}, {latest}.")
    return lines
