"""A flow's source in the control plane: it asks the controller, steers the data, and sends smart packets."""

import math
import random
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

from router.base import Choice
from router.control.changes import RouteChange
from router.graphs.graph import Floats, Route, Split
from sim.dataplane.clock import Timer
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import DATA, NONE, SMART
from sim.errors import InputError
from sim.network.control import Control, mode_of, timed_size
from sim.network.route_log import RouteLog
from sim.network.routes import Routes
from sim.network.seeds import stream_seed
from sim.plan import Flow, Plan

LONGEST_PROBE_RUN = 50_000
SHORTEST_TICK, LONGEST_TICK = 0.002, 0.1
"""The bounds on the time between offers of probes, for a flow whose rate is not known beforehand."""
SHARED_TICKS = 5
"""A flow that shares estimates, and probes less than once a second, looks at them so often between probes."""


class Sender:
    """The data plane's `Listener` for one flow, which it adds to `plane`.

    CPython reads attributes more slowly from an object that has 30 or more. That costs a probe up to 10%.
    """

    def __init__(self, flow: Flow, plan: Plan, plane: DataPlane, control: Control, routes: Routes) -> None:
        self.flow, self.control, self.mode, self.routes = flow, control, mode_of(flow), routes
        self._plane, self._clock, self._asks = plane, plane.clock, self.mode in ("inband", "coin")
        self.index = plane.add_flow(
            flow, stream_seed(plan.seed, "flow", flow.name), self._asks, timed_size(flow, plan), self
        )
        self.route: Route = routes.usable(tuple(control.route()))
        self.log = RouteLog(float(flow.start), self.route)
        self._smart_sent = 0
        self.probed: deque[Route] = deque(maxlen=6)
        """The routes of the latest smart packets."""
        self.split: Split = ()
        self._is_spread = False
        self._wanted_split: Split | None = None
        self._may_split = self.mode == "smart" and not flow.tcp and flow.arrivals != "host"
        self._stop = math.inf if flow.stop is None else flow.stop
        self._alarm, self._deadline = Timer(self._clock, self._expire), math.inf
        self._probes_a_packet = flow.probes.share / (1 - flow.probes.share)
        mean_rate = flow.mean_rate(plan.duration or math.inf)
        self._probe_rate = flow.probe_rate(mean_rate) if flow.probes.rate or flow.fluid else 0.0
        """Smart packets a second, where time earns them and data does not."""
        self._granted = self._earned = 0.0
        self._start, self._probe_size, self._telemetry = flow.start, flow.probes.size, flow.probes.telemetry
        self._jitter = random.Random(stream_seed(plan.seed, "probe times", flow.name))
        self._ticker, self._interval = Timer(self._clock, self._tick), self._first_interval(plan)
        self._steer()

    def start(self) -> None:
        """Send from the flow's `start` on."""
        self._plane.start(self.index)
        if self.mode == "smart":
            self._await_tick(self.flow.start)

    def stop(self) -> None:
        """Send nothing from now on."""
        self._stop = min(self._stop, self._clock.now)
        self._plane.stop_flow(self.index)

    def end_warm_up(self) -> None:
        """Forget which routes the data has taken so far."""
        self._steer()
        self.log.end_warm_up()

    def carried(self) -> Counter[Route]:
        """How many data packets took each route."""
        counts = Counter(self.log.carried)
        counts.update(self._sent_by_route())
        return +counts

    def announce(self, down: frozenset[int]) -> None:
        """Hear from the routing protocol."""
        if down != self.routes.down:
            self.control.announce(self._clock.now, down)
        self.routes.announce(down)
        self._wanted_split = ()  # equal to none that a router gives, so the split is worked out anew
        self._react("announcement")

    def follow_controller(self) -> None:
        """Take up a route or split that the controller has changed unasked."""
        self._react()

    def report(self) -> dict[str, object]:
        """What the summary says of the controller."""
        return {"feedback": self.mode} | self.control.report()

    def way_back(self, route: Route) -> Route:
        return self.routes.way_back(route)

    def route_data(self, hops: float = math.inf) -> tuple[Route, int]:
        """A packet that may cross only `hops` links, and is given a longer route, is not counted as data."""
        ticket, choice = self.control.choose(self._clock._now)
        if self.mode == "coin":
            ticket, choice = self._probe_until_data(ticket, choice)
        chosen = route = tuple(choice.links)
        if self.routes.down:
            route = self.routes.usable(chosen)  # a choice that is overruled gets no ack, and so times out
        if len(route) <= hops:
            self.log.exploring_data += choice.exploring
            self.log.count(route, 1)
        self._set_alarm()
        return route, ticket if choice.probe and route is chosen else NONE

    def ack_arrived(self, ticket: int, delays: Sequence[float], utilisations: Floats) -> None:
        control = self.control
        control.feedback(
            ticket, self._clock._now, delays, utilisations[-len(delays) :] if self._telemetry else None
        )
        if control.next_deadline() == math.inf:
            self._deadline = math.inf
            self._alarm.cancel()
        self._react()

    def host_packet_ended(self, tag: int, arrived: bool) -> None:
        """Only a host's flow has such packets."""

    def _probe_until_data(self, ticket: int, choice: Choice) -> tuple[int, Choice]:
        """Under a coin, the rounds before a data packet's are smart packets."""
        for _ in range(LONGEST_PROBE_RUN):
            if not choice.probe:
                return ticket, choice
            self._send_smart(ticket, choice)
            ticket, choice = self.control.choose(self._clock.now)
        raise InputError(
            f"router {self.flow.router!r} makes every packet a smart packet, so no data can be sent",
            "Lower its share of probes, or use `probes: inband`.",
        )

    def _send_smart(self, ticket: int, choice: Choice) -> None:
        self.probed.append(route := tuple(choice.links))
        self._plane.send(self.index, route, SMART, self._smart_sent, self._probe_size, ticket)
        self._smart_sent += 1

    def _first_interval(self, plan: Plan) -> float:
        """The mean time between offers of probes."""
        rate = self._probe_rate or float(self._plane.flows["rate"][self.index]) * self._probes_a_packet
        if not rate or (self.flow.tcp and not self._probe_rate):
            return LONGEST_TICK
        return 1 / rate / (SHARED_TICKS if plan.learning == "shared" and rate < 1 else 1)

    def _await_tick(self, previous: float) -> None:
        """The times are jittered, so that probes cannot fall into step with periodic traffic."""
        time = previous + self._interval * (0.5 + self._jitter.random())
        if time < self._stop:
            self._ticker.set(time)

    def _tick(self) -> None:
        if not self._probe_rate and self.flow.tcp:
            self._follow_rate()
        self._react()
        self._await_tick(self._clock._now)

    def _follow_rate(self) -> float:
        """Aim at one tick for each probe earned, and give how many were since the last."""
        before, self._earned = self._earned, self._plane.sent.item(self.index, DATA) * self._probes_a_packet
        earned = self._earned - before
        self._interval = min(max(self._interval * 2 / (1 + earned), SHORTEST_TICK), LONGEST_TICK)
        return float(earned)

    def _set_alarm(self) -> None:
        deadline = self.control.next_deadline()
        if deadline < self._deadline:
            self._deadline = deadline
            now = self._clock._now
            self._alarm.set(deadline if deadline > now else now)

    def _expire(self) -> None:
        self._deadline = math.inf
        if self.control.expire(self._clock._now):
            self._react()
        self._set_alarm()

    def _react(self, cause: str | None = None) -> None:
        """Send the smart packets that the controller wants and has earned, and follow its route."""
        now, control = self._clock._now, self.control
        if now >= self._stop:
            return
        if self.mode == "smart":
            if self._probe_rate:
                earned = (now - self._start) * self._probe_rate
            else:
                earned = self._plane.sent.item(self.index, DATA) * self._probes_a_packet
            for ticket, choice in control.probes(now, earned - self._smart_sent + self._granted):
                self._send_smart(ticket, choice)
                self._set_alarm()
        route = self.routes.usable(tuple(control.route()))
        split = control.split() if self._may_split else None
        if route != self.route or split != self._wanted_split:
            self._change_route(route, split, cause)

    def _change_route(self, route: Route, split: Split | None, cause: str | None) -> None:
        if self._clock.now <= self.flow.start:
            self.log.history[0] = (float(self.flow.start), route, RouteChange())
        elif route != self.route:
            change = self.control.explain(self.route, route)
            self.log.add_change(self._clock.now, route, replace(change, cause=cause) if cause else change)
        self.route, self._wanted_split = route, split
        self._steer()

    def _steer(self) -> None:
        for route, sent in self._sent_by_route().items():
            self.log.count(route, sent)
        self.split, table = self.routes.forwarding(self.route, self._wanted_split or ())
        self._is_spread = table is not None or self.flow.fluid
        self._plane.steer(self.index, self.split)
        self._plane.spread(self.index, table)

    def _sent_by_route(self) -> Counter[Route]:
        """Count the packets since the last `_steer`. For fluid and under a table, this is the mean."""
        sent, counts = self._plane.branch_counts(self.index), Counter[Route]()
        for (route, share), count in zip(self.split, sent, strict=False):
            counts[route] += round(share * sum(sent)) if self._is_spread else count
        return counts
