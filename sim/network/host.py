"""A flow whose packets a real program sends."""

import math
from typing import Any, NamedTuple

from router.graphs.graph import Route
from sim.dataplane.clock import SERIES
from sim.dataplane.fq_codel import BUCKETS
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import DATA, HOP_LIMITED, NONE
from sim.network.control import Control
from sim.network.routes import Routes
from sim.network.sender import Sender
from sim.plan import Flow, Plan

PROBE_FLOOR = 10.0
"""Probes a second that a host's flow may send, however little data it has."""
IDLE = 5.0
"""The seconds of silence after which that floor lapses."""


class Arrival(NamedTuple):
    """The end of a host's packet: the node where it stopped, or None if it was dropped."""

    time: float
    tag: int
    node: str | None


class HostSender(Sender):
    """Adds an `Arrival` to `arrivals` for each packet that it is given."""

    def __init__(
        self,
        flow: Flow,
        plan: Plan,
        plane: DataPlane,
        control: Control,
        routes: Routes,
        arrivals: list[Arrival],
    ) -> None:
        self._arrivals = arrivals
        self._stops_short: dict[int, str] = {}
        self._prefix: Route | None = None
        self._numbered = 0
        self._last_sent = -math.inf
        self._last_tick = flow.start
        super().__init__(flow, plan, plane, control, routes)

    def way_back(self, route: Route) -> Route:
        return () if route is self._prefix else super().way_back(route)

    def start(self) -> None:
        if self.mode == "smart":
            self._interval = 1 / (self._probe_rate or PROBE_FLOOR)
            self._await_tick(self.flow.start)

    def send(self, size: int, tag: int, hops: int | None = None, connection: int = 0) -> int:
        """Send `size` bytes now, over at most `hops` links, and give the number of links.

        `tag` is zero or more. `connection` is a hash of the protocol and ports, for FQ-CoDel.
        """
        self._clock.run_changes(SERIES)
        self._last_sent = self._clock._now
        self._plane.flows["bucket"][self.index] = (self.index + connection) % BUCKETS
        route = self.route
        kind = DATA
        ticket = NONE
        if self._asks and (hops is None or hops >= len(route)):
            route, ticket = self.route_data(math.inf if hops is None else hops)
        if hops is not None and hops < len(route):
            route = self._prefix = route[:hops]
            kind = HOP_LIMITED
            ticket = NONE
            self._stops_short[tag] = str(self.routes.graph.links[route[-1]][1])
        elif not self._asks:
            self.log.count(route, 1)
        self._plane.send(self.index, route, kind, self._numbered, size, ticket, tag)
        self._numbered += 1
        return len(route)

    def host_packet_ended(self, tag: int, arrived: bool) -> None:
        node = self._stops_short.pop(tag, self.flow.target)
        self._arrivals.append(Arrival(self._clock._now, tag, node if arrived else None))

    def report(self) -> dict[str, Any]:
        floor = {"probe_floor_pps": PROBE_FLOOR, "floor_probes": int(self._granted)}
        return super().report() | (floor if self.mode == "smart" and not self._probe_rate else {})

    def _tick(self) -> None:
        now = self._clock.now
        if not self._probe_rate:
            earned = self._follow_rate()
            if now - self._last_sent < IDLE:
                self._granted += max(PROBE_FLOOR * (now - self._last_tick) - earned, 0.0)
        self._last_tick = now
        super()._tick()
