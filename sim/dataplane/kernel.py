"""One compiled loop that forwards packets of every kind. `slow_path.py` says the same in SimPy."""

from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.dataplane import endpoints, heap, tcp
from sim.dataplane.clock import PLAIN_DATA, plain_rank
from sim.dataplane.link import transmit
from sim.dataplane.queue import free_slot, take_slot
from sim.dataplane.records import ACK, DATA, HOST, NONE, SMART, TCP, TCP_ACK, Network, Packets

TIMER, DROPPED = -1, -2
"""Kinds of entry beside those of packets: a source's wake-up, and a host's packet that was dropped."""
DONE, ACK_ARRIVED, ROUTE_WANTED, HOST_ARRIVED, HOST_DROPPED, NO_ROOM, GO_ON = range(7)
"""Why `advance` returns."""
ROOM = 8
"""More than the packets or slots that one step can take."""

Notice = tuple[int, int, int, int, int]
"""A reason, a flow, and three numbers: see `advance`."""


@compiled_in_place
def advance(network: Network, packets: Packets, until: float) -> tuple[float, Notice]:
    """Move all packets due before `until`, or until somebody must hear of one. Gives the time and why.

    ACK_ARRIVED comes with the ticket and the length of `packets.report`, ROUTE_WANTED with the number,
    segment and size of a data packet to `send`, and a host's notices with the tag.
    """
    usage, first = network.usage[0], packets.heap[0]
    while usage.entries and first.time < until:
        now, packet = first.time, packets.pool[first.packet]
        if not _has_room(network, packets):
            return now, (NO_ROOM, NONE, 0, 0, 0)
        if packet.kind != TIMER and packets.routes[packet.cursor] != NONE:
            arrives = _cross(network, packets, packet, now)
            if arrives >= 0:
                heap.postpone_first(packets.heap, usage, arrives, _next_rank(usage, first.rank))
            else:
                heap.remove_first(packets.heap, usage)
            continue
        flow = network.flows[packet.flow]
        if flow.traffic == TCP and tcp.is_full(flow.tcp):
            return now, (NO_ROOM, packet.flow, 0, 0, 0)
        if packet.kind == TIMER:
            notice = _wake(network, packets, packet.flow, now)
        else:
            heap.remove_first(packets.heap, usage)
            notice = _arrive(network, packets, packet, now)
        if notice[0] != GO_ON:
            return now, notice
    return until, (DONE, NONE, 0, 0, 0)


@compiled_in_place
def send(
    network: Network,
    packets: Packets,
    now: float,
    flow: int,
    cursor: int,
    kind: int,
    number: int,
    size: int,
    ticket: int,
    segment: int,
) -> bool:
    """Send a packet along the route at `cursor`. False, with nothing done, if there is no room."""
    if not _has_room(network, packets):
        return False
    packet = _new_packet(network, packets, now, flow, cursor, kind, number, size, segment)
    packet.ticket = ticket
    rank = plain_rank(flow, number) if kind == DATA and ticket == NONE else 0
    if rank and network.flows[flow].asks:
        heap.push(packets.heap, network.usage[0], now, rank)
    else:
        _launch(network, packets, packet, now, rank)
    if kind == DATA:
        set_timer(network, packets, flow)
    return True


@compiled_in_place
def set_timer(network: Network, packets: Packets, flow_id: int) -> None:
    """See that a source wakes when it is due. A later timer stays in the heap, and is ignored."""
    flow, usage = network.flows[flow_id], network.usage[0]
    if flow.due < flow.timer:
        timer = packets.pool[packets.heap[usage.entries].packet]
        timer.kind, timer.flow, timer.cursor, flow.timer = TIMER, flow_id, 0, flow.due
        rank = _next_rank(usage, 0) if flow.asks else plain_rank(flow_id, flow.numbered)
        heap.push(packets.heap, usage, flow.due, rank)


@compiled_in_place
def _has_room(network: Network, packets: Packets) -> Any:
    usage = network.usage[0]
    return usage.free_slots >= ROOM and usage.entries + ROOM <= len(packets.heap)


@compiled_in_place
def _next_rank(usage: Any, rank: int) -> Any:
    """Plain data keeps its rank. Other packets go in the order in which they were scheduled, as in SimPy."""
    if rank >= PLAIN_DATA:
        return rank
    usage.scheduled += 1
    return usage.scheduled


@compiled_in_place
def _new_packet(
    network: Network,
    packets: Packets,
    now: float,
    flow: int,
    cursor: int,
    kind: int,
    number: int,
    size: int,
    segment: int,
) -> Any:
    """Fill in the first free packet, and count it as sent."""
    packet = packets.pool[packets.heap[network.usage[0].entries].packet]
    packet.born, packet.flow, packet.cursor, packet.kind, packet.number = now, flow, cursor, kind, number
    packet.size, packet.segment, packet.ticket, packet.record = size, segment, NONE, NONE
    endpoints.count_sent(network, flow, kind, size)
    return packet


@compiled_in_place
def _launch(network: Network, packets: Packets, packet: Any, now: float, rank: int) -> None:
    """Put the first free packet on its first link. An ack with no links takes as long as its packet did."""
    usage = network.usage[0]
    if packets.routes[packet.cursor] == NONE:
        arrives = 2 * now - packet.born
    else:
        arrives = _cross(network, packets, packet, now)
    if arrives >= 0:
        heap.push(packets.heap, usage, arrives, _next_rank(usage, rank))


@compiled_in_place
def _cross(network: Network, packets: Packets, packet: Any, now: float) -> Any:
    """Put a packet on its next link: when it is next due, or a negative number if it is gone."""
    link = packets.routes[packet.cursor]
    arrives = transmit(network, link, now, packet.flow, packet.kind, packet.number, packet.size)
    if arrives >= 0:
        packet.cursor += 1
        if packet.ticket != NONE and packet.kind != ACK:
            packet.record = take_slot(network, arrives - now, link, packet.record)
        return arrives
    while packet.record != NONE:
        packet.record = free_slot(network, packet.record)
    if network.flows[packet.flow].traffic == HOST and packet.segment != NONE:
        packet.kind, packet.cursor = DROPPED, 0
        return now
    return arrives


@compiled_in_place
def _wake(network: Network, packets: Packets, flow_id: int, now: float) -> Notice:
    """The first entry is a source's timer: send what it has."""
    flow, usage = network.flows[flow_id], network.usage[0]
    if now != flow.timer:
        heap.remove_first(packets.heap, usage)
        return GO_ON, flow_id, 0, 0, 0
    number, segment, size = endpoints.emit(network, flow_id, now)
    if flow.asks or flow.due == np.inf:
        heap.remove_first(packets.heap, usage)
        flow.timer = np.inf
    else:
        heap.postpone_first(packets.heap, usage, flow.due, plain_rank(flow_id, flow.numbered))
        flow.timer = flow.due
    if number == NONE:
        set_timer(network, packets, flow_id)
    elif flow.asks:
        return ROUTE_WANTED, flow_id, number, segment, size
    else:
        cursor = flow.branches[endpoints.pick_branch(network, flow_id, number)].cursor
        packet = _new_packet(network, packets, now, flow_id, cursor, DATA, number, size, segment)
        _launch(network, packets, packet, now, plain_rank(flow_id, number))
    return GO_ON, flow_id, 0, 0, 0


@compiled_in_place
def _arrive(network: Network, packets: Packets, packet: Any, now: float) -> Notice:
    """A packet, now the first free one, has come to the end of its route."""
    flow_id, kind, number, segment, born = (
        packet.flow,
        packet.kind,
        packet.number,
        packet.segment,
        packet.born,
    )
    traffic, way_back = network.flows[flow_id].traffic, packet.cursor + 1
    if kind == DROPPED:
        return HOST_DROPPED, flow_id, segment, 0, 0
    endpoints.deliver(network, flow_id, kind, number, now - born)
    if kind == ACK:
        return ACK_ARRIVED, flow_id, packet.ticket, _read_record(network, packets, packet.record), 0
    if kind == TCP_ACK:
        tcp.acknowledge(network, flow_id, now, segment)
        set_timer(network, packets, flow_id)
    if packet.ticket != NONE:
        _turn_into_ack(network, packet)
        _launch(network, packets, packet, now, 0)
    if traffic == TCP and kind == DATA:
        arrivals = tcp.receive(network, flow_id, now, number, segment, born)
        ack = _new_packet(network, packets, born, flow_id, way_back, TCP_ACK, number, tcp.HEADER, arrivals)
        _launch(network, packets, ack, now, 0)
    return HOST_ARRIVED if traffic == HOST and segment != NONE else GO_ON, flow_id, segment, 0, 0


@compiled_in_place
def _turn_into_ack(network: Network, packet: Any) -> None:
    flow, index = network.flows[packet.flow], packet.record
    while packet.kind == SMART and index != NONE:
        hop = network.slots[index]
        hop.time = max(0.0, hop.time + (flow.timed_size - packet.size) * network.links[hop.detail].byte_time)
        index = hop.next
    packet.kind, packet.size, packet.segment, packet.cursor = ACK, flow.probe_size, NONE, packet.cursor + 1
    endpoints.count_sent(network, packet.flow, ACK, packet.size)


@compiled_in_place
def _read_record(network: Network, packets: Packets, index: int) -> int:
    """Move a record's delays to the end of `packets.report`, and give their count."""
    count = 0
    while index != NONE:
        count += 1
        packets.report[len(packets.report) - count] = network.slots[index].time
        index = free_slot(network, index)
    return count
