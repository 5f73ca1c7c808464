"""One run in a few figures, however many flows it has."""

import math
import statistics
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from sim.plan import Flow, Plan
from sim.results.measures import gain_captured, ratio, score

Measures = Mapping[str, float | None]
"""Figures by name."""


class Figures(NamedTuple):
    """Delays, loss, jitter and MOS are means over the flows, each counting equally.

    A figure that does not apply, or that a run of an earlier release lacks, is None.
    """

    mean_ms: float | None
    p99_ms: float | None
    best_possible_ms: float | None
    loss: float | None
    gain_captured: float | None
    route_changes: float
    """Of all flows together."""
    recovery_s: float | None
    """The longest of any flow."""
    bandwidth_share: float | None
    bandwidth_share_with_acks: float | None
    probe_share: float | None = None
    """Smart packets, as a share of those and the data packets: what was spent of the budget."""
    exploring_data_share: float | None = None
    """The share of data packets that took a route picked to learn about it."""
    total_loss: float | None = None
    """Of all data packets together."""
    reordered: float | None = None
    reordered_share: float | None = None
    """Of all data packets that arrived."""
    jitter_ms: float | None = None
    mos: float | None = None
    """Of the flows that are not TCP."""
    goodput_mbps: float | None = None
    """Of all TCP flows together, from the first's start to the last's end."""
    completion_s: float | None = None
    """The mean of the transfers, if all finished."""
    retransmits: float | None = None
    timeouts: float | None = None
    busiest_link: float | None = None
    """The highest utilisation of any link."""


def figures_of(
    summary: Mapping[str, Any], names: Collection[str] | None = None, plan: Plan | None = None
) -> Figures:
    """The figures of a summary in its JSON form, or of the flows of these `names`.

    The `plan` tells when TCP flows ran and which are transfers, which matters where there are several.
    """
    named = {name: summary["flows"][name] for name in names or summary["flows"]}
    flows = list(named.values())
    kinds = "smart_bytes", "ack_bytes", "data_bytes", "smart_packets", "exploring_data_packets"
    smart, acks, data, probes, exploring = (
        sum(flow["exploration"][kind] for flow in flows) for kind in kinds
    )
    sent, delivered = (sum(flow[kind] for flow in flows) for kind in ("sent", "delivered"))
    losses = [_loss(flow, summary["complete"]) for flow in flows]
    reordered = _total(flow.get("reordered") for flow in flows)
    tcp = [flow["tcp"] for flow in flows if flow.get("tcp")]
    planned = [flow for flow in plan.flows if flow.tcp and flow.name in named] if plan else []
    transfers = (named[flow.name]["tcp"] for flow in planned if flow.tcp and flow.tcp.transfer)
    unfinished = any(own["completion_s"] is None for own in transfers)
    goodput = _goodput(summary, planned) if planned else _total(own["goodput_mbps"] or 0.0 for own in tcp)
    links = () if names else summary.get("busiest_links", ())
    return Figures(
        mean_ms=mean(flow["delay_ms"]["mean"] for flow in flows),
        p99_ms=mean(flow["delay_ms"]["p99"] for flow in flows),
        best_possible_ms=mean(flow["hindsight_ms"]["best_possible"] for flow in flows),
        loss=mean(losses),
        gain_captured=_gain(flows),
        route_changes=sum(flow["route_changes"] for flow in flows),
        recovery_s=max(
            (flow["recovery_s"] for flow in flows if flow["recovery_s"] is not None), default=None
        ),
        bandwidth_share=ratio(smart, smart + data),
        bandwidth_share_with_acks=ratio(smart + acks, smart + acks + data),
        probe_share=ratio(probes, probes + sent),
        exploring_data_share=ratio(exploring, sent),
        total_loss=ratio(sum((loss or 0) * f["sent"] for loss, f in zip(losses, flows, strict=True)), sent),
        reordered=reordered,
        reordered_share=None if reordered is None else ratio(reordered, delivered),
        jitter_ms=mean(flow.get("jitter_ms") for flow in flows),
        mos=mean(flow.get("mos") for flow in flows if not flow.get("tcp")),
        goodput_mbps=goodput,
        completion_s=None if unfinished else mean(own["completion_s"] for own in tcp),
        retransmits=_total(own["retransmits"] for own in tcp),
        timeouts=_total(own["timeouts"] for own in tcp),
        busiest_link=max((link["utilisation"] for link in links), default=None),
    )


def transfers_of(plan: Plan) -> set[str]:
    """The names of the TCP flows that end when they have sent so many bytes."""
    return {flow.name for flow in plan.flows if flow.tcp and flow.tcp.transfer}


def all_unlimited(plan: Plan) -> bool:
    """Whether every flow is TCP with no cap, so that the slowest are the worst off."""
    return all(flow.tcp and flow.rate == math.inf for flow in plan.flows)


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that exist."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def _total(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _goodput(summary: Mapping[str, Any], flows: list[Flow]) -> float:
    """A sum of the flows' own would count a short transfer as if it had lasted throughout."""
    megabits, last = 0.0, 0.0
    for flow in flows:
        tcp = summary["flows"][flow.name]["tcp"]
        end = min(summary["time_s"], flow.stop or math.inf, flow.start + (tcp["completion_s"] or math.inf))
        megabits, last = megabits + (tcp["goodput_mbps"] or 0.0) * (end - flow.start), max(last, end)
    return ratio(megabits, max(last - min(flow.start for flow in flows), 0.0)) or 0.0


def _loss(flow: Mapping[str, Any], complete: bool) -> float | None:
    """A packet still under way when a whole run has drained counts as lost."""
    return ratio(flow["sent"] - flow["delivered"], flow["sent"]) if complete else flow["loss"]


def _gain(flows: list[Mapping[str, Any]]) -> float | None:
    """Of the flows whose first route stayed up. If they had nothing to gain, of those whose route failed."""
    steady = [flow for flow in flows if flow["sent"] and flow["hindsight_ms"]["first_route"] is not None]
    if not all(flow["delivered"] for flow in steady):
        return None
    gain = gain_captured(
        mean(flow["hindsight_ms"]["first_route"] for flow in steady),
        mean(flow["delay_ms"]["mean"] for flow in steady),
        mean(flow["hindsight_ms"]["best_possible"] for flow in steady),
    )
    failed = [flow for flow in flows if flow["sent"] and flow["hindsight_ms"].get("first_route_score")]
    return (
        gain
        if gain is not None
        else gain_captured(
            mean(flow["hindsight_ms"]["first_route_score"] for flow in failed),
            mean(
                score(flow["delay_ms"]["mean"], flow["loss"], flow["hindsight_ms"]["best_possible"])
                for flow in failed
            ),
            mean(flow["hindsight_ms"]["best_score"] for flow in failed),
        )
    )
