"""Every figure, declared once. The terminal, CSV files, reports, dashboard and Prometheus draw from here.

CSV files have them in this order, so a new one goes last.
"""

import math
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

from sim.plan import Plan
from sim.results.figure import Figure, Flows, Row, Source, mean, ratio
from sim.results.gain import gain_captured

FIGURES: list[Figure] = []


def declare(key: str, noun: str, title: str, source: str = "", over_time: str = "", **more: Any) -> Figure:
    """Add a figure. The arguments are the fields of `Figure`, with each `Source` as text."""
    FIGURES.append(Figure(key, noun, title, Source.of(source), Source.of(over_time), **more))
    return FIGURES[-1]


def figures_of(
    summary: Row, names: Collection[str] | None = None, plan: Plan | None = None
) -> dict[str, float | None]:
    """The figures of a summary in its JSON form, or of the flows of these `names`. One it lacks is None.

    The `plan` tells when TCP flows ran and which are transfers, which matters where there are several.
    """
    rows = _settled((summary["flows"][name] for name in names or summary["flows"]), summary["complete"])
    flows = Flows(dict(zip(names or summary["flows"], rows, strict=True)), summary, plan)

    def value(figure: Figure) -> float | None:
        if figure.network:
            return None if names else summary["network"][figure.network]
        if figure.computed:
            return figure.computed(flows)
        own = rows if figure.for_tcp else [row for row in rows if not row.get("tcp")]
        return figure.source.read(own, figure.over_flows)

    return {figure.key: value(figure) for figure in FIGURES}


def all_packets(flows: Iterable[Row], complete: bool) -> dict[str, Any]:
    """The `sent`, `loss` and `mean_ms` of a summary's `network`."""
    rows = _settled(flows, complete)
    delay, loss = (figure.source.read(rows, "packets") for figure in (MEAN, LOSS))
    return {"sent": sum(row["sent"] for row in rows), "loss": loss, "mean_ms": delay and round(delay, 6)}


def transfers_of(plan: Plan) -> set[str]:
    """The names of the TCP flows that end when they have sent so many bytes."""
    return {flow.name for flow in plan.flows if flow.tcp and flow.tcp.transfer}


def _settled(flows: Iterable[Row], complete: bool) -> list[Row]:
    """A packet still under way when a whole run has drained counts as lost."""
    return [{**flow, "dropped": flow["sent"] - flow["delivered"]} if complete else flow for flow in flows]


def _goodput(flows: Flows) -> float | None:
    """A sum of the flows' own would count a short transfer as if it had lasted throughout."""
    own = {name: flow["tcp"] for name, flow in flows.by_name.items() if flow.get("tcp")}
    if not (own and flows.plan):
        return sum(tcp["goodput_mbps"] or 0.0 for tcp in own.values()) if own else None
    megabits, first, last = 0.0, math.inf, 0.0
    for flow in flows.plan.flows:
        if (tcp := own.get(flow.name)) and tcp["goodput_mbps"] is not None:
            start = max(flow.start, flows.plan.warm_up)
            done = flow.start + (tcp["completion_s"] or math.inf)
            end = min(flows.summary["time_s"], flow.stop or math.inf, done)
            megabits += tcp["goodput_mbps"] * (end - start)
            first = min(first, start)
            last = max(last, end)
    return ratio(megabits, max(last - first, 0.0)) or 0.0


def _completion(flows: Flows) -> float | None:
    """The mean time of the transfers, if all finished."""
    times = {name: flow["tcp"]["completion_s"] for name, flow in flows.by_name.items() if flow.get("tcp")}
    unfinished = flows.plan and any(times.get(name, 0) is None for name in transfers_of(flows.plan))
    return None if unfinished else mean(times.values())


def _utilisation(flows: Flows) -> float | None:
    return max((link["utilisation"] for link in flows.summary["busiest_links"]), default=None)


_delay = partial(declare, unit="ms", digits=4, topic="delay")
_loss = partial(declare, unit="%", least=1e-4, topic="loss")
_routes = partial(declare, topic="routes", shown="in tables")
_spent = partial(declare, unit="%", over_flows="packets", topic="exploration", shown="in files")
_tcp = partial(declare, digits=4, topic="tcp", priority=10)
_count = partial(declare, digits=0, over_flows="sum", shown="in files")
_load = partial(declare, unit="%", topic="load")

_LOST = "dropped / dropped delivered"
_SMART, _ACKS, _DATA = (f"exploration.{kind}_bytes" for kind in ("smart", "ack", "data"))

MEAN = _delay(
    "mean_ms", "mean delay", "mean", "delay_ms.mean", "delay_ms", priority=10, series="delay_seconds"
)
P99 = _delay("p99_ms", "p99 delay", "p99", "delay_ms.p99", shown="in tables", priority=7)
BEST = _delay(
    "best_possible_ms", "best possible", "best", "hindsight_ms.best_possible", "best_possible_ms", priority=1
)
LOSS = _loss("loss", "loss", "loss", _LOST, _LOST, priority=10)
GAIN = _routes(
    "gain_captured",
    "gain captured",
    "gain",
    "gain_captured",
    unit="%",
    computed=lambda flows: gain_captured(flows.by_name.values()),
    better=1,
    about="Gain is the part captured of what perfect routing saves over staying on the first shortest route.",
)
CHANGES = _routes(
    "route_changes", "route changes", "changes", "route_changes", over_flows="sum", digits=0, priority=8
)
RECOVERY = _routes(
    "recovery_s",
    "recovery",
    "recov.",
    "recovery_s",
    unit="s",
    over_flows="max",
    priority=4,
    about="Recovery is how long data went into a failed link.",
)
PROBES = _spent(
    "bandwidth_share",
    "probes",
    "probes",
    f"{_SMART} / {_SMART} {_DATA}",
    shown="everywhere",
    priority=0,
    series="exploration_ratio",
    about="Probes is the smart packets' share of the bytes.",
)
WITH_ACKS = _spent(
    "bandwidth_share_with_acks",
    "probes and acks",
    "+acks",
    f"{_SMART} {_ACKS} / {_SMART} {_ACKS} {_DATA}",
    "smart_bytes ack_bytes / smart_bytes ack_bytes data_bytes",
    shown="in tables",
    priority=10,
    about="+acks is the share of the bytes for probes and acks together.",
)
_spent("probe_share", "smart packets", "smart", "exploration.smart_packets / exploration.smart_packets sent")
_spent("exploring_data_share", "exploring data", "exploring", "exploration.exploring_data_packets / sent")
TOTAL_LOSS = _loss("total_loss", "loss", "total loss", network="loss", repeats=LOSS, priority=3)
_count("reordered", "reordered packets", "reordered", "reordered", series="reordered_packets_total")
REORDERED = declare(
    "reordered_share",
    "reordering",
    "reord.",
    "reordered / delivered",
    "reordered / delivered",
    unit="%",
    over_flows="packets",
    least=1e-3,
    fine=1e-3,
    priority=9,
)
declare("jitter_ms", "jitter", "jitter", "jitter_ms", "jitter_ms", unit="ms", least=0.5, fine=0.5, priority=2)
MOS = declare(
    "mos",
    "MOS",
    "MOS",
    "mos",
    "mos",
    for_tcp=False,
    better=1,
    fine=4.3,  # from here on users are very satisfied (ITU-T G.107, annex B)
    priority=4,
    about="MOS is the quality of a voice call, from 1 to 4.5.",
)
GOODPUT = _tcp(
    "goodput_mbps",
    "goodput",
    "goodput",
    "tcp.goodput_mbps",
    "goodput_mbps",
    unit="Mbps",
    over_flows="sum",
    computed=_goodput,
    better=1,
)
COMPLETION = _tcp(
    "completion_s", "completion time", "done", "tcp.completion_s", unit="s", computed=_completion
)
_count(
    "retransmits", "retransmits", "retrans", "tcp.retransmits", topic="tcp", shown="everywhere", priority=1
)
_count("timeouts", "time-outs", "time-outs", "tcp.timeouts", topic="tcp")
UTILISATION = _load("busiest_link", "utilisation", "busiest", computed=_utilisation, shown="in files")
TOTAL_MEAN = _delay("total_mean_ms", "mean delay", "total mean", network="mean_ms", repeats=MEAN, priority=3)
PEAK_LOAD = _load(
    "peak_load",
    "peak load",
    "peak",
    network="peak_load",
    fine=0.5,
    priority=9,
    about="Peak is the most that any link was offered in a second, over its bandwidth.",
)
