"""The kernel's packets in order of time, then rank.

Packets mostly leave a link in the order in which they entered it. So they wait in a list for each link, and a
binary heap holds only the first of each list, and those that overtake.
"""

from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.dataplane.records import NONE, Packets, Records

ONE = np.uint64(1)
"""Places in the heap are unsigned, which spares each a check for an index from the end."""


@compiled_in_place
def take(packets: Packets) -> Any:
    """A free packet, of which there must be one."""
    usage = packets.usage[0]
    packet = packets.pool[usage.free_packet]
    usage.free_packet, usage.free_packets = packet.next, usage.free_packets - 1
    return packet


@compiled_in_place
def free(packets: Packets, packet: Any) -> None:
    """Give back a packet that is not scheduled."""
    usage = packets.usage[0]
    packet.next, packet.cursor = usage.free_packet, 0
    usage.free_packet, usage.free_packets = packet.index, usage.free_packets + 1


@compiled_in_place
def add(packets: Packets, packet: Any, time: float, rank: int, link: int) -> None:
    """Schedule a packet that is crossing `link`, or NONE."""
    packet.time, packet.rank, packet.next, packet.link = time, rank, NONE, NONE
    last = NONE if link == NONE else packets.last_on[link]
    follows = last != NONE and not _precedes(time, rank, packets.pool[last])
    if follows:
        packets.pool[last].next = packet.index
    else:
        packets.usage[0].entries += 1
        _rise(packets.heap, np.uint64(packets.usage[0].entries - 1), time, rank, packet.index)
    if link != NONE and (follows or last == NONE):
        packet.link, packets.last_on[link] = link, packet.index


@compiled_in_place
def pop(packets: Packets) -> Any:
    """Take the first packet off the schedule."""
    heap, usage = packets.heap, packets.usage[0]
    packet = packets.pool[heap[0].index]
    if packet.next != NONE:
        following = packets.pool[packet.next]
        _replace_first(heap, usage.entries, following.time, following.rank, following.index)
        return packet
    if packet.link != NONE:
        packets.last_on[packet.link] = NONE
    usage.entries -= 1
    last = heap[usage.entries]
    _replace_first(heap, usage.entries, last.time, last.rank, last.index)
    return packet


@compiled_in_place
def _precedes(time: float, rank: int, other: Any) -> Any:
    return time < other.time if time != other.time else rank < other.rank


@compiled_in_place
def _rise(heap: Records, place: Any, time: float, rank: int, index: int) -> None:
    while place and _precedes(time, rank, heap[(place - ONE) >> ONE]):
        heap[place] = heap[(place - ONE) >> ONE]
        place = (place - ONE) >> ONE
    entry = heap[place]
    entry.time, entry.rank, entry.index = time, rank, index


@compiled_in_place
def _replace_first(heap: Records, count: int, time: float, rank: int, index: int) -> None:
    """The gap goes to the bottom before the entry seeks its place, which mispredicts fewer branches."""
    place, child, end = np.uint64(0), ONE, np.uint64(count)
    while child + ONE < end:
        left, right = heap[child], heap[child + ONE]
        if left.time == right.time and right.rank < left.rank:
            child += ONE
        child += np.uint64(right.time < left.time)
        heap[place] = heap[child]
        place, child = child, child + child + ONE
    if child < end:
        heap[place], place = heap[child], child
    _rise(heap, place, time, rank, index)
