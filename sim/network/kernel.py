"""The link model and the loop that forwards data packets in bulk, compiled.

A random draw is a hash of what it is for, such as this packet on this link. No draw depends on the order of
others, so the fast and slow paths, and rival routers, meet the same weather.
"""

import math
from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.network.records import Records, State

CONSTANT, UNIFORM, NORMAL, LOGNORMAL, PARETO = range(5)  # kinds of delay
POISSON, STEADY, ON_OFF = range(3)  # kinds of arrivals
DATA, SMART, ACK = range(3)  # kinds of packet
LINK_DOWN, QUEUE_FULL, LOST, NO_ROOM = -1.0, -2.0, -3.0, -4.0  # what `hop` gives in place of a time
END = -1  # closes a route or a list of slots
UNBORN = -2  # the cursor of a flow's next packet, which takes the flow's route when its time comes

SKETCH_FLOOR = 1e-9
SKETCH_STEP = math.log(1.01)  # so the middle of a bucket is within 0.5% of all that it holds
SKETCH_BUCKETS = 3500


@compiled_in_place
def _mix(seed: int, counter: int) -> int:
    """Value number `counter` of the SplitMix64 stream `seed` (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(seed) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@compiled_in_place
def _uniform(seed: int, counter: int) -> float:
    """A draw strictly between 0 and 1."""
    return (float(np.uint64(_mix(seed, counter)) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled_in_place
def _exponential(seed: int, counter: int) -> float:
    return -math.log(_uniform(seed, counter))


@compiled_in_place
def _propagation(link: Any, fate: int) -> Any:
    first, second = link.delay_first, link.delay_second
    if link.delay_kind == CONSTANT:
        return first
    if link.delay_kind == UNIFORM:
        return first + (second - first) * _uniform(fate, 2)
    if link.delay_kind == PARETO:
        return first * math.exp(_exponential(fate, 2) / second)
    normal = math.sqrt(2 * _exponential(fate, 2)) * math.cos(2 * math.pi * _uniform(fate, 3))
    return (
        max(0.0, first + second * normal) if link.delay_kind == NORMAL else math.exp(first + second * normal)
    )


@compiled_in_place
def _is_lost(link: Any, now: float, fate: int) -> Any:
    while link.spell_end <= now:
        link.bad = 1 - link.bad
        link.loss = link.loss_bad if link.bad else link.loss_good
        link.spells += 1
        length = link.bad_length if link.bad else link.good_length
        link.spell_end += length * _exponential(link.spell_seed, link.spells)
    if link.loss > 0 and _uniform(fate, 0) < link.loss:
        return True
    return link.extra_loss > 0 and _uniform(fate, 1) < link.extra_loss


@compiled_in_place
def _enqueue(state: State, link: Any, now: float, size: int) -> Any:
    """When the packet's last bit leaves, or QUEUE_FULL. There must be a free slot."""
    slots, usage = state.slots, state.usage[0]
    while link.queued and slots[link.oldest].leaves <= now:
        gone = link.oldest
        link.oldest, link.queued = slots[gone].next, link.queued - 1
        slots[gone].next, usage.free_slot = usage.free_slot, gone
    if link.queued >= link.queue:
        return QUEUE_FULL
    begins, sending = max(now, link.free_at), size * link.byte_time
    link.free_at = begins + sending * link.stretch
    taken = usage.free_slot
    usage.free_slot = slots[taken].next
    slots[taken].leaves = link.free_at
    if link.queued:
        slots[link.newest].next = taken
    else:
        link.oldest = taken
    link.newest, link.queued = taken, link.queued + 1
    return begins + sending + link.background_wait


@compiled_in_place
def _transmit(state: State, link_id: int, now: float, flow: Any, kind: int, number: int, size: int) -> Any:
    """Put a packet on a link: when it reaches the far end, or why it does not."""
    link = state.links[link_id]
    result = _enqueue(state, link, now, size) if link.up else LINK_DOWN
    if result >= 0:
        link.bytes += size
        fate = _mix(link.seed ^ flow.seed, 3 * number + kind)
        result = LOST if _is_lost(link, now, fate) else result + _propagation(link, fate) + link.extra_delay
    if result >= 0:
        link.packets += 1
        link.data_packets += kind == DATA
        return result
    link.dropped += 1
    if kind == DATA:
        flow.dropped_queue += result == QUEUE_FULL
        flow.dropped_loss += result == LOST
        if result == LINK_DOWN:
            flow.dropped_down += 1
            flow.recovery = max(flow.recovery, now - link.down_since)
    return result


@compiled_in_place
def next_arrival(flows: Records, flow_id: int, number: int, previous: float) -> Any:
    """When the flow's packet `number` is sent, given when the one before it was."""
    flow = flows[flow_id]
    if flow.arrivals == POISSON:
        return previous + _exponential(flow.seed, number) / flow.rate
    if flow.arrivals == STEADY:
        return flow.start + number / flow.rate
    wait = 1 / flow.rate  # runs down only during bursts
    while previous + wait > flow.burst_end and previous < flow.stop:
        wait -= flow.burst_end - previous
        previous = flow.burst_end + flow.off_length * _exponential(flow.seed, flow.spells)
        flow.burst_end = previous + flow.on_length * _exponential(flow.seed, flow.spells + 1)
        flow.spells += 2
    return previous + wait


@compiled_in_place
def deliver(flows: Records, sketches: Records, flow_id: int, delay: float) -> None:
    """Count a data packet that has arrived."""
    flow = flows[flow_id]
    flow.delivered += 1
    flow.delay_sum += delay
    flow.delay_min, flow.delay_max = min(flow.delay_min, delay), max(flow.delay_max, delay)
    bucket = math.log(max(delay, SKETCH_FLOOR) / SKETCH_FLOOR) / SKETCH_STEP
    sketches[flow_id, int(min(bucket, SKETCH_BUCKETS - 1))] += 1


@compiled_in_place
def _precedes(time: float, number: int, flow: int, other: Any) -> Any:
    """The order of data packets. The slow path gives SimPy the same one, so ties fall alike."""
    if time != other.time:
        return time < other.time
    return number < other.number or (number == other.number and flow < other.flow)


@compiled_in_place
def _write(packet: Any, time: float, born: float, number: int, flow: int, cursor: int) -> None:
    packet.time, packet.born, packet.number, packet.flow, packet.cursor = time, born, number, flow, cursor


@compiled_in_place
def push(state: State, time: float, born: float, number: int, flow: int, cursor: int) -> bool:
    """Add a data packet to the heap; False if it is full."""
    heap, usage = state.heap, state.usage[0]
    place = usage.packets
    if place == len(heap):
        return False
    usage.packets += 1
    while place and _precedes(time, number, flow, heap[(place - 1) >> 1]):
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    _write(heap[place], time, born, number, flow, cursor)
    return True


@compiled_in_place
def _replace_first(state: State, time: float, born: float, number: int, flow: int, cursor: int) -> None:
    heap, count = state.heap, state.usage[0].packets
    place, child = 0, 1
    while child < count:
        if child + 1 < count:
            right = heap[child + 1]
            child += _precedes(right.time, right.number, right.flow, heap[child])
        if _precedes(time, number, flow, heap[child]):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    _write(heap[place], time, born, number, flow, cursor)


@compiled_in_place
def _remove_first(state: State) -> None:
    state.usage[0].packets -= 1
    last = state.heap[state.usage[0].packets]
    _replace_first(state, last.time, last.born, last.number, last.flow, last.cursor)


@compiled_in_place
def advance(state: State, until: float) -> bool:
    """Send, forward and deliver all data due before `until`. False if it stopped early for want of room."""
    heap, usage = state.heap, state.usage[0]
    while usage.free_slot != END and usage.packets < len(heap):
        first = heap[0]
        if usage.packets == 0 or first.time >= until:
            return True
        now, born, number, flow_id, cursor = first.time, first.born, first.number, first.flow, first.cursor
        flow = state.flows[flow_id]
        unborn = cursor == UNBORN
        if unborn:
            if now >= flow.stop:
                _remove_first(state)
                continue
            born, cursor = now, flow.route
            flow.sent += 1
            _replace_first(
                state, next_arrival(state.flows, flow_id, number + 1, now), 0, number + 1, flow_id, UNBORN
            )
        elif state.routes[cursor] == END:
            deliver(state.flows, state.sketches, flow_id, now - born)
            _remove_first(state)
            continue
        arrives = _transmit(state, state.routes[cursor], now, flow, DATA, number, flow.size)
        if arrives >= 0 and unborn:
            push(state, arrives, born, number, flow_id, cursor + 1)
        elif arrives >= 0:
            _replace_first(state, arrives, born, number, flow_id, cursor + 1)
        elif not unborn:
            _remove_first(state)
    return False


@compiled_in_place
def hop(state: State, link: int, now: float, flow: int, kind: int, number: int, size: int) -> Any:
    """Bring the data up to `now`, then put one of SimPy's packets on `link`, as `_transmit` does."""
    if not advance(state, now):
        return NO_ROOM
    return _transmit(state, link, now, state.flows[flow], kind, number, size)
