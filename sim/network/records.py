"""The arrays that the fast and the slow path share. Times are in seconds."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]


def _record(*, floats: str = "", ints: str = "", small: str = "") -> np.dtype[Any]:
    kinds = (floats, "f8"), (ints, "i8"), (small, "i4")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


LINK = _record(
    floats="""
        byte_time stretch background_wait free_at down_since
        delay_first delay_second extra_delay
        loss loss_good loss_bad extra_loss good_length bad_length spell_end
    """,
    ints="seed spell_seed spells packets data_packets bytes dropped",
    small="up delay_kind bad queue queued oldest newest",
)
"""One direction of a link.

A packet takes `byte_time` a byte to send, holds the line `stretch` times as long because background traffic
shares it, and waits `background_wait` behind that traffic. `loss` is the chance in the present good or `bad`
spell. The `extra` fields come from a jammer, or from a trace's lost sample. The `queued` packets are a list
of slots from `oldest` to `newest`.
"""

FLOW = _record(
    floats="rate start stop on_length off_length burst_end delay_sum delay_min delay_max recovery",
    ints="seed size spells sent delivered dropped_down dropped_queue dropped_loss",
    small="arrivals route",
)
"""A flow's data packets. `rate` is the rate while sending, and `route` points into `State.routes`."""

PACKET = _record(floats="time born", ints="number", small="flow cursor")
"""A data packet that next does something at `time`. `cursor` points at its next link in `State.routes`."""

SLOT = _record(floats="leaves", ints="next")
"""One packet's place in a queue."""

USAGE = _record(ints="packets free_slot")
"""How much of the heap is in use, and the first slot of the free list."""


class State(NamedTuple):
    """Everything the kernel reads or writes."""

    links: Records
    flows: Records
    heap: Records
    """Data packets under way and each flow's next one, earliest first."""
    slots: Records
    routes: NDArray[np.int32]
    """Routes end to end, each closed by a mark."""
    sketches: NDArray[np.int64]
    """For each flow, its delivered packets counted by the logarithm of their delay."""
    usage: Records
