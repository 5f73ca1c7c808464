"""A run's summary, for a person to read at a glance."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from api.cli.figure_grid import figure_grid
from api.cli.terminal import plain
from sim.compare import columns as c
from sim.compare import relevance
from sim.compare.figures import Figures, all_unlimited, figures_of, transfers_of
from sim.plan import Plan
from sim.results.summary import FlowSummary, Summary
from sim.results.views import FlowRoutes, RouteTaken

MOST_FLOWS_IN_FULL = 3
MOST_CHANGES_LISTED = 5
ROUTES_SHOWN, LINKS_SHOWN, WORST_SHOWN = 3, 3, 5
IDLE = 0.01
HINDSIGHT = (
    "Hindsight is from each link's expected delay over the whole network. "
    "It leaves out loss, and the queues that the flows themselves cause."
)


def summary_text(
    title: str, summary: Summary, routes: Callable[[], Mapping[str, FlowRoutes]], plan: Plan | None = None
) -> RenderableType:
    """A few flows in full, or the totals and the worst of many, which spares the cost of calling `routes`."""
    state = "" if summary.complete else ", stopped early"
    heading = (
        f"{title}: {summary.time_s:,.6g} s{state}, seed {summary.seed}, {summary.packet_hops:,} packet-hops"
    )
    parts: list[RenderableType] = [Text(plain(heading), style="bold"), ""]
    whole, transfers = summary.to_dict(), transfers_of(plan) if plan else set()
    total, links = figures_of(whole, None, plan), whole["busiest_links"]
    if len(summary.flows) <= MOST_FLOWS_IN_FULL:
        taken = routes()
        for name, flow in summary.flows.items():
            label = Text(plain(f"{name} ({flow.router})"), style="bold cyan")
            parts += [label, _in_full(flow, taken[name].history, name in transfers), ""]
        if (total.busiest_link or 0) >= relevance.BUSY:
            parts += [_rows({"busiest links": busiest_links(links)}), ""]
    else:
        overview = _overview(whole, bool(plan and all_unlimited(plan)))
        parts += [*_totals(summary, total, links), "", overview, ""]
    return Group(*parts, Text(HINDSIGHT, style="dim"))


def busiest_links(links: Sequence[Mapping[str, Any]]) -> str:
    """The first of a summary's `busiest_links`, in a line, but none that is idle or far below the first."""
    return ", ".join(
        f"{link['source']} > {link['target']} {link['utilisation']:.0%}"
        + f" ({link['dropped']:,} dropped)" * bool(link["dropped"])
        for link in links[:LINKS_SHOWN]
        if link["utilisation"] >= max(links[0]["utilisation"] / 4, IDLE)
    )


def _rows(rows: Mapping[str, str | bool]) -> Table:
    """Labels and their texts, without those that have none."""
    table = Table.grid(padding=(0, 2), pad_edge=True)
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in rows.items():
        if text:
            table.add_row(label, plain(str(text)))
    return table


def _in_full(flow: FlowSummary, history: list[RouteTaken], is_transfer: bool) -> Table:
    delay, few = flow.delay_ms, 0 < flow.route_changes <= MOST_CHANGES_LISTED
    changes = {0: "never changed", 1: "1 change"}.get(flow.route_changes, f"{flow.route_changes:,} changes")
    used = flow.routes_used[:ROUTES_SHOWN]
    tail = f"p50 {_ms(delay.p50)}, p99 {_ms(delay.p99)}, max {_ms(delay.max)}"
    return _rows(
        {
            "tcp": _tcp(flow, is_transfer),
            "route": f"{' > '.join(flow.route)}  ({changes})",
            "history": few
            and "\n".join(f"from {taken.time_s:,.1f} s: {' > '.join(taken.route)}" for taken in history),
            "most used": len(used) > 1
            and not few
            and "\n".join(f"{one.share:>4.0%} {' > '.join(one.route)}" for one in used),
            "delay": "no packet arrived" if delay.mean is None else f"mean {_ms(delay.mean)} ms, {tail}",
            "loss": _loss(flow),
            "quality": _quality(
                flow.jitter_ms, flow.reordered, flow.delivered, None if flow.tcp else flow.mos
            ),
            "hindsight": _hindsight(flow),
            "exploration": _exploration(flow),
            "recovery": flow.recovery_s is not None
            and f"sent into a failed link for at most {flow.recovery_s:.3g} s",
            "router": _limits(flow),
        }
    )


def _tcp(flow: FlowSummary, is_transfer: bool) -> str:
    if not (tcp := flow.tcp):
        return ""
    end = "not finished, " * is_transfer
    if tcp.completion_s is not None:
        end = f"finished in {c.COMPLETION.amount(tcp.completion_s)}, "
    return (
        f"{end}goodput {c.GOODPUT.amount(tcp.goodput_mbps)}, round trip {_ms(tcp.rtt_ms)} ms\n"
        f"{_resent(tcp.retransmits, tcp.timeouts)}"
    )


def _resent(retransmits: float | None, timeouts: float | None) -> str:
    counts = {"retransmit": retransmits, "time-out": timeouts}
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())


def _quality(jitter: float | None, reordered: float | None, delivered: int, mos: float | None) -> str:
    """Nothing where all three are fine."""
    if not reordered and (jitter or 0) <= c.JITTER.least and (mos is None or mos >= relevance.GOOD_CALL):
        return ""
    said = [
        jitter is not None and f"jitter {c.JITTER.amount(jitter)}",
        reordered and f"{reordered:,} reordered ({_percent(reordered / delivered)})",
        mos is not None and f"MOS {mos:.2f}",
    ]
    return ", ".join(str(part) for part in said if part)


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


def _totals(summary: Summary, total: Figures, links: Sequence[Mapping[str, Any]]) -> list[RenderableType]:
    flows = summary.flows.values()
    routers = ", ".join(dict.fromkeys(flow.router for flow in flows))
    sent, delivered = sum(flow.sent for flow in flows), sum(flow.delivered for flow in flows)
    gain = (
        ""
        if total.gain_captured is None or total.goodput_mbps is not None
        else f": {total.gain_captured:.0%} of the possible gain captured"
    )
    done = "" if total.completion_s is None else f", transfers take {c.COMPLETION.amount(total.completion_s)}"
    rows: dict[str, str | bool] = {
        "tcp": total.goodput_mbps is not None
        and f"goodput {c.GOODPUT.amount(total.goodput_mbps)} in all{done}\n"
        + _resent(total.retransmits, total.timeouts),
        "delay": f"the flows average {_ms(total.mean_ms)} ms, and {_ms(total.p99_ms)} at p99",
        "loss": f"{_percent(total.total_loss)} of {sent:,} packets"
        + f", in {sum(bool(flow.dropped) for flow in flows):,} of the flows" * bool(total.total_loss),
        "quality": _quality(total.jitter_ms, total.reordered, delivered, total.mos),
        "hindsight": f"best at every moment {_ms(total.best_possible_ms)} ms{gain}",
        "exploration": f"{_percent(total.bandwidth_share)} of the bandwidth "
        f"({_percent(total.bandwidth_share_with_acks)} with acks), {total.route_changes:,} route changes",
        "busiest links": busiest_links(links),
    }
    return [Text(plain(f"{len(flows):,} flows ({routers})"), style="bold cyan"), _rows(rows)]


def _overview(summary: Mapping[str, Any], by_goodput: bool) -> Table:
    flows = {name: figures_of(summary, [name])._asdict() for name in summary["flows"]}
    first = "\nflow"
    if len(flows) > relevance.MOST_FLOWS_LISTED:
        first = "\nworst flows"
        flows = {name: flows[name] for name in relevance.worst_first(flows, by_goodput)[:WORST_SHOWN]}
    columns = relevance.telling(list(flows.values()), but=[c.PROBES])
    return figure_grid(first, flows, columns, lambda flow, column: Text(column.figure(flow[column.key])))[0]


def _ms(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.1f}" if value >= 100 else f"{value:.2f}" if value >= 1 else f"{value:.3g}"


def _percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share:.2%}" if share >= 0.0001 else "<0.01%" if share else "0%"
