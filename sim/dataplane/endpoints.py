"""A flow's two ends: when its source sends data and by which branch, and what its target counts."""

import math
from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.dataplane import pool, tcp
from sim.dataplane.draws import exponential, uniform
from sim.dataplane.records import DATA, NONE, POISSON, SKETCH_BUCKETS, STEADY, TCP, Network

SKETCH_FLOOR = 1e-9
SKETCH_STEP = math.log(1.01)  # The middle of a bucket is within 0.5% of all that it holds.


@compiled_in_place
def start(network: Network, flow_id: int) -> None:
    """Work out when the flow first sends."""
    flow = network.flows[flow_id]
    flow.paced_from = flow.start
    flow.due = flow.start if flow.traffic == TCP else _next_arrival(flow, 0, flow.start)


@compiled_in_place
def reschedule(network: Network, flow_id: int, now: float, change: float) -> None:
    """Move a source's next packet, since its rate has been multiplied by `change`."""
    flow = network.flows[flow_id]
    since = max(now, flow.start)
    due = since + (flow.due - since) / change
    flow.burst_end += due - flow.due  # An on-off source's burst moves with its next packet.
    flow.due = due
    flow.timer = np.inf
    flow.paced_from = flow.due
    flow.paced_number = flow.numbered


@compiled_in_place
def emit(network: Network, flow_id: int, now: float) -> tuple[int, int, int]:
    """Wake a source and move its `due` on. Give its packet's number, segment and size, or NONE."""
    flow = network.flows[flow_id]
    number = flow.numbered
    segment = 0
    size = flow.size
    if now >= flow.stop:
        flow.due = np.inf
        return NONE, NONE, 0
    if flow.traffic == TCP:
        segment, size = tcp.send(flow, network.scoreboard, now)
        if segment == NONE:
            return NONE, NONE, 0
    else:
        flow.due = _next_arrival(flow, number + 1, now)
    flow.numbered += 1
    return number, segment, size


@compiled_in_place
def new_packet(
    network: Network, flow_id: int, kind: int, number: int, size: int, segment: int, born: float
) -> Any:
    """Count a packet as sent, and give its place in the pool. An ack is `born` when its packet was."""
    flow = network.flows[flow_id]
    _add_sent(flow.totals, kind, size)
    if born >= flow.warm_up:
        _add_sent(flow, kind, size)
    packet = pool.take(network)
    packet.flow = flow_id
    packet.kind = kind
    packet.number = number
    packet.size = size
    packet.segment = segment
    packet.born = born
    packet.bucket = flow.bucket
    packet.branch = packet.rank = 0
    packet.ticket = packet.record = packet.table = packet.link = packet.next = NONE
    return packet.index


@compiled_in_place
def pick_branch(network: Network, packet: Any) -> int:
    """Draw which of its flow's routes a packet takes."""
    flow = network.flows[packet.flow]
    branch = 0
    if flow.branches[0].below < 1:
        draw = uniform(~flow.seed, packet.number)
        while draw >= flow.branches[branch].below:
            branch += 1
    flow.branches[branch].sent += 1
    if flow.aggregate:  # Each of its connections keeps to one route, so jitter is measured by route.
        packet.branch = branch
    return branch


@compiled_in_place
def deliver(network: Network, packet: Any, now: float) -> None:
    """Count a packet that has arrived, and measure it if it is data."""
    flow = network.flows[packet.flow]
    measured = packet.born >= flow.warm_up
    flow.totals.counts[packet.kind].delivered += 1
    flow.counts[packet.kind].delivered += measured
    if packet.kind != DATA:
        return
    delay = now - packet.born
    reordered = flow.ordered_from <= packet.number < flow.highest
    flow.highest = max(flow.highest, packet.number)
    _add_delay(flow.totals, packet.branch, delay, reordered)
    if measured:
        _add_delay(flow, packet.branch, delay, reordered)
        add_to_sketch(flow, delay, 1)


@compiled_in_place
def add_to_sketch(flow: Any, delay: float, weight: int) -> None:
    """Note a delay for the flow's percentiles."""
    flow.delay_min = min(flow.delay_min, delay)
    flow.delay_max = max(flow.delay_max, delay)
    bucket = math.log(max(delay, SKETCH_FLOOR) / SKETCH_FLOOR) / SKETCH_STEP
    flow.sketch[int(min(bucket, SKETCH_BUCKETS - 1))] += weight


@compiled_in_place
def _add_sent(tally: Any, kind: int, size: int) -> None:
    tally.counts[kind].sent += 1
    if kind == DATA:
        tally.data_bytes += size


@compiled_in_place
def _add_delay(tally: Any, branch: int, delay: float, reordered: bool) -> None:
    if tally.last_delay[branch]:
        tally.jitter_sum += abs(delay - tally.last_delay[branch])
    tally.last_delay[branch] = delay
    tally.delay_sum += delay
    tally.reordered += reordered


@compiled_in_place
def _next_arrival(flow: Any, number: int, previous: float) -> Any:
    """Give the time of the flow's packet `number`, from the time of the one before."""
    if flow.traffic == POISSON:
        return previous + exponential(flow.seed, number) / flow.rate
    if flow.traffic == STEADY:
        return flow.paced_from + (number - flow.paced_number) / flow.rate
    wait = 1 / flow.rate  # This time passes only during bursts.
    while previous + wait > flow.burst_end and previous < flow.stop:
        wait -= flow.burst_end - previous
        previous = flow.burst_end + flow.off_length * exponential(flow.seed, flow.spells)
        flow.burst_end = previous + flow.on_length * exponential(flow.seed, flow.spells + 1)
        flow.spells += 2
    return previous + wait
