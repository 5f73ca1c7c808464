"""Turns the data plane's counters into a summary, and into the intervals of a time series."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from router.graphs.graph import Floats, Route
from sim.dataplane.endpoints import SKETCH_FLOOR, SKETCH_STEP
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import ACK, DATA, SMART, Records
from sim.network.sender import Sender
from sim.plan import Flow, Plan
from sim.results import summary as s
from sim.results.figure import ratio
from sim.results.figures import all_packets
from sim.results.gain import gain_captured
from sim.results.hindsight import Hindsight, Yardsticks
from sim.results.routes import RouteNames
from sim.results.voice import mos

MOST_ROUTES_LISTED = MOST_LINKS_LISTED = 10


class Totals(NamedTuple):
    """Every flow's running totals at one time, warm-up included. Each array has an entry for each flow."""

    time: float
    sums: dict[str, Floats]
    routes: list[Route]


def milliseconds(seconds: float | None) -> float | None:
    """Seconds as milliseconds, to the nanosecond."""
    return None if seconds is None else round(float(seconds) * 1e3, 6)


def exploration(sender: Sender, record: Any) -> s.Exploration:
    """What the flow with this record has spent on learning."""
    sent, size, data = record["counts"]["sent"].tolist(), sender.flow.probes.size, int(record["data_bytes"])
    smart, acks = sent[SMART] * size, sent[ACK] * size
    shares = ratio(smart, smart + data), ratio(smart + acks, smart + acks + data)
    return s.Exploration(sent[SMART], smart, acks, data, *shares, sender.log.exploring_data)


def run_summary(
    plan: Plan,
    plane: DataPlane,
    senders: Sequence[Sender],
    hindsight: Hindsight,
    time: float,
    complete: bool,
    assumptions: Iterable[str],
) -> s.Summary:
    """The summary of a run whose data has been sent for `time`."""
    names = RouteNames(plan)
    yardsticks = hindsight.yardsticks() if plane.at_warm_up else [Yardsticks()] * len(senders)
    flows = {
        sender.flow.name: _flow(sender, plane, own, names, time)
        for sender, own in zip(senders, yardsticks, strict=True)
    }
    links = _busiest_links(plan, plane, time - plan.warm_up)
    rows = (vars(flow) | {"delay_ms": vars(flow.delay_ms)} for flow in flows.values())
    network = s.Network(**all_packets(rows, complete))
    if links:
        network = replace(network, peak_load=links[0].peak_load, peak_link=[links[0].source, links[0].target])
    return s.Summary(
        format=s.FORMAT,
        seed=plan.seed,
        time_s=time,
        complete=complete,
        packet_hops=int(plane.links["packets"].sum()),
        network=network,
        flows=flows,
        assumptions=list(assumptions),
        busiest_links=links,
        warm_up_s=plan.warm_up,
    )


def most_used(sender: Sender, record: Any) -> list[tuple[Route, float]]:
    """The routes that have carried most of a flow's data, with their shares."""
    sent = _counts(record, DATA).sent
    return [
        (route, count / sent) for route, count in sender.carried().most_common(MOST_ROUTES_LISTED) if sent
    ]


def read_totals(time: float, senders: Sequence[Sender], flows: Records, best_sums: Floats) -> Totals:
    """A reading of the sums from which `_point` makes an interval."""
    totals, counts = flows["totals"], flows["totals"]["counts"]
    sums = {name: counts[name][:, DATA] for name in ("sent", "delivered", "dropped")}
    sums |= {name: totals[name] for name in ("data_bytes", "reordered", "delay_sum", "jitter_sum")}
    sums |= {"smart": counts["sent"][:, SMART], "acks": counts["sent"][:, ACK]}
    sums |= {"payload": flows["tcp"]["payload"], "changes": np.array([one.log.changes for one in senders])}
    sums |= {"best_sum": best_sums[0], "best_time": best_sums[1]}
    return Totals(time, {name: own.copy() for name, own in sums.items()}, [one.route for one in senders])


def interval(plan: Plan, start: Totals, end: Totals, latest: Totals) -> dict[str, s.Point]:
    """What each flow did between two readings. One that was added later is shown on its `latest` route."""
    gained = {name: np.zeros(len(plan.flows), own.dtype) for name, own in end.sums.items()}
    for name, own in gained.items():
        own[: len(end.routes)] = end.sums[name]
        own[: len(start.routes)] -= start.sums[name].astype(own.dtype)
    rows = zip(*(own.tolist() for own in gained.values()), strict=True)
    routes = [*end.routes, *latest.routes[len(end.routes) :]]
    return {
        flow.name: _point(plan, flow, dict(zip(gained, row, strict=True)), route, start.time, end.time)
        for flow, row, route in zip(plan.flows, rows, routes, strict=False)
    }


def _point(plan: Plan, flow: Flow, sums: dict[str, Any], route: Route, start: float, end: float) -> s.Point:
    delay, jitter = (
        milliseconds(ratio(sums[name], sums["delivered"])) for name in ("delay_sum", "jitter_sum")
    )
    smart_bytes = sums["smart"] * flow.probes.size
    return s.Point(
        time_s=round(end, 9),
        **{name: sums[name] for name in ("sent", "delivered", "dropped", "data_bytes", "reordered")},
        delay_ms=delay,
        best_possible_ms=milliseconds(ratio(sums["best_sum"], sums["best_time"])),
        smart_bytes=smart_bytes,
        ack_bytes=sums["acks"] * flow.probes.size,
        bandwidth_share=ratio(smart_bytes, smart_bytes + sums["data_bytes"]),
        route_changes=sums["changes"],
        route=[flow.source, *(plan.links[link].head for link in route)],
        jitter_ms=jitter,
        mos=mos(delay, jitter, ratio(sums["dropped"], sums["delivered"] + sums["dropped"])),
        goodput_mbps=ratio(8e-6 * sums["payload"], end - start) if flow.tcp else None,
        links=[*map(int, route)],
    )


def _flow(
    sender: Sender, plane: DataPlane, yardsticks: Yardsticks, names: RouteNames, time: float
) -> s.FlowSummary:
    record = plane.flows[sender.index]
    data, delays = _counts(record, DATA), _delays(record)
    drops = s.Drops(int(record["dropped_down"]), int(record["dropped_queue"]), int(record["dropped_loss"]))
    hindsight = {name: milliseconds(time) for name, time in vars(yardsticks).items()}
    loss = ratio(data.dropped, data.delivered + data.dropped)
    jitter = milliseconds(ratio(record["jitter_sum"], max(data.delivered - 1, 0)))
    return s.FlowSummary(
        router=sender.flow.router,
        route=names.nodes(sender.route),
        route_links=[int(link) for link in sender.route],
        route_changes=sender.log.changes - sender.log.changes_in_warm_up if plane.at_warm_up else 0,
        **vars(data),
        loss=loss,
        drops=drops,
        delay_ms=delays,
        hindsight_ms=s.HindsightDelays(**hindsight),
        gain_captured=gain_captured([{"hindsight_ms": hindsight, "delay_ms": vars(delays), "loss": loss}]),
        recovery_s=round(float(record["recovery"]), 9) if drops.link_down else None,
        exploration=exploration(sender, record),
        smart=_counts(record, SMART),
        acks=_counts(record, ACK),
        controller=sender.report(),
        reordered=int(record["reordered"]),
        jitter_ms=jitter,
        mos=mos(delays.mean, jitter, loss),
        tcp=_tcp(sender, plane, min(time, float(record["stop"]))) if sender.flow.tcp else None,
        routes_used=names.shares(most_used(sender, record)),
    )


def _busiest_links(plan: Plan, plane: DataPlane, span: float) -> list[s.LinkLoad]:
    """The links with the highest peak load. The one that was sending for longest is always among them."""
    if not plane.at_warm_up or span <= 0:
        return []
    peaks = plane.peak_loads().round(6)
    busy, dropped = (plane.links[name] - plane.at_warm_up.links[name] for name in ("busy", "dropped"))
    listed = np.lexsort((-busy, -peaks))[:MOST_LINKS_LISTED].tolist()
    if busy.max() > busy[listed].max():
        listed[-1] = int(busy.argmax())
    return [
        s.LinkLoad(
            id=link,
            source=plan.links[link].tail,
            target=plan.links[link].head,
            utilisation=round(min(float(busy[link]) / span, 1.0), 6),
            dropped=int(dropped[link]),
            peak_load=float(peaks[link]),
            name=plan.links[link].name,
        )
        for link in listed
        if peaks[link] or busy[link]
    ]


def _counts(record: Any, kind: int) -> s.PacketCounts:
    sent, delivered, dropped = record["counts"][kind].tolist()
    return s.PacketCounts(sent, delivered, dropped, sent - delivered - dropped)


def _tcp(sender: Sender, plane: DataPlane, until: float) -> s.TcpFigures:
    """Goodput is of the payload delivered after the warm-up. A transfer's time counts from its own start."""
    tcp = plane.flows["tcp"][sender.index]
    before = plane.at_warm_up.tcp[sender.index] if plane.at_warm_up else tcp
    sums = {
        key: tcp[key] - before[key]
        for key in ("payload", "retransmits", "timeouts", "rtt_sum", "rtt_samples")
    }
    completion = float(tcp["completed"]) - sender.flow.start
    span = min(float(tcp["completed"]), until) - max(sender.flow.start, plane.warm_up)
    return s.TcpFigures(
        goodput_mbps=ratio(8e-6 * sums["payload"], max(span, 0.0)),
        retransmits=int(sums["retransmits"]),
        timeouts=int(sums["timeouts"]),
        rtt_ms=milliseconds(ratio(sums["rtt_sum"], sums["rtt_samples"])),
        completion_s=round(completion, 9) if completion < math.inf else None,
    )


def _delays(record: Any) -> s.Delays:
    count, sketch = int(record["counts"][DATA]["delivered"]), record["sketch"]
    if not count:
        return s.Delays()
    buckets = np.searchsorted(np.cumsum(sketch), np.ceil(np.array([0.5, 0.95, 0.99]) * sketch.sum()))
    percentiles = (SKETCH_FLOOR * np.exp((buckets + 0.5) * SKETCH_STEP)).clip(
        record["delay_min"], record["delay_max"]
    )
    return s.Delays(*map(milliseconds, (record["delay_sum"] / count, *percentiles, record["delay_max"])))
