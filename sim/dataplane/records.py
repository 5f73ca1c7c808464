"""The data plane's state, as arrays of records that compiled code reads by name. Times are in seconds."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.dataplane.tcp_records import CONNECTION

Records = NDArray[Any]

DATA, SMART, ACK, TCP_ACK, HOP_LIMITED = range(5)
"""Kinds of packet. A hop-limited one is a real host's, whose TTL runs out on the way."""
FILLER = -1
"""The kind of a stand-in for a packet that the link will lose. It takes up the queue and the bandwidth."""
CONSTANT, UNIFORM, NORMAL, LOGNORMAL, PARETO = range(5)
"""Kinds of delay."""
POISSON, STEADY, ON_OFF, TCP, HOST, FLUID = range(6)
"""Kinds of traffic."""
NONE = -1
"""No packet, ticket, link or table; the end of a route."""
SOURCE, SINK = range(2)
"""The first two stops of a fluid flow."""
MOST_BRANCHES = 16
SKETCH_BUCKETS = 3500


def _record(*nested: tuple[Any, ...], floats: str = "", ints: str = "", small: str = "") -> np.dtype[Any]:
    kinds = (floats, "f8"), (ints, "i8"), (small, "i4")
    return np.dtype([*((name, kind) for names, kind in kinds for name in names.split()), *nested], align=True)


LIST = _record(small="first last length")
"""A list whose members each name the `next`."""

BUCKET = _record(
    ("packets", LIST),
    floats="first_above_time drop_next",
    ints="bytes",
    small="dropping count last_count deficit listed next",
)
"""Packets that wait in order. The other fields are CoDel's and FQ-CoDel's, named as in their RFCs."""

STEP = _record(floats="start end rate bytes_before")
"""A stretch of a varying bandwidth, whose `rate` is in bytes a second."""

FLUID_LINK = _record(
    ("seen", _record(floats="delay latency byte_time overflow lost onward", ints="up")),  # By the flows.
    ("counting", "f8", 3),  # The packets and bytes sent, and the packets dropped, each second,
    ("uncounted", "f8", 3),  # and the fractions of them that the link's counters do not hold yet.
    ("capacity", "f8"),  # In bytes a second, as the rates are.
    ("backlog", "f8"),  # The bytes that waited at the time `since`, and their `growth` each second.
    ("overflow", "f8"),  # The share of all traffic that the queue drops.
    ("packet_bytes", "f8"),  # Offered as packets since their `packet_rate` was last measured.
    floats="bytes packets next_start packet_rate latency growth since due counted_at busy_share",
    small="crossings stale changed",
)
"""The fluid that a link is offered, as `bytes` and `packets` a second, and its queue."""

FLUID_FLOW = _record(
    ("outcomes", "f8", 4),  # Packets a second, by what becomes of them.
    ("uncounted", "f8", 4),
    floats="rate full_rate delay down_since counted_at",
    small="first hops room stops stale",
)
FLUID_HOP = _record(floats="offered delivered delay share", small="link origin end")
FLUID_STOP = _record(floats="load surviving delay_sum")

LINK = _record(
    ("meter", _record(floats="offered steady background fluid second_end peak")),
    ("series", _record(floats="start period period_bytes", ints="first_step steps")),
    ("new_buckets", LIST),
    ("old_buckets", LIST),
    ("byte_time", "f8"),  # The time to send a byte, unless a `series` of steps gives the bandwidth.
    ("stretch", "f8"),  # Background traffic makes a packet hold the line this many times as long,
    ("background_bytes", "f8"),  # and wait behind this many bytes.
    ("serving", "i8"),  # The packet in service.
    ("serving_size", "i8"),
    ("sent_at", "f8"),  # When its last bit is sent,
    ("free_at", "f8"),  # and when the line is free for the next.
    ("bytes_to_send", "f8"),  # What remained until those two times, as of `counted_at`.
    ("bytes_to_hold", "f8"),
    ("counted_at", "f8"),
    ("timer", "f8"),  # When the link is next woken to serve its queue.
    ("loss", "f8"),  # The chance of loss in the present good or `bad` spell.
    ("extra_loss", "f8"),  # A jammer's, or that of a trace's lost sample.
    ("sibling", "i4"),  # The links that leave one node form a ring, and this is the next in it.
    ("onward", "i4"),  # One of the links that leave `head`, or NONE.
    ("last_scheduled", "i4"),  # The end of the link's list in the kernel's schedule.
    ("shared", "i4"),  # Whether the run has fluid or telemetry, and so keeps the record `fluid`.
    ("fluid", FLUID_LINK),
    floats="""
        busy down_since byte_limit delay_first delay_second extra_delay
        loss_good loss_bad good_length bad_length spell_end
    """,
    ints="seed spell_seed spells packets data_packets bytes dropped waiting waiting_bytes",
    small="tail head up delay_kind bad packet_limit discipline",
)
"""One direction of a link. `packets`, `bytes` and `busy` count what it has sent or still holds."""

COUNTS = _record(ints="sent delivered dropped")
_TALLY = (
    ("counts", COUNTS, 5),  # By kind of packet. The fields below are of data.
    ("data_bytes", "i8"),
    ("reordered", "i8"),
    ("delay_sum", "f8"),
    ("jitter_sum", "f8"),
    ("last_delay", "f8", MOST_BRANCHES),
)

BRANCH = _record(floats="below", ints="sent cursor")
"""One of a flow's routes. It takes the packets whose draw is `below` this, and not below the one before."""

FLOW = _record(
    *_TALLY,  # These, like the other measurements, leave out packets sent before `warm_up`.
    ("totals", _record(*_TALLY)),  # These leave out nothing.
    ("sketch", "i8", SKETCH_BUCKETS),  # Delivered data, counted by the logarithm of its delay.
    ("branches", BRANCH, MOST_BRANCHES),
    ("tcp", CONNECTION),
    ("rate", "f8"),  # Packets a second while it sends.
    ("due", "f8"),  # When the source next has work,
    ("timer", "f8"),  # and when it is next woken.
    ("asks", "i8"),  # Whether the controller routes each data packet.
    ("timed_size", "i8"),  # Smart packets record the delays that a packet of this size would have had.
    ("paced_from", "f8"),  # When a constant rate began, and with which packet.
    ("paced_number", "i8"),
    ("ordered_from", "i8"),  # Packets with lower numbers never count as reordered.
    floats="warm_up start stop on_length off_length burst_end delay_min delay_max recovery",
    ints="seed size probe_size spells numbered highest dropped_down dropped_queue dropped_loss",
    small="source target traffic aggregate bucket spreading repairing spread_table onward_table back_table",
)
"""A flow's source, and what became of its packets."""

PACKET = _record(
    ("time", "f8"),  # When it next does something. In a queue, when it entered.
    ("rank", "i8"),  # Its order within that instant.
    ("ticket", "i8"),  # The router's choice that it reports on, or NONE.
    ("segment", "i8"),  # A TCP segment's number, what a TCP ack says, a host's tag, or NONE.
    ("index", "i4"),  # Its place in the pool.
    ("next", "i4"),  # The packet behind it in whichever list it is in.
    ("link", "i4"),  # The link that it entered last, or NONE.
    ("table", "i4"),  # The forwarding table that it follows in place of its route, or NONE.
    ("cursor", "i4"),  # In the kernel, where the rest of its route starts,
    ("record", "i4"),  # and the latest `HOP` that it has recorded.
    ("bucket", "i2"),
    ("branch", "i1"),
    ("kind", "i1"),
    floats="born propagation extra_delay",
    ints="number",
    small="flow size",
)

HOP = _record(floats="entered delay utilisation", small="link next")
"""One link in a packet's record of delays. `next` is the hop before."""

ENTRY = _record(floats="time", ints="rank index")

FREE_LIST = _record(ints="first length")
USAGE = _record(("free_packets", FREE_LIST), ("moved", LIST), ints="first_dropped")
KERNEL_USAGE = _record(("free_hops", FREE_LIST), ints="entries scheduled")

NOTICE = _record(floats="time", ints="reason flow ticket hops number segment size")
"""What the kernel tells the control plane. The `reason` says which of the other fields apply."""


class Network(NamedTuple):
    """What both paths read and write."""

    links: Records
    flows: Records
    pool: Records
    buckets: Records
    """A row for each link. A discipline with one queue uses only the first column."""
    steps: Records
    tables: NDArray[np.float64]
    scoreboard: Records
    usage: Records


class Kernel(NamedTuple):
    """What only the kernel needs."""

    heap: Records
    hops: Records
    usage: Records
    notice: Records
    routes: NDArray[np.int32]
    """Routes end to end, each followed by its way back. NONE closes both."""
    report: NDArray[np.float64]
    """The delays that the latest ack brought."""
    utilisations: NDArray[np.float64]


class Fluid(NamedTuple):
    """What only the fluid model needs. `stops` is scratch space."""

    flows: Records
    hops: Records
    stops: Records
