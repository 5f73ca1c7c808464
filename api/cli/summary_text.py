"""A run's summary, for a person to read at a glance."""

from collections.abc import Callable, Mapping
from statistics import fmean

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from api.cli.terminal import plain
from sim.results.measures import gain_captured
from sim.results.summary import FlowSummary, Summary
from sim.results.views import FlowRoutes, RouteTaken

MOST_FLOWS_IN_FULL = 3
MOST_CHANGES_LISTED = 5
HINDSIGHT = (
    "Hindsight is from each link's expected delay over the whole network. "
    "It leaves out loss, and the queues that the flows themselves cause."
)


def summary_text(
    title: str, summary: Summary, routes: Callable[[], Mapping[str, FlowRoutes]]
) -> RenderableType:
    """A few flows in full, or many in a table, which spares the cost of calling `routes`."""
    state = "" if summary.complete else ", stopped early"
    heading = (
        f"{title}: {summary.time_s:,.6g} s{state}, seed {summary.seed}, {summary.packet_hops:,} packet-hops"
    )
    parts: list[RenderableType] = [Text(plain(heading), style="bold"), ""]
    if len(summary.flows) <= MOST_FLOWS_IN_FULL:
        taken = routes()
        for name, flow in summary.flows.items():
            label = Text(plain(f"{name} ({flow.router})"), style="bold cyan")
            parts += [label, _in_full(flow, taken[name].history), ""]
    else:
        parts += [_overview(summary), "", Text(plain(_overall(summary))), ""]
    return Group(*parts, Text(HINDSIGHT, style="dim"))


def _in_full(flow: FlowSummary, history: list[RouteTaken]) -> Table:
    delay = flow.delay_ms
    changes = {0: "never changed", 1: "1 change"}.get(flow.route_changes, f"{flow.route_changes:,} changes")
    rows = {
        "route": f"{' > '.join(flow.route)}  ({changes})",
        "history": 0 < flow.route_changes <= MOST_CHANGES_LISTED
        and "\n".join(f"from {taken.time_s:,.1f} s: {' > '.join(taken.route)}" for taken in history),
        "delay": "no packet arrived"
        if delay.mean is None
        else f"mean {_ms(delay.mean)} ms, p50 {_ms(delay.p50)}, p99 {_ms(delay.p99)}, max {_ms(delay.max)}",
        "loss": _loss(flow),
        "hindsight": _hindsight(flow),
        "exploration": _exploration(flow),
        "recovery": flow.recovery_s is not None
        and f"sent into a failed link for at most {flow.recovery_s:.3g} s",
        "router": _limits(flow),
    }
    table = Table.grid(padding=(0, 2), pad_edge=True)
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in rows.items():
        if text:
            table.add_row(label, plain(text))
    return table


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
    if flow.gain_captured is not None:
        first = f"first shortest route {_ms(best.first_route)} ms"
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


def _overview(summary: Summary) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim")
    table.add_column("flow", overflow="fold")
    for header in ("mean\nms", "p99\nms", "best\nms", "loss", "gain", "probe\nbytes", "route\nchanges"):
        table.add_column(header, justify="right", no_wrap=True)
    table.add_column("last route", overflow="fold", ratio=1)
    for name, flow in summary.flows.items():
        delays = flow.delay_ms.mean, flow.delay_ms.p99, flow.hindsight_ms.best_possible
        gain = "-" if flow.gain_captured is None else f"{flow.gain_captured:.0%}"
        share, route = _percent(flow.exploration.bandwidth_share), flow.route
        shown = route if len(route) <= 6 else [*route[:2], f"({len(route) - 4} more)", *route[-2:]]
        figures = *map(_ms, delays), _percent(flow.loss), gain, share, f"{flow.route_changes:,}"
        table.add_row(plain(name), *figures, plain(">".join(shown)))
    return table


def _overall(summary: Summary) -> str:
    flows = summary.flows.values()
    routers = ", ".join(dict.fromkeys(flow.router for flow in flows))
    delays = [(f.hindsight_ms.first_route, f.delay_ms.mean, f.hindsight_ms.best_possible) for f in flows]
    first, mean, best = (None if None in column else fmean(column) for column in zip(*delays, strict=True))
    text = (
        f"Routed by {routers}, the flows average {_ms(mean)} ms; the best at every moment is {_ms(best)} ms."
    )
    if (gain := gain_captured(first, mean, best)) is not None:
        text += (
            f" That is {gain:.0%} of the possible gain over their first shortest routes ({_ms(first)} ms)."
        )
    return text


def _ms(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.1f}" if value >= 100 else f"{value:.2f}" if value >= 1 else f"{value:.3g}"


def _percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share:.2%}" if share >= 0.0001 else "<0.01%" if share else "0%"
