"""Drives the kernel: runs it up to SimPy's next event, passes on its notices, and gives it more memory."""

import math

import numpy as np

from router.compiled import bound
from router.graphs.graph import Graph, Route, Split
from sim.dataplane import kernel, records
from sim.dataplane.clock import Clock
from sim.dataplane.kernel import ACK_ARRIVED, HOST_ARRIVED, NO_ROOM, ROUTE_WANTED
from sim.dataplane.memory import FIRST_LENGTH, ROOM, enlarged, lengthened
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import DATA, NONE, Kernel


class FastPath(DataPlane):
    """The default data plane."""

    def __init__(self, clock: Clock, graph: Graph, flows: int, warm_up: float) -> None:
        super().__init__(clock, graph, flows, warm_up)
        self._kernel = Kernel(
            heap=np.zeros(FIRST_LENGTH, records.ENTRY),
            hops=np.zeros(0, records.HOP),
            usage=np.zeros(1, records.KERNEL_USAGE),
            notice=np.zeros(1, records.NOTICE),
            routes=np.full(FIRST_LENGTH, NONE, np.int32),
            report=np.zeros(0),
            utilisations=np.zeros(0),
        )
        self._report = self._kernel.report.data  # A memoryview is quicker to slice than an array.
        self._cursors: dict[tuple[int, Route], int] = {}
        self._routes_end = 2  # An empty route comes first, for the entries that have none.
        self._advance = bound(kernel.advance, self.network, self._kernel, 0.0)
        self._send = bound(kernel.send, self.network, self._kernel, 0.0, *[0] * 7)
        self._resume_link = bound(kernel.resume, self.network, self._kernel, 0, 0.0, 0)
        clock.forward = self._forward

    def steer(self, flow: int, split: Split) -> None:
        super().steer(flow, split)
        cursors = self.flows["branches"][flow]["cursor"]
        cursors[:] = 0
        for branch, (route, _) in enumerate(split):
            cursors[branch] = self._cursors.get((flow, route)) or self._store(flow, route)

    def _wake(self, flow: int) -> None:
        self.make_room()
        kernel.set_timer(self.network, self._kernel, flow)

    def send(
        self, flow: int, route: Route, kind: int, number: int, size: int, ticket: int, segment: int = NONE
    ) -> None:
        cursor = self._cursors.get((flow, route)) or self._store(flow, route)
        now = self.clock._now
        while not self._send(
            self.network, self._kernel, now, flow, cursor, kind, number, size, ticket, segment
        ):
            self.make_room()

    def next_event(self) -> float:
        own = self._kernel.heap["time"].item(0) if self._kernel.usage["entries"][0] else math.inf
        return min(super().next_event(), own)

    def make_room(self) -> None:
        super().make_room()
        state = self._kernel
        if state.usage[0]["free_hops"]["length"] < ROOM:
            state = state._replace(hops=enlarged(state.hops, state.usage[0]["free_hops"]))
        if len(state.heap) < len(self.network.pool):
            state = state._replace(heap=lengthened(state.heap, len(self.network.pool)))
        self._kernel = state

    def _resume(self, link_id: int, discipline: int) -> None:
        self._resume_link(self.network, self._kernel, link_id, self.clock.now, discipline)

    def _forward(self, limit: float) -> None:
        clock = self.clock
        events = clock.events
        while self._advance(
            self.network, self._kernel, events[0][0] if events and events[0][0] < limit else limit
        ):
            clock._now, reason, flow, ticket, hops, number, segment, size = self._kernel.notice.item()
            listener = self.listeners[flow]
            if reason == ACK_ARRIVED:
                listener.ack_arrived(ticket, self._report[-hops:].tolist(), self._kernel.utilisations)
            elif reason == ROUTE_WANTED:
                route, ticket = listener.route_data()
                self.send(flow, route, DATA, number, size, ticket, segment)
            elif reason == NO_ROOM:
                self.make_room()
                self.make_room_in_scoreboard(flow)
            else:
                listener.host_packet_ended(segment, reason == HOST_ARRIVED)

    def _store(self, flow: int, route: Route) -> int:
        """Put a route and its way back where the kernel can read them."""
        links = [*route, NONE, *self.listeners[flow].way_back(route), NONE]
        if self._routes_end + len(links) > len(self._kernel.routes):
            self._forget_unused_routes(len(links))
        if len(route) > len(self._kernel.report):
            self._kernel = self._kernel._replace(
                report=np.zeros(len(route)), utilisations=np.zeros(len(route))
            )
            self._report = self._kernel.report.data
        cursor = self._cursors[flow, route] = self._routes_end
        self._routes_end += len(links)
        self._kernel.routes[cursor : self._routes_end] = links
        return cursor

    def _forget_unused_routes(self, wanted: int) -> None:
        """Keep only the routes of flows and of packets under way, so that memory follows the traffic."""
        routes = self._kernel.routes
        cursors = self.network.pool["cursor"]
        branches = self.flows["branches"]["cursor"]
        owner = (np.cumsum(routes == NONE) - (routes == NONE)) // 2  # The route of each entry.
        kept = np.isin(owner, owner[np.concatenate([[0], cursors, branches.ravel()])])
        moved = np.cumsum(kept) - 1
        cursors[:] = moved[cursors]
        branches[:] = moved[branches]
        self._routes_end = int(kept.sum())
        packed = np.full(max(len(routes), 16 * (self._routes_end + wanted)), NONE, np.int32)
        packed[: self._routes_end] = routes[kept]
        self._kernel = self._kernel._replace(routes=packed)
        self._cursors.clear()
