"""Drives the fluid model: collects the changes of an instant, and has them worked out once."""

import math
from typing import TYPE_CHECKING

import numpy as np

from router.compiled import bound
from router.graphs.graph import Split
from sim.dataplane import fluid, records
from sim.dataplane.clock import Timer
from sim.dataplane.fluid_hops import Hops
from sim.dataplane.memory import FIRST_LENGTH, lengthened
from sim.dataplane.records import SOURCE, Fluid

if TYPE_CHECKING:
    from sim.dataplane.plane import DataPlane

DATA_WINDOW, PROBE_WINDOW = 0.01, 1.0
"""The seconds over which the packets' rate is measured, with and without data among them."""


class FluidPlane:
    """The fluid on the links of `plane`. Its flows have the same indexes there."""

    def __init__(self, plane: "DataPlane") -> None:
        self._plane, self._clock = plane, plane.clock
        self._state = Fluid(
            flows=np.zeros(len(plane.flows), records.FLUID_FLOW),
            hops=np.zeros(FIRST_LENGTH, records.FLUID_HOP),
            stops=np.zeros(FIRST_LENGTH, records.FLUID_STOP),
        )
        self._hops_used = 0
        self._splits: dict[int, Split] = {}
        self._rerouted: set[int] = set()
        self._due = math.inf
        self._measured_at = self._clock.now
        self._update = bound(fluid.update, plane.network, self._state, 0.0)
        self._lift = bound(fluid.lift, plane.network, self._state, 0, 0.0)
        self._count = bound(fluid.count, plane.network, self._state, 0, 0.0)
        self._measure_packets = bound(fluid.measure_packets, plane.network, 0.0)
        self._measurer = Timer(self._clock, self._measure).set(self._clock.now + DATA_WINDOW)
        plane.links["shared"] = True
        plane.links["fluid"]["stale"] = True
        self.note_change()

    def set_rate(self, flow: int, rate: float) -> None:
        """Have a flow send so many packets a second from now on."""
        self._lift(self._plane.network, self._state, flow, self._clock.now)
        record = self._state.flows[flow]
        record["rate"] = rate
        record["full_rate"] = self._plane.flows["rate"][flow]
        self.note_change()

    def reroute(self, flow: int, split: Split | None = None) -> None:
        """Have a flow take up this split, and its tables."""
        self._splits[flow] = split or self._splits[flow]
        self._rerouted.add(flow)
        self.note_change()

    def note_change(self, time: float = 0.0) -> None:
        """Work out what is stale at `time`, or else before any more packets move."""
        time = max(time, self._clock.now)
        if time < self._due:
            self._due = time
            self._clock.call_at(time, self._work_out)

    def count(self, flow: int | None = None) -> None:
        """Bring the counters up to now: one flow's, or else all."""
        if flow is None:
            fluid.count_all(self._plane.network, self._state, float(self._clock.now))
        else:
            self._count(self._plane.network, self._state, flow, self._clock.now)

    def _work_out(self) -> None:
        if self._due != self._clock.now:
            return
        while self._rerouted:
            self._write_hops(self._rerouted.pop())
        self._due = math.inf
        self.note_change(self._update(self._plane.network, self._state, self._clock.now))

    def _measure(self) -> None:
        now = self._clock.now
        self._measure_packets(self._plane.network, now - self._measured_at)
        self._measured_at = now
        self._measurer.set(now + (DATA_WINDOW if self._plane.has_data_packets else PROBE_WINDOW))
        if self._splits:
            self.note_change()

    def _write_hops(self, flow: int) -> None:
        record, tables = self._plane.flows[flow], self._plane.network.tables
        repair = tables[record["onward_table"]] if record["repairing"] else None
        found = Hops(self._plane.graph, int(record["target"]), repair)
        if record["spreading"]:
            found.add_table("spread", tables[record["spread_table"]], [(1.0, SOURCE, int(record["source"]))])
        else:
            found.add_routes(self._splits[flow])
        found.add_repairs()
        self._lift(self._plane.network, self._state, flow, self._clock.now)
        own = self._state.flows[flow]
        if len(found.hops) > own["room"]:
            own["first"] = self._hops_used
            own["room"] = 2 * len(found.hops)
            self._hops_used += 2 * len(found.hops)
        for name, wanted in (("hops", self._hops_used), ("stops", len(found.stops))):
            if wanted > len(members := getattr(self._state, name)):
                self._state = self._state._replace(**{name: lengthened(members, 2 * wanted)})
        own["hops"] = len(found.hops)
        own["stops"] = len(found.stops)
        self._state.hops[own["first"] :][: len(found.hops)] = [(0.0, 0.0, 0.0, *hop) for hop in found.hops]
