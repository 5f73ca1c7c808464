"""One run in a few figures, however many flows it has."""

import statistics
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sim.results.measures import gain_captured, ratio


class Figures(NamedTuple):
    """Delays and loss are means over the flows, each counting equally. A missing figure is None."""

    mean_ms: float | None
    p99_ms: float | None
    best_possible_ms: float | None
    loss: float | None
    gain_captured: float | None
    """From the means over those flows whose first route never went down."""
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


def figures_of(summary: Mapping[str, Any], names: Iterable[str] | None = None) -> Figures:
    """The figures of a summary in its JSON form, or of the flows of these `names`."""
    flows = [summary["flows"][name] for name in names or summary["flows"]]
    kinds = "smart_bytes", "ack_bytes", "data_bytes", "smart_packets", "exploring_data_packets"
    smart, acks, data, probes, exploring = (
        sum(flow["exploration"][kind] for flow in flows) for kind in kinds
    )
    sent = sum(flow["sent"] for flow in flows)
    return Figures(
        mean_ms=mean(flow["delay_ms"]["mean"] for flow in flows),
        p99_ms=mean(flow["delay_ms"]["p99"] for flow in flows),
        best_possible_ms=mean(flow["hindsight_ms"]["best_possible"] for flow in flows),
        loss=mean(_loss(flow, summary["complete"]) for flow in flows),
        gain_captured=_gain(flows),
        route_changes=sum(flow["route_changes"] for flow in flows),
        recovery_s=max(
            (flow["recovery_s"] for flow in flows if flow["recovery_s"] is not None), default=None
        ),
        bandwidth_share=ratio(smart, smart + data),
        bandwidth_share_with_acks=ratio(smart + acks, smart + acks + data),
        probe_share=ratio(probes, probes + sent),
        exploring_data_share=ratio(exploring, sent),
    )


def _loss(flow: Mapping[str, Any], complete: bool) -> float | None:
    """A packet still under way when a whole run has drained counts as lost."""
    return ratio(flow["sent"] - flow["delivered"], flow["sent"]) if complete else flow["loss"]


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that exist."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def _gain(flows: list[Mapping[str, Any]]) -> float | None:
    judged = [flow for flow in flows if flow["sent"] and flow["hindsight_ms"]["first_route"] is not None]
    if not all(flow["delivered"] for flow in judged):
        return None
    return gain_captured(
        mean(flow["hindsight_ms"]["first_route"] for flow in judged),
        mean(flow["delay_ms"]["mean"] for flow in judged),
        mean(flow["hindsight_ms"]["best_possible"] for flow in judged),
    )
