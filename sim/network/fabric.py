"""The kernel's memory, which grows on demand, and the calls into it."""

import numpy as np

from router.compiled import bound
from router.graphs.graph import Ints, Route
from sim.network import kernel
from sim.network.kernel import END, NO_ROOM, UNBORN
from sim.network.records import FLOW, LINK, PACKET, SLOT, USAGE, Records, State

FIRST_ROOM = 1024


class Fabric:
    """The links and the data packets on them. Whoever reads or writes a record first calls `catch_up`."""

    def __init__(self, links: int, flows: int) -> None:
        self.links: Records = np.zeros(links, LINK)
        self.flows: Records = np.zeros(flows, FLOW)
        self.sketches = np.zeros((flows, kernel.SKETCH_BUCKETS), np.int64)
        self._usage: Records = np.zeros(1, USAGE)
        heap, routes = np.zeros(FIRST_ROOM, PACKET), np.full(FIRST_ROOM, END, np.int32)
        slots = _free_slots(0, FIRST_ROOM)
        self._state = state = State(self.links, self.flows, heap, slots, routes, self.sketches, self._usage)
        self._cursors: dict[Route, int] = {}
        self._routes_end = 1  # flows that have no route yet point at the mark before it
        self._advance = bound(kernel.advance, state, 0.0)
        self._hop = bound(kernel.hop, state, 0, 0.0, 0, 0, 0, 0)
        self._push = bound(kernel.push, state, 0.0, 0.0, 0, 0, 0)
        self._next_arrival = bound(kernel.next_arrival, self.flows, 0, 0, 0.0)
        self._deliver = bound(kernel.deliver, self.flows, self.sketches, 0, 0.0)

    def catch_up(self, now: float) -> None:
        """Do all that data packets do before `now`."""
        while not self._advance(self._state, now):
            self._grow()

    def hop(self, link: int, now: float, flow: int, kind: int, number: int, size: int) -> float:
        """Put a packet on `link`: when it reaches the far end, or a negative number if it is dropped."""
        arrives: float
        while (arrives := self._hop(self._state, link, now, flow, kind, number, size)) == NO_ROOM:
            self._grow()
        return arrives

    def next_arrival(self, flow: int, number: int, previous: float) -> float:
        """When the flow's packet `number` is sent, given when the one before it was."""
        return float(self._next_arrival(self.flows, flow, number, previous))

    def deliver(self, flow: int, delay: float) -> None:
        """Count a data packet that SimPy carried."""
        self._deliver(self.flows, self.sketches, flow, delay)

    def generate(self, flow: int, first: float) -> None:
        """Have the kernel send the flow's data from the time `first` on, along the route set by `steer`."""
        self._add(first, 0, flow, UNBORN)

    def steer(self, flow: int, route: Route) -> None:
        """Send the flow's next packets along `route`. Those under way keep theirs."""
        self.flows["route"][flow] = self._cursor(route)

    def inject(self, flow: int, number: int, now: float, route: Route) -> None:
        """Have the kernel carry one data packet."""
        self._add(now, number, flow, self._cursor(route))

    def in_flight(self) -> Ints:
        """How many data packets of each flow the kernel is carrying."""
        packets = self._packets()
        return np.bincount(packets["flow"][packets["cursor"] != UNBORN], minlength=len(self.flows))

    def _packets(self) -> Records:
        return self._state.heap[: self._usage["packets"][0]]

    def _add(self, time: float, number: int, flow: int, cursor: int) -> None:
        while not self._push(self._state, time, time, number, flow, cursor):
            self._grow()

    def _grow(self) -> None:
        heap, slots = self._state.heap, self._state.slots
        if self._usage["packets"][0] == len(heap):
            heap = np.concatenate([heap, np.zeros_like(heap)], dtype=PACKET)
        if self._usage["free_slot"][0] == END:
            self._usage["free_slot"] = len(slots)
            slots = np.concatenate([slots, _free_slots(len(slots), len(slots))], dtype=SLOT)
        self._state = self._state._replace(heap=heap, slots=slots)

    def _cursor(self, route: Route) -> int:
        if route not in self._cursors:
            if self._routes_end + len(route) >= len(self._state.routes):
                self._forget_unused_routes(len(route))
            self._cursors[route] = self._routes_end
            self._state.routes[self._routes_end : self._routes_end + len(route)] = route
            self._routes_end += len(route) + 1
        return self._cursors[route]

    def _forget_unused_routes(self, wanted: int) -> None:
        """Keep only the routes of flows and of packets under way, so that memory follows the traffic."""
        routes, cursors = self._state.routes, self._packets()["cursor"]
        under_way = cursors != UNBORN
        owner = np.cumsum(routes == END) - (routes == END)  # which route each entry belongs to
        kept = np.isin(owner, owner[np.concatenate([cursors[under_way], self.flows["route"]])])
        moved = np.cumsum(kept) - 1
        cursors[under_way] = moved[cursors[under_way]]
        self.flows["route"] = moved[self.flows["route"]]
        self._routes_end = int(kept.sum())
        packed = np.full(max(len(routes), 4 * (self._routes_end + wanted + 1)), END, np.int32)
        packed[: self._routes_end] = routes[kept]
        self._state = self._state._replace(routes=packed)
        self._cursors.clear()


def _free_slots(first: int, count: int) -> Records:
    slots: Records = np.zeros(count, SLOT)
    slots["next"] = np.arange(first + 1, first + count + 1)
    slots["next"][-1] = END
    return slots
