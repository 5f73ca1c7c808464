"""What the fast and the slow path share: the records, and how a flow is set up and steered."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from router.compiled import bound
from router.graphs.graph import Floats, Graph, Route, Split
from sim.dataplane import bandwidth, endpoints, fq_codel, link, meter, queue, records, tcp
from sim.dataplane.clock import SERIES, Clock
from sim.dataplane.fluid_plane import FluidPlane
from sim.dataplane.memory import ROOM, enlarged, too_many_in_flight
from sim.dataplane.records import FLOW, NONE, Network, Records
from sim.dataplane.tcp_records import FIRST_RING, SCORE, new_connection
from sim.plan import MOST_IN_FLIGHT, Flow, OnOff, Series

NEVER = 2**62
SLOWEST = 1e-12
"""The packets a second of a source whose rate is zero for a while."""


class Listener(Protocol):
    """The control plane's side of one flow."""

    def way_back(self, route: Route) -> Route:
        """The route of the acks of packets that take `route`; empty if there is none. Refuses a bad route."""

    def route_data(self) -> tuple[Route, int]:
        """For a flow that asks: the route of its next data packet, and the ticket to report on, or NONE."""

    def ack_arrived(self, ticket: int, delays: Sequence[float], utilisations: Floats) -> None:
        """An ack has brought each link's delay. Their utilisations are the end of an array that is reused."""

    def host_packet_ended(self, tag: int, arrived: bool) -> None:
        """A real host's packet has come to the end of its route, or been dropped."""


class Snapshot(NamedTuple):
    """Copies of the links' records, and of each flow's TCP record."""

    links: Records
    tcp: Records


class DataPlane(ABC):
    """Carries packets over the links of `graph`. Its records are always as of `clock.now`."""

    def __init__(self, clock: Clock, graph: Graph, flows: int, warm_up: float) -> None:
        self.clock = clock
        self.graph = graph
        self.warm_up = warm_up
        self.links = _link_records(graph)
        self.network = Network(
            links=self.links,
            flows=np.zeros(flows, FLOW),
            pool=np.zeros(0, records.PACKET),
            buckets=np.zeros((len(self.links), 1), records.BUCKET),
            steps=np.zeros(0, records.STEP),
            tables=np.zeros((0, len(self.links))),
            scoreboard=np.zeros(0, SCORE),
            usage=np.zeros(1, records.USAGE),
        )
        self.network.usage["first_dropped"] = NONE
        self.listeners: list[Listener] = []
        self.sent: Records = self.flows["totals"]["counts"]["sent"]
        """Packets sent, by flow and kind."""
        self.at_warm_up: Snapshot | None = None
        """The records when the warm-up ended; None until then."""
        self.has_data_packets = False
        self._fluid: FluidPlane | None = None
        self._scales: dict[int, float] = {}
        self._final_peaks: Records | None = None
        self._tables_used = 0
        self._series: dict[Series, tuple[float, float, int, int]] = {}
        self._pause = bound(link.pause, self.network, 0, 0.0)

    @property
    def flows(self) -> Records:
        """A record for each flow. Adding a flow may move them."""
        return self.network.flows

    def add_flow(self, flow: Flow, seed: int, asks: bool, timed_size: int, listener: Listener) -> int:
        """Set up a flow, and give its index. It sends once it has been steered and started."""
        index = len(self.listeners)
        self.listeners.append(listener)
        if index == len(self.flows):
            self._extend("flows", np.zeros(1, FLOW))
            self.sent = self.flows["totals"]["counts"]["sent"]
        record = self.flows[index]
        _describe_flow(record, flow, seed)
        record["asks"] = asks
        record["timed_size"] = timed_size
        record["warm_up"] = self.warm_up
        record["source"] = self.graph.index(flow.source)
        record["target"] = self.graph.index(flow.target)
        record["bucket"] = index % fq_codel.BUCKETS
        if flow.tcp:
            record["tcp"] = new_connection(flow.tcp, flow.size, len(self.network.scoreboard))
            self._extend("scoreboard", np.zeros(FIRST_RING, SCORE))
        if flow.arrivals == "host" and (self.links["discipline"] == queue.FQ_CODEL).any():
            self._add_buckets()
        if (flow.fluid or flow.probes.telemetry) and not self._fluid:
            self._fluid = FluidPlane(self)
        self.has_data_packets |= not flow.fluid
        return index

    def start(self, flow: int) -> None:
        """Have the flow's source send from its start to its stop."""
        if fluid := self._fluid_of(flow):
            for time in filter(math.isfinite, (self.flows["start"][flow], self.flows["stop"][flow])):
                self.clock.call_at(float(time), lambda: self._write_fluid_rate(fluid, flow), SERIES)
        else:
            endpoints.start(self.network, flow)
            self._wake(flow)

    def stop_flow(self, flow: int) -> None:
        """Have a flow send nothing from now on."""
        self.flows["stop"][flow] = min(self.flows["stop"][flow], self.clock.now)
        if fluid := self._fluid_of(flow):
            self._write_fluid_rate(fluid, flow)

    def scale_rate(self, flow: int, scale: float) -> None:
        """Have a flow send at this multiple of its own rate. Its next packet is moved to match."""
        before, self._scales[flow] = self._scales.get(flow, 1.0), scale
        if fluid := self._fluid_of(flow):
            self._write_fluid_rate(fluid, flow)
            return
        record = self.flows[flow]
        change = max(scale, SLOWEST) / max(before, SLOWEST)
        record["rate"] *= change
        if record["traffic"] == records.TCP:
            soonest = max(self.clock.now, record["start"]) + 1 / record["rate"]
            if soonest < record["tcp"]["next_send"]:
                record["tcp"]["next_send"] = soonest
                record["due"] = min(record["due"], soonest)
                self._wake(flow)
        elif record["due"] < math.inf:
            endpoints.reschedule(self.network, flow, float(self.clock.now), change)
            self._wake(flow)

    def describe_link(self, link_id: int, latency: float, bandwidth: float) -> None:
        """Tell the fluid model a link's mean delay with no queue, and its bandwidth now."""
        record = self.links["fluid"][link_id]
        record["latency"] = latency
        record["capacity"] = bandwidth / 8
        record["stale"] = True
        if self._fluid:
            self._fluid.note_change()

    def count_fluid(self) -> None:
        """Bring the counters of flows and links up to now. Those of packets always are."""
        if self._fluid:
            self._fluid.count()

    def steer(self, flow: int, split: Split) -> None:
        """Spread the flow's next packets over these routes. Those under way keep theirs."""
        branches = self.flows["branches"][flow]
        branches["below"][: len(split)] = np.cumsum([share for _, share in split])
        branches["below"][len(split) - 1] = 1.0
        branches["sent"] = 0
        self._note_split(flow)
        if fluid := self._fluid_of(flow):
            fluid.reroute(flow, split)

    def spread(self, flow: int, table: Floats | None) -> None:
        """Have the flow's next data packets follow a table of shares, or with None their branches again."""
        if table is not None:
            self._write_table(flow, "spread_table", table)
        self.flows["spreading"][flow] = table is not None
        self._note_split(flow)

    def repair(self, flow: int, links: Collection[int], onward: Floats, back: Floats) -> None:
        """Divert data that comes to one of `links` by the table `onward`, and TCP's acks by `back`."""
        self.flows["repairing"][flow] = bool(links)
        if links:
            for name, table in (("onward_table", onward), ("back_table", back)):
                self._write_table(flow, name, table)[list(links)] = -1.0
        if fluid := self._fluid_of(flow):
            fluid.reroute(flow)

    def change_service(self, link_id: int, fields: Mapping[str, Any], aqm: str | None) -> None:
        """Set the fields of a link's record that say how it sends. They act at once on all that waits."""
        record = self.links[link_id]
        discipline = queue.DISCIPLINES[aqm]
        if discipline == queue.FQ_CODEL:
            self._add_buckets()
        busy = record["waiting"] or record["free_at"] > self.clock.now
        if busy:
            self.make_room()
            self._pause(self.network, link_id, self.clock.now)
        for name, value in fields.items():
            record[name] = value
        if busy:
            self._resume(link_id, discipline)
        record["discipline"] = discipline

    def store_series(self, series: Series) -> tuple[float, ...]:
        """Give the `series` field of a link whose bandwidth follows this series from now on."""
        if series not in self._series:
            steps = bandwidth.steps_of(series)
            last = steps[-1]
            period_bytes = last["bytes_before"] + (last["end"] - last["start"]) * last["rate"]
            self._series[series] = (last["end"], period_bytes, len(self.network.steps), len(steps))
            self._extend("steps", steps)
        return (self.clock.now, *self._series[series])

    def branch_counts(self, flow: int) -> list[int]:
        """How many packets each of its routes has taken. Fluid counts all under the first."""
        if fluid := self._fluid_of(flow):
            fluid.count(flow)
        return list(self.flows["branches"]["sent"][flow].tolist())

    @abstractmethod
    def send(
        self, flow: int, route: Route, kind: int, number: int, size: int, ticket: int, segment: int = NONE
    ) -> None:
        """Send one packet now. One with a ticket records its delays, and comes back as an ack."""

    def in_flight(self) -> Records:
        """Packets under way, by flow and kind."""
        counts = self.flows["totals"]["counts"]
        under_way: Records = counts["sent"] - counts["delivered"] - counts["dropped"]
        return under_way

    def end_warm_up(self) -> None:
        """Start measuring the links."""
        self.count_fluid()
        meter.restart(self.links, self.warm_up)
        self.at_warm_up = Snapshot(self.links.copy(), self.flows["tcp"].copy())

    def stop(self) -> None:
        """Stop measuring the links' loads, as no more data is sent."""
        self._final_peaks = self.peak_loads()

    def peak_loads(self) -> Records:
        """The most that each link was offered in any second after the warm-up, over its bandwidth."""
        if self._final_peaks is not None:
            return self._final_peaks
        if self.clock.now <= self.warm_up:
            return np.zeros(len(self.links))
        return meter.peak_loads(self.links, self.warm_up, self.clock.now)

    def next_event(self) -> float:
        """When something next happens."""
        return float(self.clock.peek())

    def make_room(self) -> None:
        """Enlarge the pool of packets if it is nearly full."""
        unused = self.network.usage[0]["free_packets"]
        if unused["length"] < ROOM:
            if len(self.network.pool) >= MOST_IN_FLIGHT:
                raise too_many_in_flight(f"at {self.clock.now:g} s, too many packets are in flight")
            pool = enlarged(self.network.pool, unused, MOST_IN_FLIGHT)
            pool["index"] = np.arange(len(pool), dtype=np.int32)
            self.network = self.network._replace(pool=pool)

    def make_room_in_scoreboard(self, flow: int) -> None:
        """Double a TCP flow's scoreboard if it is full."""
        connection = self.flows[flow]["tcp"]
        if self.flows[flow]["traffic"] == records.TCP and tcp.is_full(connection):
            ring = self.network.scoreboard[connection["ring"] :][: connection["capacity"]]
            connection["ring"] = len(self.network.scoreboard)
            connection["capacity"] = 2 * len(ring)
            self._extend("scoreboard", np.tile(ring, 2))  # Each entry is then where the longer ring seeks it.

    @abstractmethod
    def _resume(self, link_id: int, discipline: int) -> None:
        """Have a paused link go on, and schedule its packet in service anew."""

    @abstractmethod
    def _wake(self, flow: int) -> None:
        """See that the flow's source wakes when it is due."""

    def _fluid_of(self, flow: int) -> FluidPlane | None:
        return self._fluid if self._fluid and self.flows["traffic"][flow] == records.FLUID else None

    def _write_fluid_rate(self, fluid: FluidPlane, flow: int) -> None:
        record = self.flows[flow]
        is_sending = record["start"] <= self.clock.now < record["stop"]
        fluid.set_rate(flow, is_sending * record["rate"] * self._scales.get(flow, 1.0))

    def _extend(self, name: str, more: Records) -> None:
        longer = np.concatenate([getattr(self.network, name), more], dtype=more.dtype)
        self.network = self.network._replace(**{name: longer})

    def _add_buckets(self) -> None:
        """Give every link a bucket for each flow, or all of FQ-CoDel's where real hosts have connections."""
        buckets = self.network.buckets
        hosts = (self.flows["traffic"] == records.HOST).any()
        width = fq_codel.BUCKETS if hosts else min(len(self.flows), fq_codel.BUCKETS)
        if width > buckets.shape[1]:
            self.network = self.network._replace(buckets=np.zeros((len(buckets), width), buckets.dtype))
            self.network.buckets[:, : buckets.shape[1]] = buckets

    def _write_table(self, flow: int, name: str, shares: Floats) -> Floats:
        rows = self.flows[name]
        if rows[flow] == NONE:
            if self._tables_used == len(self.network.tables):
                self._extend("tables", np.zeros((self._tables_used + 1, len(self.links))))
            rows[flow] = self._tables_used
            self._tables_used += 1
        table: Floats = self.network.tables[rows[flow]]
        table[:] = shares
        return table

    def _note_split(self, flow: int) -> None:
        """Packets that an aggregate sends while it is split never count as reordered."""
        record = self.flows[flow]
        if record["aggregate"]:
            is_split = record["spreading"] or record["branches"]["below"][0] < 1
            record["ordered_from"] = NEVER if is_split else min(record["ordered_from"], record["numbered"])


def _link_records(graph: Graph) -> Records:
    links = np.zeros(len(graph.links), records.LINK)
    links["tail"] = graph.tails
    links["head"] = graph.heads
    links["timer"] = math.inf
    links["last_scheduled"] = NONE
    exits = np.split(graph.out_links, graph.out_start[1:-1])
    links["sibling"][graph.out_links] = np.concatenate([np.roll(ring, -1) for ring in exits])
    links["onward"] = np.array([ring[0] if len(ring) else NONE for ring in exits])[graph.heads]
    return links


def _describe_flow(record: Any, flow: Flow, seed: int) -> None:
    for name in ("rate", "size", "start", "aggregate"):
        record[name] = getattr(flow, name)
    record["seed"] = seed
    record["probe_size"] = flow.probes.size
    record["stop"] = math.inf if flow.stop is None else flow.stop
    record["due"] = record["timer"] = record["delay_min"] = math.inf
    record["spread_table"] = record["onward_table"] = record["back_table"] = NONE
    if flow.fluid or flow.tcp:
        record["traffic"] = records.FLUID if flow.fluid else records.TCP
    elif isinstance(flow.arrivals, OnOff):
        record["traffic"] = records.ON_OFF
        record["on_length"] = on = flow.arrivals.on
        record["off_length"] = off = flow.arrivals.off
        record["rate"] = flow.rate * (on + off) / on
        record["burst_end"] = flow.start + random.Random(seed).expovariate(1 / on)
    else:
        kinds = {"poisson": records.POISSON, "constant": records.STEADY, "host": records.HOST}
        record["traffic"] = kinds[flow.arrivals]
