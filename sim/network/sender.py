"""A flow's two ends: it sends data and smart packets, acknowledges them, and tells its controller."""

import math
import random
from collections import deque

from router.base import Choice
from router.graphs.graph import Route
from sim.errors import InputError
from sim.network import kernel
from sim.network.clock import PLAIN_DATA, Clock
from sim.network.control import Control, mode_of
from sim.network.fabric import Fabric
from sim.network.links import Links
from sim.network.packets import Lane, Packet
from sim.network.streams import stream_seed
from sim.network.ways import Ways
from sim.plan import OnOff, Plan

HISTORY = 1000
"""How many of a flow's latest routes are kept."""
LONGEST_PROBE_RUN = 100_000


class Sender:
    """Runs flow number `index` of `plan`."""

    def __init__(
        self, plan: Plan, index: int, clock: Clock, fabric: Fabric, links: Links, control: Control, ways: Ways
    ) -> None:
        self.flow = flow = plan.flows[index]
        self.control, self.mode = control, mode_of(flow)
        self.data = Lane(clock, fabric, index, kernel.DATA, flow.size, self._data_arrived)
        self.smart = Lane(clock, fabric, index, kernel.SMART, flow.probes.size, self._smart_arrived)
        self.acks = Lane(clock, fabric, index, kernel.ACK, flow.probes.size, self._ack_arrived)
        self.route: Route = ways.checked(control.route())
        self.history = deque([(float(flow.start), self.route)], maxlen=HISTORY)
        self.route_changes = 0
        self.exploring_data = 0
        self._index, self._clock, self._fabric, self._links, self._ways = index, clock, fabric, links, ways
        self._fast_path, self._sent = plan.fast_path, fabric.flows["sent"]
        self._bulk = plan.fast_path and self.mode in ("never", "smart")
        self._stop = math.inf if flow.stop is None else flow.stop
        self._alarm = math.inf
        self._probes_a_packet = flow.probes.share / (1 - flow.probes.share)
        self._jitter = random.Random(stream_seed(plan.seed, "probe times", flow.name))
        self._start(stream_seed(plan.seed, "flow", flow.name))

    def stop(self) -> None:
        """Send nothing from now on."""
        self._stop = self._fabric.flows["stop"][self._index] = min(self._stop, self._clock.now)

    def _start(self, seed: int) -> None:
        flow, record = self.flow, self._fabric.flows[self._index]
        record["seed"], record["size"], record["rate"] = seed, flow.size, flow.rate
        record["start"], record["stop"], record["delay_min"] = flow.start, self._stop, math.inf
        record["arrivals"] = kernel.POISSON if flow.arrivals == "poisson" else kernel.STEADY
        if isinstance(flow.arrivals, OnOff):
            on, off = flow.arrivals.on, flow.arrivals.off
            record["arrivals"], record["on_length"], record["off_length"] = kernel.ON_OFF, on, off
            record["rate"] = flow.rate * (on + off) / on
            record["burst_end"] = flow.start + random.Random(seed).expovariate(1 / on)
        first = self._fabric.next_arrival(self._index, 0, flow.start)
        if self._bulk:
            self._fabric.steer(self._index, self.route)
            self._fabric.generate(self._index, first)
        else:
            self._await_data(0, first)
        if self.mode == "smart":
            self._await_probes(flow.start, 1 / (float(record["rate"]) * self._probes_a_packet))

    def _rank(self, number: int) -> int:
        """A plain data packet's place within an instant, as in the kernel's heap."""
        return PLAIN_DATA + number * len(self._sent) + self._index

    def _await_data(self, number: int, time: float) -> None:
        def send() -> None:
            if time < self._stop:
                self._sent[self._index] += 1
                self._send_data(number)
                self._await_data(number + 1, self._fabric.next_arrival(self._index, number + 1, time))

        if self.mode in ("never", "smart"):
            self._clock.call_at(time, send, self._rank(number))
        else:
            self._clock.call_at(time, send)

    def _send_data(self, number: int) -> None:
        if self.mode in ("never", "smart"):
            Packet(self.data, number, self.route, None, self._rank(number)).forward()
            return
        ticket, choice = self._choose_for_data()
        route = self._ways.checked(choice.links)
        self.exploring_data += choice.exploring
        if choice.probe:
            Packet(self.data, number, route, ticket).forward()
        elif self._fast_path:
            self._fabric.catch_up(self._clock.now)
            self._fabric.inject(self._index, number, self._clock.now, route)
        else:
            Packet(self.data, number, route, None, self._rank(number)).wait(self._clock.now)
        self._set_alarm()

    def _choose_for_data(self) -> tuple[int, Choice]:
        """The next round that is a data packet. Under a coin, the rounds before it are smart packets."""
        for _ in range(LONGEST_PROBE_RUN):
            ticket, choice = self.control.choose(self._clock.now)
            if self.mode == "inband" or not choice.probe:
                return ticket, choice
            self._send_smart(ticket, choice)
        raise InputError(
            f"router {self.flow.router!r} makes every packet a smart packet, so no data can be sent",
            "Lower its share of probes, or use `probes: inband`.",
        )

    def _await_probes(self, previous: float, interval: float) -> None:
        """The times are jittered, so that probes cannot fall into step with periodic traffic."""

        def tick() -> None:
            self._react()
            self._await_probes(time, interval)

        time = previous + interval * (0.5 + self._jitter.random())
        if time < self._stop:
            self._clock.call_at(time, tick)

    def _send_smart(self, ticket: int, choice: Choice) -> None:
        route = self._ways.checked(choice.links)
        Packet(self.smart, self.smart.sent, route, ticket).forward()

    def _data_arrived(self, packet: Packet) -> None:
        self._fabric.catch_up(self._clock.now)
        self._fabric.deliver(self._index, self._clock.now - packet.born)
        if packet.ticket is not None:
            self._acknowledge(packet, packet.delays)

    def _smart_arrived(self, packet: Packet) -> None:
        """A node knows its link's speed, so it records what a packet of the data's size would have taken."""
        more, byte_time = self.flow.size - self.smart.size, self._links.byte_time.item
        pairs = zip(packet.route, packet.delays, strict=True)
        self._acknowledge(packet, [max(0.0, delay + more * byte_time(link)) for link, delay in pairs])

    def _acknowledge(self, packet: Packet, delays: list[float]) -> None:
        ack = Packet(self.acks, packet.number, self._ways.back(packet.route), packet.ticket)
        ack.report = delays
        if ack.route:
            ack.forward()
        else:
            ack.wait(2 * self._clock.now - packet.born)

    def _ack_arrived(self, ack: Packet) -> None:
        assert ack.ticket is not None
        self.control.feedback(ack.ticket, self._clock.now, ack.report)
        self._react()

    def _set_alarm(self) -> None:
        def ring() -> None:
            if self._alarm == deadline:
                self._alarm = math.inf
                if self.control.expire(self._clock.now):
                    self._react()
                self._set_alarm()

        deadline = self.control.next_deadline()
        if deadline < self._alarm:
            self._alarm = deadline
            self._clock.call_at(max(deadline, self._clock.now), ring)

    def _react(self) -> None:
        """Follow the controller's route, and send the smart packets that it wants and has earned."""
        now = self._clock.now
        if now >= self._stop:
            return
        self._fabric.catch_up(now)
        if self.mode == "smart":
            credit = self._sent.item(self._index) * self._probes_a_packet - self.smart.sent
            for ticket, choice in self.control.probes(now, credit):
                self._send_smart(ticket, choice)
                self._set_alarm()
        route = tuple(self.control.route())
        if route != self.route:
            self.route = self._ways.checked(route)
            self.route_changes += 1
            self.history.append((now, route))
            if self._bulk:
                self._fabric.steer(self._index, route)
