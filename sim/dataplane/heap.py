"""The kernel's schedule: a binary heap of packets by time, then rank."""

from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.dataplane.records import Records


ONE = np.uint64(1)
"""Places are unsigned, which spares each a check for an index from the end."""


@compiled_in_place
def _precedes(time: float, rank: int, other: Any) -> Any:
    return time < other.time if time != other.time else rank < other.rank


@compiled_in_place
def _rise(heap: Records, place: Any, time: float, rank: int, packet: int) -> None:
    while place and _precedes(time, rank, heap[(place - ONE) >> ONE]):
        heap[place] = heap[(place - ONE) >> ONE]
        place = (place - ONE) >> ONE
    entry = heap[place]
    entry.time, entry.rank, entry.packet = time, rank, packet


@compiled_in_place
def _replace_first(heap: Records, count: int, time: float, rank: int, packet: int) -> None:
    """Most new times are late ones, so the gap goes to the bottom before the entry seeks its place."""
    place, child, end = np.uint64(0), ONE, np.uint64(count)
    while child + ONE < end:
        left, right = heap[child], heap[child + ONE]
        if left.time == right.time and right.rank < left.rank:
            child += ONE
        child += np.uint64(right.time < left.time)  # with no branch to mispredict
        heap[place] = heap[child]
        place, child = child, child + child + ONE
    if child < end:
        heap[place], place = heap[child], child
    _rise(heap, place, time, rank, packet)


@compiled_in_place
def push(heap: Records, usage: Any, time: float, rank: int) -> None:
    """Schedule the first free packet."""
    usage.entries += 1
    _rise(heap, np.uint64(usage.entries - 1), time, rank, heap[usage.entries - 1].packet)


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
