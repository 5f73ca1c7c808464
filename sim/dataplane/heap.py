"""The kernel's schedule: a binary heap of packets by time, then rank."""

from typing import Any

from router.compiled import compiled_in_place
from sim.dataplane.records import Records


@compiled_in_place
def _precedes(time: float, rank: int, other: Any) -> Any:
    return (time < other.time) | ((time == other.time) & (rank < other.rank))  # no branch to mispredict


@compiled_in_place
def _rise(heap: Records, place: int, time: float, rank: int, packet: int) -> None:
    while place and _precedes(time, rank, heap[(place - 1) >> 1]):
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    entry = heap[place]
    entry.time, entry.rank, entry.packet = time, rank, packet


@compiled_in_place
def _replace_first(heap: Records, count: int, time: float, rank: int, packet: int) -> None:
    """Most new times are late ones, so the gap goes to the bottom before the entry seeks its place."""
    place, child = 0, 1
    while child + 1 < count:
        right = heap[child + 1]
        child += _precedes(right.time, right.rank, heap[child])
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    if child < count:
        heap[place], place = heap[child], child
    _rise(heap, place, time, rank, packet)


@compiled_in_place
def push(heap: Records, usage: Any, time: float, rank: int) -> None:
    """Schedule the first free packet."""
    usage.entries += 1
    _rise(heap, usage.entries - 1, time, rank, heap[usage.entries - 1].packet)


@compiled_in_place
def postpone_first(heap: Records, usage: Any, time: float, rank: int) -> None:
    """Schedule the first packet anew."""
    _replace_first(heap, usage.entries, time, rank, heap[0].packet)


@compiled_in_place
def remove_first(heap: Records, usage: Any) -> None:
    """Make the first packet the first free one. Its fields stay as they are."""
    usage.entries -= 1
    freed, last = heap[0].packet, heap[usage.entries]
    _replace_first(heap, usage.entries, last.time, last.rank, last.packet)
    last.packet = freed
