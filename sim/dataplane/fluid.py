"""Fluid flows as rates on the links. Only the flows and links that a change touches are worked out anew."""

import math
from typing import Any

from router.compiled import compiled_in_place
from sim.dataplane import endpoints, fluid_link, link
from sim.dataplane.records import DATA, NONE, SINK, SOURCE, Fluid, Network

DELIVERED, LINK_DOWN, QUEUE_FULL, LINK_LOSS = range(4)
"""What becomes of data."""
UNDAMPED_ROUNDS, MOST_ROUNDS = 8, 200
SKETCH_UNIT = 1e6
"""A second at the flow's full rate adds this much to its sketch of delays."""
AVERAGING = 0.1
"""The packets' rate is averaged over about so many seconds, or TCP's bursts would slip between the losses."""


@compiled_in_place
def update(network: Network, fluid: Fluid, now: float) -> float:
    """Bring all that is marked `stale`, or is due, to a consistent state. Give when something is next due."""
    links = network.links
    for link_id, state in enumerate(links):
        if state.fluid.seen.up and not state.up:
            _lose_backlog(network, fluid, link_id, now)
        if state.fluid.due <= now:
            link.move_spells(state, now)
            state.fluid.stale = True
    for done in range(MOST_ROUNDS):
        for flow_id in range(len(fluid.flows)):
            if fluid.flows[flow_id].stale:
                _carry(network, fluid, flow_id, now)
        any_changed = False
        for state in links:
            step = 1.0 if done < UNDAMPED_ROUNDS else 0.5
            state.fluid.changed = state.fluid.stale and fluid_link.settle(network.steps, state, now, step)
            state.fluid.stale = state.fluid.changed and step < 1
            any_changed = any_changed or state.fluid.changed > 0
        if not any_changed:
            break
        for flow in fluid.flows:
            for hop in fluid.hops[flow.first : flow.first + flow.hops]:
                flow.stale = flow.stale or (hop.link != NONE and links[hop.link].fluid.changed)
    due = math.inf
    for state in links:
        due = min(due, state.fluid.due)
    return due


@compiled_in_place
def measure_packets(network: Network, elapsed: float) -> None:
    """Have each link count the packets that it was offered in the last `elapsed` seconds as load."""
    weight = 1 - math.exp(-elapsed / AVERAGING)
    for state in network.links:
        fluid = state.fluid
        change = weight * (fluid.packet_bytes / elapsed - fluid.packet_rate)
        fluid.stale = fluid.stale or (fluid.crossings and abs(change) > 1e-9 * fluid.capacity)
        fluid.packet_rate += change
        fluid.packet_bytes = 0.0


@compiled_in_place
def count_all(network: Network, fluid: Fluid, now: float) -> None:
    """Bring the counters of all flows and links up to `now`."""
    for flow_id in range(len(fluid.flows)):
        count(network, fluid, flow_id, now)
    for state in network.links:
        fluid_link.count(state, now)


@compiled_in_place
def lift(network: Network, fluid: Fluid, flow_id: int, now: float) -> None:
    """Take a flow off its links, so that its hops or its rate may change."""
    count(network, fluid, flow_id, now)
    flow = fluid.flows[flow_id]
    flow.stale = True
    for hop in fluid.hops[flow.first : flow.first + flow.hops]:
        if hop.offered:
            _offer(network.links[hop.link].fluid, -hop.offered, network.flows[flow_id].size, -1)
        hop.offered = hop.delivered = 0.0


@compiled_in_place
def _lose_backlog(network: Network, fluid: Fluid, link_id: int, now: float) -> None:
    """Lose what a failed link held. It was counted as delivered, so the flows' next deliveries repay it."""
    on_link = network.links[link_id].fluid
    for flow_id, flow in enumerate(fluid.flows):
        for hop in fluid.hops[flow.first : flow.first + flow.hops]:
            if hop.link == link_id and hop.offered and on_link.bytes > 0:
                count(network, fluid, flow_id, now)
                lost = fluid_link.backlog(on_link, now) * hop.offered / (on_link.bytes + on_link.packet_rate)
                flow.uncounted[DELIVERED] -= lost
                flow.uncounted[LINK_DOWN] += lost


@compiled_in_place
def _offer(on_link: Any, packets: float, size: int, crossings: int) -> None:
    on_link.packets += packets
    on_link.bytes += packets * size
    on_link.crossings += crossings
    on_link.stale = True


@compiled_in_place
def _carry(network: Network, fluid: Fluid, flow_id: int, now: float) -> None:
    """Follow a flow's data over its hops. What a filling queue holds back will arrive, but is no load yet."""
    lift(network, fluid, flow_id, now)
    flow = fluid.flows[flow_id]
    size = network.flows[flow_id].size
    flow.stale = False
    for outcome in range(4):
        flow.outcomes[outcome] = 0.0
    flow.down_since = math.inf
    for stop in fluid.stops[: flow.stops]:
        stop.load = stop.surviving = stop.delay_sum = 0.0
    fluid.stops[SOURCE].load = fluid.stops[SOURCE].surviving = flow.rate
    for hop in fluid.hops[flow.first : flow.first + flow.hops]:
        origin = fluid.stops[hop.origin]
        entering = origin.surviving * hop.share
        if not entering:
            continue
        if hop.link == NONE:
            flow.outcomes[LINK_DOWN] += entering
            continue
        state = network.links[hop.link]
        seen = state.fluid.seen
        hop.offered = origin.load * hop.share
        _offer(state.fluid, hop.offered, size, hop.offered > 0)
        if not state.up:
            flow.outcomes[LINK_DOWN] += entering
            flow.down_since = min(flow.down_since, state.down_since)
            continue
        flow.outcomes[QUEUE_FULL] += entering * seen.overflow
        flow.outcomes[LINK_LOSS] += entering * (1 - seen.overflow) * seen.lost
        leaving = entering * (1 - seen.overflow) * (1 - seen.lost)
        hop.delay = origin.delay_sum / origin.surviving + seen.delay + size * seen.byte_time
        hop.delivered = leaving if hop.end == SINK else 0.0
        end = fluid.stops[hop.end]
        end.load += hop.offered * seen.onward
        end.surviving += leaving
        end.delay_sum += leaving * hop.delay
    sink = fluid.stops[SINK]
    flow.outcomes[DELIVERED] = sink.surviving
    flow.delay = sink.delay_sum / sink.surviving if sink.surviving else 0.0


@compiled_in_place
def count(network: Network, fluid: Fluid, flow_id: int, now: float) -> None:
    """Add a flow's data up to `now` to its counters, in whole packets."""
    flow = fluid.flows[flow_id]
    record = network.flows[flow_id]
    elapsed = now - flow.counted_at
    measured = flow.counted_at >= record.warm_up
    flow.counted_at = now
    if not elapsed or not flow.hops:
        return
    for outcome in range(4):
        flow.uncounted[outcome] += flow.outcomes[outcome] * elapsed
        owed = max(-0.5 - flow.uncounted[DELIVERED], 0.0) if outcome == LINK_DOWN else 0.0
        packets = max(round(flow.uncounted[outcome] - owed), 0)
        flow.uncounted[outcome] -= packets
        record.branches[0].sent += packets
        _tally(record.totals, outcome, packets, record.size, flow.delay)
        if measured:
            _tally(record, outcome, packets, record.size, flow.delay)
            record.dropped_down += packets * (outcome == LINK_DOWN)
            record.dropped_queue += packets * (outcome == QUEUE_FULL)
            record.dropped_loss += packets * (outcome == LINK_LOSS)
    if measured:
        record.recovery = max(record.recovery, now - flow.down_since)
        for hop in fluid.hops[flow.first : flow.first + flow.hops]:
            if hop.delivered:
                weight = math.ceil(hop.delivered / flow.full_rate * elapsed * SKETCH_UNIT)
                endpoints.add_to_sketch(record, hop.delay, weight)


@compiled_in_place
def _tally(tally: Any, outcome: int, packets: int, size: int, delay: float) -> None:
    tally.counts[DATA].sent += packets
    tally.data_bytes += packets * size
    if outcome == DELIVERED:
        tally.counts[DATA].delivered += packets
        tally.delay_sum += packets * delay
    else:
        tally.counts[DATA].dropped += packets
