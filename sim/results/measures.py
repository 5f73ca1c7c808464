"""Turns a flow's counters into its summary."""

import math
from typing import Any

import numpy as np

from router.graphs.graph import Graph, Ints
from sim.network.kernel import SKETCH_FLOOR, SKETCH_STEP
from sim.network.packets import Lane
from sim.network.sender import Sender
from sim.results.hindsight import Yardsticks
from sim.results.summary import Delays, Drops, Exploration, FlowSummary, HindsightDelays, PacketCounts

LEAST_GAIN = 0.01
"""A possible gain below this share of the delay is none: a ratio to it would be noise."""


def ratio(part: float, whole: float) -> float | None:
    """`part / whole`, or None where there is no whole."""
    return float(part / whole) if whole else None


def milliseconds(seconds: float | None) -> float | None:
    """Seconds as milliseconds, to the nanosecond."""
    return None if seconds is None else round(float(seconds) * 1e3, 6)


def exploration(sender: Sender, sent: int) -> Exploration:
    """What the flow has spent on learning, having `sent` that many data packets."""
    smart, acks = (lane.sent * lane.size for lane in (sender.smart, sender.acks))
    data = sent * sender.flow.size
    shares = ratio(smart, smart + data), ratio(smart + acks, smart + acks + data)
    return Exploration(sender.smart.sent, smart, acks, data, *shares, sender.exploring_data)


def flow_summary(
    sender: Sender, graph: Graph, record: Any, sketch: Ints, in_kernel: int, yardsticks: Yardsticks
) -> FlowSummary:
    """The summary of `sender`'s flow, from its kernel `record` and its packets still `in_kernel`."""
    sent, delivered = int(record["sent"]), int(record["delivered"])
    drops = Drops(int(record["dropped_down"]), int(record["dropped_queue"]), int(record["dropped_loss"]))
    dropped = drops.link_down + drops.queue_full + drops.link_loss
    delays = _delays(record, sketch)
    hindsight = HindsightDelays(
        *map(milliseconds, (yardsticks.best_fixed, yardsticks.best_possible, yardsticks.first_route))
    )
    return FlowSummary(
        router=sender.flow.router,
        route=[str(node) for node in graph.nodes_on(sender.route)],
        route_links=[int(link) for link in sender.route],
        route_changes=sender.route_changes,
        sent=sent,
        delivered=delivered,
        dropped=dropped,
        in_flight=in_kernel + sender.data.in_flight,
        loss=ratio(dropped, delivered + dropped),
        drops=drops,
        delay_ms=delays,
        hindsight_ms=hindsight,
        gain_captured=gain_captured(hindsight.first_route, delays.mean, hindsight.best_possible),
        recovery_s=round(float(record["recovery"]), 9) if drops.link_down else None,
        exploration=exploration(sender, sent),
        smart=_counts(sender.smart),
        acks=_counts(sender.acks),
        controller={"feedback": sender.mode} | sender.control.report(),
    )


def gain_captured(baseline: float | None, achieved: float | None, best: float | None) -> float | None:
    """How much of the way from `baseline` down to `best` the `achieved` delay went."""
    if baseline is None or achieved is None or best is None or baseline - best <= LEAST_GAIN * baseline:
        return None
    return (baseline - achieved) / (baseline - best)


def _counts(lane: Lane) -> PacketCounts:
    return PacketCounts(lane.sent, lane.delivered, lane.dropped, lane.in_flight)


def _delays(record: Any, sketch: Ints) -> Delays:
    count = int(record["delivered"])
    if not count:
        return Delays()
    buckets = np.searchsorted(np.cumsum(sketch), [math.ceil(share * count) for share in (0.5, 0.95, 0.99)])
    percentiles = (SKETCH_FLOOR * np.exp((buckets + 0.5) * SKETCH_STEP)).clip(
        record["delay_min"], record["delay_max"]
    )
    return Delays(*map(milliseconds, (record["delay_sum"] / count, *percentiles, record["delay_max"])))
