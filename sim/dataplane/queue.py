"""A link's queue: first in, first out, with drop-tail or CoDel.

A packet's time to leave is known when it joins, so leaving costs no event.
"""

import math
from typing import Any

from router.compiled import compiled_in_place
from sim.dataplane.records import Network

CODEL_TARGET, CODEL_INTERVAL = 0.005, 0.1
MTU = 1500


@compiled_in_place
def take_slot(network: Network, time: float, detail: int, following: int) -> Any:
    """Fill a slot, of which one must be free, and give its index."""
    usage = network.usage[0]
    index = usage.free_slot
    slot = network.slots[index]
    usage.free_slot, usage.free_slots = slot.next, usage.free_slots - 1
    slot.time, slot.detail, slot.next = time, detail, following
    return index


@compiled_in_place
def free_slot(network: Network, index: int) -> Any:
    """Free a slot, and give the one that followed it."""
    usage, slot = network.usage[0], network.slots[index]
    following = slot.next
    slot.next, usage.free_slot, usage.free_slots = usage.free_slot, index, usage.free_slots + 1
    return following


@compiled_in_place
def enqueue(network: Network, link: Any, now: float, size: int) -> Any:
    """When the packet's last bit leaves; negative if the queue drops it."""
    slots = network.slots
    while link.queued and slots[link.oldest].time <= now:
        link.queued, link.queued_bytes = link.queued - 1, link.queued_bytes - slots[link.oldest].detail
        link.oldest = free_slot(network, link.oldest)
    if link.queued >= link.packet_limit or (link.queued_bytes + size > link.byte_limit and link.queued):
        return -1.0
    begins, sending = max(now, link.free_at), size * link.byte_time
    dropped = link.codel and _codel_drops(link, begins, begins - now)
    link.free_at = begins if dropped else begins + sending * link.stretch
    taken = take_slot(network, link.free_at, size, 0)
    if link.queued:
        slots[link.newest].next = taken
    else:
        link.oldest = taken
    link.newest, link.queued, link.queued_bytes = taken, link.queued + 1, link.queued_bytes + size
    return -1.0 if dropped else begins + sending + link.background_wait


@compiled_in_place
def _codel_drops(link: Any, now: float, sojourn: float) -> bool:
    """RFC 8289's verdict on the packet that reaches the head of the queue at `now`."""
    if sojourn < CODEL_TARGET or link.queued_bytes <= MTU:
        link.codel_above = 0.0
    elif link.codel_above == 0.0:
        link.codel_above = now + CODEL_INTERVAL
    if not 0.0 < link.codel_above <= now:
        link.codel_dropping = False
        return False
    if not link.codel_dropping:
        drops = link.codel_count - link.codel_last
        resumes = drops > 1 and now - link.codel_next < 16 * CODEL_INTERVAL
        link.codel_count = link.codel_last = drops if resumes else 1
        link.codel_dropping, link.codel_next = True, now
    elif now >= link.codel_next:
        link.codel_count += 1
    else:
        return False
    link.codel_next += CODEL_INTERVAL / math.sqrt(link.codel_count)
    return True
