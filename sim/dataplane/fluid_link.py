"""A link's queue under fluid. Its backlog moves toward the steady state of the load that it is offered."""

import math
from typing import Any

from router.compiled import compiled_in_place
from sim.dataplane import bandwidth, meter
from sim.dataplane.draws import uniform
from sim.dataplane.finite_queue import wait_and_loss
from sim.dataplane.records import Records

AT_ONCE = 1e-4
"""A backlog that would reach its steady state within so many seconds is put there at once."""
PIECES = 32
"""The flows see a buffer fill or drain in at most so many steps. Packets see it change smoothly."""
LEAST_STEP = 1e-4
"""The seconds of waiting below which those steps are not divided further."""
DELAY_TOLERANCE, SHARE_TOLERANCE = 1e-3, 1e-6
"""Smaller relative changes in a link's delay, and smaller changes in its loss, do not reach the flows."""
HIGHEST_OWN_LOAD = 0.9
"""Above this load, the packets' measured rate is too noisy to tell how long they wait for each other."""


@compiled_in_place
def backlog(fluid: Any, now: float) -> Any:
    """The bytes that wait at `now`."""
    return max(fluid.backlog + fluid.growth * (now - fluid.since), 0.0)


@compiled_in_place
def overflows(link: Any, size: int, seed: int) -> Any:
    """Count a packet as offered, and draw whether it shares the fluid's loss."""
    link.fluid.packet_bytes += size
    return link.fluid.overflow > 0 and uniform(seed, 4) < link.fluid.overflow


@compiled_in_place
def extra_wait(link: Any, size: int, now: float) -> Any:
    """How much longer a packet waits than behind the other packets, which the backlog also counts.

    Packets stay in order and a sending time apart, so that TCP keeps its clock. That makes them wait for each
    other as in M/D/1, so this mean wait is taken off the backlog's.
    """
    fluid = link.fluid
    byte_time = link.byte_time * link.stretch
    wait = backlog(fluid, now) * byte_time
    if not wait:
        return 0.0
    own_load = min(fluid.packet_rate * byte_time, HIGHEST_OWN_LOAD)
    wait -= size * byte_time * own_load / (2 * (1 - own_load))
    start = max(now + max(wait, 0.0), fluid.next_start)
    fluid.next_start = start + size * byte_time
    return max(start - max(link.free_at, now) - link.waiting_bytes * byte_time, 0.0)


@compiled_in_place
def count(link: Any, now: float) -> None:
    """Add the fluid up to `now` to the link's counters, in whole packets and bytes."""
    fluid = link.fluid
    elapsed = now - fluid.counted_at
    fluid.counted_at = now
    for counter in range(3):
        fluid.uncounted[counter] += fluid.counting[counter] * elapsed
    packets, carried, dropped = (
        round(fluid.uncounted[0]),
        round(fluid.uncounted[1]),
        round(fluid.uncounted[2]),
    )
    fluid.uncounted[0] -= packets
    fluid.uncounted[1] -= carried
    fluid.uncounted[2] -= dropped
    link.packets += packets
    link.data_packets += packets
    link.bytes += carried
    link.dropped += dropped
    link.busy += fluid.busy_share * elapsed


@compiled_in_place
def settle(steps: Records, link: Any, now: float, step: float) -> bool:
    """Work out the queue anew. Give True if what the flows meet has changed.

    The share that goes on moves only by this `step` of the way, which damps links that overload each other.
    """
    fluid = link.fluid
    count(link, now)
    if not fluid.crossings:  # Sums of rates do not come back to exactly zero.
        fluid.bytes = fluid.packets = 0.0
    size = fluid.bytes / fluid.packets if fluid.packets > 0 and fluid.bytes > 0 else 1000.0
    offered = max(fluid.bytes, 0.0) + fluid.packet_rate
    free = fluid.capacity / link.stretch
    wait = _time_to_send(steps, link, now, _move_backlog(link, now, offered, free, size))
    fluid.due = min(fluid.due, link.spell_end) if fluid.crossings else fluid.due
    lost = 1 - (1 - link.loss) * (1 - link.extra_loss)
    accepted = link.up * (1 - fluid.overflow)
    forwarded = min(accepted, free / offered) if offered > 0 else accepted
    fluid.counting[0] = fluid.packets * accepted * (1 - lost)
    fluid.counting[1] = fluid.bytes * accepted
    fluid.counting[2] = fluid.packets - fluid.counting[0]
    fluid.busy_share = fluid.bytes * accepted * link.byte_time
    meter.set_steady(link.meter, now, link.meter.background, link.up * max(fluid.bytes, 0.0) * link.byte_time)

    seen = fluid.seen
    delay = fluid.latency + wait
    onward = forwarded * (1 - lost)
    shift = max(abs(onward - seen.onward), abs(fluid.overflow - seen.overflow), abs(lost - seen.lost))
    same_line = seen.up == link.up and seen.byte_time == link.byte_time and seen.latency == fluid.latency
    if same_line and shift <= SHARE_TOLERANCE and abs(delay - seen.delay) <= DELAY_TOLERANCE * delay:
        return False
    seen.onward += step * (onward - seen.onward)
    seen.overflow = fluid.overflow
    seen.lost = lost
    seen.delay = delay
    seen.latency = fluid.latency
    seen.byte_time = link.byte_time
    seen.up = link.up
    return True


@compiled_in_place
def _time_to_send(steps: Records, link: Any, now: float, waiting: float) -> Any:
    """The time to send so many bytes, from midway until the link is next due. It includes any stall."""
    if link.series.steps:
        start = (now + link.fluid.due) / 2 if link.fluid.due < math.inf else now
        wait = bandwidth.finish_time(steps, link, start, waiting, link.stretch) - start
        if wait < bandwidth.NO_PERIOD / 2:  # A stall without end has no wait to report.
            return wait
    return waiting * link.byte_time * link.stretch


@compiled_in_place
def _move_backlog(link: Any, now: float, offered: float, free: float, size: float) -> Any:
    """Set how the backlog grows, what overflows, and when that is `due` to change. Give its mean."""
    fluid = link.fluid
    room = min(link.packet_limit, max(math.floor(min(link.byte_limit / size + 1e-6, 2.0**31)), 1))
    ahead, loss = wait_and_loss(offered / max(free, 1e-9), room)
    held = min(backlog(fluid, now), room * size) if link.up else 0.0
    if not link.up or not (fluid.crossings or held):  # Packets alone need no more than their own queue.
        ahead = loss = 0.0
    steady = ahead * size if fluid.crossings else 0.0
    speed = max(abs(offered - free), free / room, 1e-9)  # Near load 1, chance moves the backlog.
    is_steady = abs(steady - held) <= speed * AT_ONCE
    fluid.since = now
    fluid.backlog = steady if is_steady else held
    fluid.growth = 0.0 if is_steady else math.copysign(speed, steady - held)
    fluid.overflow = 0.0 if fluid.growth > 0 or not fluid.crossings else loss
    piece = min(abs(steady - held), max(room * size / PIECES, LEAST_STEP * free))
    fluid.due = math.inf if is_steady else now + max(piece / speed, AT_ONCE)
    return fluid.backlog if is_steady else held + math.copysign(piece / 2, fluid.growth)
