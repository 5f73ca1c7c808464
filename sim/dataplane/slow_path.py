"""The network model in plain SimPy: each packet is a process. The kernel is checked against it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from router.compiled import bound
from router.graphs.graph import Graph, Route, Split
from sim.dataplane import endpoints, link, meter, pool, tables, tcp
from sim.dataplane.clock import PACKET, SERVICE, Clock, Moment, plain_rank
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import ACK, DATA, HOST, NONE, SMART, TCP, TCP_ACK

Process = Generator[simpy.Event, Any, None]
Hop = tuple[float, float]
"""The delay and the utilisation that a packet met on a link."""


@dataclass
class Crossing:
    """A packet's stay on one link. Its process waits for `end`."""

    end: Moment
    priority: int
    order: int
    dropped: bool = False


class SlowPath(DataPlane):
    """The data plane of `fast_path=false`. A packet is known by its place in the pool."""

    def __init__(self, clock: Clock, graph: Graph, flows: int, warm_up: float) -> None:
        super().__init__(clock, graph, flows, warm_up)
        self._splits: dict[int, Split] = {}
        self._crossings: dict[int, Crossing] = {}
        self.make_room()
        self._next_link = bound(tables.next_link, self.network, self.network.pool[0], 0)
        self._enter = bound(link.enter, self.network, 0, self.network.pool[0], 0.0)
        self._serve = bound(link.serve, self.network, 0, 0.0)

    def steer(self, flow: int, split: Split) -> None:
        super().steer(flow, split)
        self._splits[flow] = split
        for route, _ in split:
            self.listeners[flow].way_back(route)

    def _wake(self, flow: int) -> None:
        self.clock.process(self._wake_source(flow))

    def send(
        self, flow: int, route: Route, kind: int, number: int, size: int, ticket: int, segment: int = NONE
    ) -> None:
        self.listeners[flow].way_back(route)
        packet = self._new_packet(flow, kind, number, size, segment, self.clock.now)
        packet["ticket"] = ticket
        self.clock.process(self._travel(int(packet["index"]), route, []))

    def _new_packet(self, flow: int, kind: int, number: int, size: int, segment: int, born: float) -> Any:
        self.make_room()
        return self.network.pool[endpoints.new_packet(self.network, flow, kind, number, size, segment, born)]

    def _wake_source(self, flow: int) -> Process:
        """Wait until the source is due, and send its packet."""
        source = self.flows[flow]
        if source["due"] >= source["timer"]:
            return  # Another process wakes it in time.
        due = source["timer"] = float(source["due"])
        yield self.clock.until(due, PACKET if source["asks"] else plain_rank(flow, source["numbered"]))
        source = self.flows[flow]
        if source["timer"] != due:
            return  # Another process woke it sooner.
        source["timer"] = math.inf
        self.make_room_in_scoreboard(flow)
        number, segment, size = endpoints.emit(self.network, flow, due)
        if number != NONE and source["asks"]:
            route, ticket = self.listeners[flow].route_data()
            self.send(flow, route, DATA, number, size, ticket, segment)
        elif number != NONE:
            packet = self._new_packet(flow, DATA, number, size, segment, due)
            route, _ = self._splits[flow][endpoints.pick_branch(self.network, packet)]
            self.clock.process(self._travel(int(packet["index"]), route, []))
        self.clock.process(self._wake_source(flow))

    def _travel(self, index: int, route: Route, hops: list[Hop]) -> Process:
        """Cross each link in turn. An ack starts with its packet's `hops`."""
        clock = self.clock
        packet = self.network.pool[index]
        priority = PACKET
        if packet["kind"] == DATA and packet["ticket"] == NONE:
            priority = plain_rank(int(packet["flow"]), int(packet["number"]))
            if self.flows[packet["flow"]]["asks"]:  # It was routed before its turn in this instant.
                yield clock.until(clock.now, priority)
        if not route:  # An ack with no way back takes as long as its packet did.
            yield clock.until(2 * clock.now - float(packet["born"]), priority)
        dropped = False
        for link_id in self._links_taken(index, route):
            entered = clock.now
            crossing = self._crossings[index] = Crossing(Moment(clock), priority, clock.order())
            self.make_room()
            packet = self.network.pool[index]
            utilisation = meter.utilisation(self.links[link_id])
            self._enter(self.network, link_id, packet, entered)
            self._attend(int(packet["link"]) if link_id == NONE else link_id)
            yield crossing.end
            if dropped := self._crossings.pop(index).dropped:
                break
            if packet["kind"] != ACK:
                hops.append((clock.now - entered, utilisation))
        self._end(self.network.pool[index].copy(), route, hops, dropped)
        pool.free(self.network, self.network.pool[index])

    def _links_taken(self, index: int, route: Route) -> Iterator[int]:
        """Follow the route, and then any table to which the packet is diverted."""
        for planned in route:
            if self.network.pool[index]["table"] == NONE:
                yield self._next_link(self.network, self.network.pool[index], planned)
        while (packet := self.network.pool[index])["table"] != NONE:
            if tables.has_arrived(self.network, packet):
                return
            yield self._next_link(self.network, packet, NONE)

    def _attend(self, link_id: int) -> None:
        """Have a link serve its queue, now or when its line is free, and wake the packets that it dropped."""
        self._await_arrival(self._serve(self.network, link_id, self.clock.now))
        state = self.links[link_id]
        if state["waiting"] and state["free_at"] < state["timer"]:
            state["timer"] = state["free_at"]
            self.clock.call_at(float(state["timer"]), lambda: self._wake_link(link_id), SERVICE + link_id)
        usage = self.network.usage[0]
        while usage["first_dropped"] != NONE:
            crossing = self._crossings[usage["first_dropped"]]
            crossing.dropped = True
            crossing.end.set(self.clock.now, crossing.priority)
            usage["first_dropped"] = self.network.pool[usage["first_dropped"]]["next"]

    def _wake_link(self, link_id: int) -> None:
        if self.links[link_id]["timer"] == self.clock.now:
            self.links[link_id]["timer"] = math.inf
            self._attend(link_id)

    def _await_arrival(self, index: int) -> None:
        if index != NONE:
            crossing = self._crossings[index]
            crossing.end.set(float(self.network.pool[index]["time"]), crossing.priority, crossing.order)

    def _resume(self, link_id: int, discipline: int) -> None:
        if self.links[link_id]["serving"] != NONE:
            self._crossings[self.links[link_id]["serving"]].end.cancel()
        self._await_arrival(link.resume(self.network, link_id, self.clock.now, discipline))
        self._attend(link_id)

    def _end(self, packet: Any, route: Route, hops: list[Hop], dropped: bool) -> None:
        flow = int(packet["flow"])
        if not dropped:
            self._arrive(flow, packet, route, hops)
        if self.flows[flow]["traffic"] == HOST and packet["segment"] != NONE:
            self.listeners[flow].host_packet_ended(int(packet["segment"]), not dropped)

    def _arrive(self, flow: int, packet: Any, route: Route, hops: list[Hop]) -> None:
        now = self.clock.now
        self.make_room_in_scoreboard(flow)
        endpoints.deliver(self.network, packet, now)
        if packet["kind"] == SMART:  # A node knows its link's speed, and records what data would have taken.
            more_bytes = self.flows[flow]["timed_size"] - packet["size"]
            extra = (more_bytes * self.links["byte_time"][list(route)]).tolist()
            hops = [(max(delay + more, 0.0), used) for (delay, used), more in zip(hops, extra, strict=True)]
        if packet["kind"] == ACK:
            delays, utilisations = np.array(hops).T
            self.listeners[flow].ack_arrived(int(packet["ticket"]), delays.tolist(), utilisations)
        elif packet["kind"] == TCP_ACK:
            tcp.acknowledge(self.network, flow, now, packet["segment"])
            self.clock.process(self._wake_source(flow))
        elif packet["ticket"] != NONE:
            self._answer(packet, route, ACK, self.flows[flow]["probe_size"], NONE, hops)
        if packet["kind"] == DATA and self.flows[flow]["traffic"] == TCP:
            arrivals = tcp.receive(
                self.network, flow, now, packet["number"], packet["segment"], packet["born"]
            )
            self._answer(packet, route, TCP_ACK, tcp.HEADER, arrivals, [])

    def _answer(self, packet: Any, route: Route, kind: int, size: int, segment: int, hops: list[Hop]) -> None:
        """Send an ack back along the packet's route."""
        flow = int(packet["flow"])
        ack = self._new_packet(flow, kind, packet["number"], size, segment, packet["born"])
        if kind == ACK:
            ack["ticket"] = packet["ticket"]
        self.clock.process(self._travel(int(ack["index"]), self.listeners[flow].way_back(route), hops))
