"""The slow path: packets that SimPy moves hop by hop."""

from collections.abc import Callable
from dataclasses import dataclass, field

import simpy

from router.graphs.graph import Route
from sim.network.clock import CONTROL, Clock
from sim.network.fabric import Fabric


@dataclass(slots=True)
class Lane:
    """One flow's packets of one kind: how they travel, and how many SimPy has carried."""

    clock: Clock
    fabric: Fabric
    flow: int
    kind: int
    size: int
    on_arrival: Callable[["Packet"], None] = field(repr=False)
    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    in_flight: int = 0


class Packet(simpy.Event):
    """A source-routed packet. It is its own SimPy event, scheduled again for each link.

    `delays` records each link that it crosses. `ticket` is the choice that it reports on, if any.
    """

    _ok, _value = True, None

    def __init__(
        self, lane: Lane, number: int, route: Route, ticket: int | None, priority: int = CONTROL
    ) -> None:
        self.env = lane.clock
        self.lane, self.number, self.route, self.ticket, self.priority = lane, number, route, ticket, priority
        self.born: float = lane.clock.now
        self.delays: list[float] = []
        self.report: list[float] = []
        """What an ack carries back."""
        lane.sent += 1
        lane.in_flight += 1

    def wait(self, until: float) -> None:
        """Go on at the time `until`."""
        self.callbacks = _FORWARD
        self.lane.clock.at(until, self, self.priority)

    def forward(self) -> None:
        """Enter the next link, or arrive."""
        lane, crossed = self.lane, len(self.delays)
        if crossed == len(self.route):
            lane.in_flight -= 1
            lane.delivered += 1
            lane.on_arrival(self)
            return
        now = lane.clock.now
        arrives = lane.fabric.hop(self.route[crossed], now, lane.flow, lane.kind, self.number, lane.size)
        if arrives < 0:
            lane.in_flight -= 1
            lane.dropped += 1
            return
        self.delays.append(arrives - now)
        self.callbacks = _FORWARD  # `wait`, written out: this runs for every hop
        lane.clock.at(arrives, self, self.priority)


_FORWARD: list[Callable[[Packet], None]] = [Packet.forward]
