"""One run, put together from a plan and moved on step by step. Nothing here knows the wall clock."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from router.registry import tuning_notes
from sim.errors import InputError
from sim.network.clock import CLOSE, Clock
from sim.network.control import ControlFactory, local_control, setup_of, sharing
from sim.network.delays import mean_delay
from sim.network.fabric import Fabric
from sim.network.jammer import start_jammer
from sim.network.links import Links
from sim.network.sender import Sender
from sim.network.ways import Ways, opposite_links
from sim.network.weather import Weather
from sim.plan import Change, Plan
from sim.results import measures
from sim.results.hindsight import Hindsight
from sim.results.summary import FORMAT, Exploration, Summary
from sim.results.timeseries import Recorder, Totals, interval
from sim.results.views import FlowRoutes, LinkState, Point, RouteTaken

LONGEST_DRAIN = 60.0
"""How long after sending stops the packets under way may take to arrive."""
FIRST_DRAIN_CHECK = 0.001


class Emulation:
    """A run in progress. Neither reading it nor the steps it is advanced in change its result.

    `env` is its SimPy environment, to which users may add processes; move it with `advance`.
    """

    def __init__(self, plan: Plan, controls: ControlFactory = local_control) -> None:
        self.plan = plan
        self.env = Clock(0.0)
        self._fabric = Fabric(len(plan.links), len(plan.flows))
        self._links = Links(plan, self.env, self._fabric)
        self._weather = Weather(plan, self.env, self._links)
        self._assumptions = [*plan.assumptions, *tuning_notes((f.router, f.options) for f in plan.flows)]
        self._stopped_at = math.inf
        if plan.learning == "shared":
            controls = sharing(controls, self._assumptions)
        opposite = opposite_links(plan)
        self._senders = [self._sender(index, opposite, controls) for index in range(len(plan.flows))]
        self._hindsight = Hindsight(plan.flows, self.env, self._links)
        self._recorder = Recorder(plan, self._links.graph, self.env, self.totals)
        if plan.jammer:
            start_jammer(plan.jammer, self.env, self._fabric, self._links)
        if plan.duration is not None:
            self.env.call_at(plan.duration, self.stop, CLOSE)

    @property
    def time(self) -> float:
        """For how many seconds data has been sent. `env.now` goes on past it while the network drains."""
        return float(min(self.env.now, self._stopped_at))

    @property
    def finished(self) -> bool:
        """Sending has stopped and the network has drained."""
        return self.env.halted

    def advance(self, until: float = math.inf) -> None:
        """Do all that happens before the time `until`; by default, run to the end."""
        if isinstance(until, str) or math.isnan(until):
            raise InputError(f"cannot advance to {until!r}", "Give a number of seconds.")
        if until == math.inf and self.plan.duration is None and self._stopped_at == math.inf:
            raise InputError("this run has no end to advance to", "Give it a duration, or stop it first.")
        self.env.run_before(max(float(until), self.env.now))
        self._fabric.catch_up(self.env.now)

    def event(self, event: Mapping[str, Any]) -> None:
        """Apply an event written as in a scenario: now, if it has no `at`."""
        from sim.scenario import resolve_event

        self.apply(resolve_event(event, self.plan, now=self.env.now, trusted=True))

    def apply(self, change: Change) -> None:
        """Change links now or later, just as if `change` had been the plan's last."""
        if not self.env.now <= change.at < math.inf:
            raise InputError(
                f"{change.at} s is past: the run is at {self.env.now} s", "Leave out `at` to mean now."
            )
        self._weather.schedule(change)
        self.env.run_changes()

    def stop(self) -> None:
        """Stop sending, as if the duration ended now. `advance` then drains the network."""
        if self._stopped_at < math.inf:
            return
        self._stopped_at = self.env.now
        self._fabric.catch_up(self.env.now)
        for sender in self._senders:
            sender.stop()
        self._hindsight.stop()
        self._recorder.stop()
        self._drain(0.0)

    def summary(self) -> Summary:
        """The result so far."""
        fabric, graph = self._caught_up(), self._links.graph
        in_kernel, yardsticks = fabric.in_flight().tolist(), self._hindsight.yardsticks()
        flows = {
            sender.flow.name: measures.flow_summary(
                sender,
                graph,
                fabric.flows[index],
                fabric.sketches[index],
                in_kernel[index],
                yardsticks[index],
            )
            for index, sender in enumerate(self._senders)
        }
        return Summary(
            format=FORMAT,
            seed=self.plan.seed,
            time_s=self.time,
            complete=self.finished and self.time >= (self.plan.duration or 0.0),
            packet_hops=int(fabric.links["packets"].sum()),
            flows=flows,
            assumptions=list(self._assumptions),
        )

    def exploration(self) -> dict[str, Exploration]:
        """What each flow has spent on learning."""
        pairs = zip(self._senders, self._caught_up().flows["sent"].tolist(), strict=True)
        return {sender.flow.name: measures.exploration(sender, sent) for sender, sent in pairs}

    def routes(self) -> dict[str, FlowRoutes]:
        """Each flow's route, with its history and its router's beliefs."""
        return {sender.flow.name: self._routes(sender) for sender in self._senders}

    def links(self) -> list[LinkState]:
        """The true state of each link."""
        records, states = self._caught_up().links, []
        columns = (records[name].tolist() for name in ("up", "free_at", "packets", "bytes", "dropped"))
        for link_id, (up, free_at, packets, carried, dropped) in enumerate(zip(*columns, strict=True)):
            link, now = self.plan.links[link_id], self._links.conditions[link_id]
            state = LinkState(
                id=link_id,
                source=link.tail,
                target=link.head,
                reverse=link.reverse,
                up=bool(up),
                jammed=now.jam is not None,
                delay_ms=self._links.latency.item(link_id) * 1e3,
                propagation_ms=mean_delay(now.delay) * 1e3,
                queue_ms=max(0.0, free_at - self.env.now) * 1e3,
                bandwidth_bps=now.bandwidth,
                loss=1.0 if now.silent else now.mean_loss(),
                load=now.load,
                packets=packets,
                bytes=carried,
                dropped=dropped,
            )
            states.append(state)
        return states

    def timeseries(self) -> dict[str, list[Point]]:
        """Each flow's history so far, in at most 600 points."""
        return self._recorder.points()

    def totals(self) -> Totals:
        """A reading of the running totals, for `between`."""
        flows = self._caught_up().flows
        dropped = flows["dropped_down"] + flows["dropped_queue"] + flows["dropped_loss"]
        own = [(sender.smart.sent, sender.acks.sent, sender.route_changes) for sender in self._senders]
        columns = (
            flows["sent"],
            flows["delivered"],
            dropped,
            own,
            flows["delay_sum"],
            *self._hindsight.best_sums(),
        )
        return Totals(self.time, np.column_stack(columns), [sender.route for sender in self._senders])

    def between(self, start: Totals, end: Totals) -> dict[str, Point]:
        """What each flow did between two readings."""
        return interval(self.plan, self._links.graph, start, end)

    def _caught_up(self) -> Fabric:
        self._fabric.catch_up(self.env.now)
        return self._fabric

    def _sender(self, index: int, opposite: list[int | None], controls: ControlFactory) -> Sender:
        plan, flow, graph = self.plan, self.plan.flows[index], self._links.graph
        delays = self._links.expected_delays(flow.size)
        try:
            control = controls(flow.name, setup_of(flow, graph, delays, plan.seed, plan.duration))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(str(error), key=f"flow {flow.name}") from error
        ways = Ways(flow, graph, opposite, delays)
        sender = Sender(plan, index, self.env, self._fabric, self._links, control, ways)
        if not ways.fallback and sender.mode != "never":
            self._assumptions.append(
                f"No path leads back from {flow.target} to {flow.source}, so the acks of flow {flow.name} "
                "return outside the network, taking as long as their packets did."
            )
        return sender

    def _routes(self, sender: Sender) -> FlowRoutes:
        graph, beliefs = self._links.graph, sender.control.beliefs()
        history = [
            RouteTaken(time, [str(node) for node in graph.nodes_on(route)], [int(link) for link in route])
            for time, route in sender.history
        ]
        now = history[-1]
        views = [beliefs.best, *beliefs.alternatives]
        return FlowRoutes(
            router=sender.flow.router,
            route=now.route,
            links=now.links,
            estimate_ms=next((view.estimate_ms for view in views if view.links == now.links), None),
            route_changes=sender.route_changes,
            alternatives=[view for view in views if view.links != now.links],
            estimates=beliefs.estimates,
            history=history,
        )

    def _drain(self, waited: float) -> None:
        lanes = (lane for sender in self._senders for lane in (sender.data, sender.smart, sender.acks))
        busy = self._caught_up().in_flight().any() or any(lane.in_flight for lane in lanes)
        if not busy or waited >= LONGEST_DRAIN:
            self.env.halted = True
            return
        longer = min(max(2 * waited, FIRST_DRAIN_CHECK), LONGEST_DRAIN)
        self.env.call_at(self._stopped_at + longer, lambda: self._drain(longer), CLOSE)
