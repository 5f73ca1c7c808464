"""One run, put together from a plan and moved on step by step. Nothing here knows the wall clock."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from router.control.changes import RouteChange
from router.graphs.graph import Graph, Route
from router.registry import tuning_notes
from sim.dataplane.clock import CLOSE, Clock
from sim.dataplane.fast_path import FastPath
from sim.dataplane.slow_path import SlowPath
from sim.errors import InputError
from sim.network.control import Control, ControlFactory, local_control, setup_of, sharing
from sim.network.host import Arrival, HostSender
from sim.network.igp import Igp
from sim.network.jammer import start_jammer
from sim.network.link_changes import LinkChanges
from sim.network.links import Links
from sim.network.rate_changes import follow_scales
from sim.network.routes import Routes
from sim.network.sender import Sender
from sim.plan import Change, Flow, Plan, mean_delay
from sim.results import measures
from sim.results.hindsight import Hindsight
from sim.results.measures import Totals, interval, read_totals
from sim.results.routes import RouteNames
from sim.results.summary import Exploration, RouteShare, Summary
from sim.results.timeseries import Recorder
from sim.results.views import FlowRoutes, LinkState, Point, RouteTaken

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Chart

LONGEST_DRAIN = 60.0
"""How long after sending stops the packets under way may take to arrive."""
FIRST_DRAIN_CHECK = 0.001


class Emulation:
    """A run in progress. Neither reading it nor the steps it is advanced in change its result.

    `env` is its SimPy environment, to which users may add processes; move it with `advance`.
    """

    def __init__(self, plan: Plan, controls: ControlFactory = local_control) -> None:
        self.plan = plan
        self.env = Clock()
        graph = Graph((link.tail, link.head) for link in plan.links)
        path = FastPath if plan.fast_path else SlowPath
        self._plane = path(self.env, graph, len(plan.flows), plan.warm_up)
        self._links = Links(plan, self._plane)
        self._changes = LinkChanges(plan, self.env, self._links)
        self.assumptions = [*plan.assumptions, *tuning_notes((f.router, f.options) for f in plan.flows)]
        self.igp = Igp(plan, self.env, self._links, self.assumptions)
        self._controls = sharing(controls, self.assumptions) if plan.learning == "shared" else controls
        self._stopped_at = math.inf
        self._names = RouteNames(plan)
        self._senders: list[Sender] = []
        self._arrivals: list[Arrival] = []
        for flow in plan.flows:
            self._start(Sender(flow, plan, self._plane, *self._control_and_routes(flow)))
        follow_scales(plan.flows, self._plane, self.igp.planner.solve_soon)
        self._hindsight = Hindsight(plan.flows, self.env, self._links)
        self._recorder = Recorder(plan.duration, self.env, self.totals)
        if plan.warm_up:
            self.env.call_at(plan.warm_up, self._end_warm_up, CLOSE)
        else:
            self._end_warm_up()
        if plan.jammer:
            start_jammer(plan.jammer, self.env, self._links)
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
        self._changes.schedule(change)
        self.env.run_changes()

    def steer(self, flow: str) -> None:
        """Have a flow follow its controller now. One in another process changes its route between events."""
        next(sender for sender in self._senders if sender.flow.name == flow).follow_controller()

    def connect(self, flow: Flow) -> HostSender:
        """Add a flow whose packets a real host will send, from now on. Its `size` is a typical packet's."""
        flow = replace(
            flow, arrivals="host", start=float(self.env.now), stop=None, tcp=None, fluid=False, scale=None
        )
        sender = HostSender(flow, self.plan, self._plane, *self._control_and_routes(flow), self._arrivals)
        self.plan = replace(self.plan, flows=(*self.plan.flows, flow))
        self._start(sender)
        self._hindsight.add(flow)
        return sender

    def connect_link(self, link_id: int) -> HostSender:
        """Add a flow whose packets cross this one link, whatever its state, as a real router's frames do."""
        link = self.plan.links[link_id]
        name = f"{link.tail}>{link.head}"
        name += f" ({link_id})" * any(flow.name == name for flow in self.plan.flows)
        flow = Flow(
            name, link.tail, link.head, 0.0, arrivals="host", start=float(self.env.now), router="static"
        )
        sender = HostSender(flow, self.plan, self._plane, *self._control_and_routes(flow), self._arrivals)
        sender.route = (link_id,)
        self.plan = replace(self.plan, flows=(*self.plan.flows, flow))
        self._senders.append(sender)
        self._hindsight.add(flow)
        return sender

    def arrivals(self) -> list[Arrival]:
        """The hosts' packets that have arrived or been dropped since the last call."""
        ended, self._arrivals[:] = list(self._arrivals), []
        return ended

    def next_event(self) -> float:
        """When something next happens. `advance` must go past that time for it to."""
        return self._plane.next_event()

    def stop(self) -> None:
        """Stop sending, as if the duration ended now. `advance` then drains the network."""
        if self._stopped_at < math.inf:
            return
        self._stopped_at = self.env.now
        for sender in self._senders:
            sender.stop()
        self._plane.stop()
        self._hindsight.stop()
        self._recorder.stop()
        self._drain(0.0)

    def summary(self) -> Summary:
        """The result so far."""
        self._plane.count_fluid()
        complete = self.finished and self.time >= (self.plan.duration or 0.0)
        summary = measures.run_summary(
            self.plan, self._plane, self._senders, self._hindsight, self.time, complete, self.assumptions
        )
        return summary.with_history(self._recorder.history(self.plan))

    def plot(self, figure: str = "mean_ms") -> "Chart":
        """Draw the run so far, as `Summary.plot` does."""
        return self.summary().plot(figure)

    def exploration(self) -> dict[str, Exploration]:
        """What each flow has spent on learning."""
        self._plane.count_fluid()
        pairs = zip(self._senders, self._plane.flows, strict=True)
        return {sender.flow.name: measures.exploration(sender, record) for sender, record in pairs}

    def routes(self) -> dict[str, FlowRoutes]:
        """Each flow's route, with its history and its router's beliefs."""
        self._plane.count_fluid()
        return {sender.flow.name: self._routes(sender) for sender in self._senders}

    def shares(self) -> dict[str, list[RouteShare]]:
        """How each flow's data is spread now. It costs much less than `routes`."""
        return {sender.flow.name: self._names.shares(sender.split) for sender in self._senders}

    def probed(self) -> dict[str, list[Route]]:
        """The routes of each flow's latest smart packets, as link ids."""
        return {one.flow.name: [tuple(map(int, route)) for route in one.probed] for one in self._senders}

    def latest_changes(self) -> dict[str, RouteTaken]:
        """The latest change of each flow that has changed its route."""
        return {one.flow.name: self._taken(*one.log.history[-1]) for one in self._senders if one.log.changes}

    def links(self) -> list[LinkState]:
        """The true state of each link."""
        self._plane.count_fluid()
        records = self._plane.links
        states = []
        columns = (records[name].tolist() for name in ("up", "packets", "bytes", "dropped"))
        for link_id, (up, packets, carried, dropped) in enumerate(zip(*columns, strict=True)):
            link = self.plan.links[link_id]
            now = self._links.conditions[link_id]
            state = LinkState(
                id=link_id,
                source=link.tail,
                target=link.head,
                reverse=link.reverse,
                up=bool(up),
                jammed=now.jam is not None,
                delay_ms=self._links.latency.item(link_id) * 1e3,
                propagation_ms=mean_delay(now.delay) * 1e3,
                queue_ms=self._links.queue_delay(link_id) * 1e3,
                bandwidth_bps=now.bandwidth if now.recent_bandwidth is None else now.recent_bandwidth,
                loss=1.0 if now.silent else now.mean_loss(),
                load=now.load,
                packets=packets,
                bytes=carried,
                dropped=dropped,
                name=link.name,
                metric=now.metric,
                srlg=link.srlg,
            )
            states.append(state)
        return states

    def timeseries(self, packets: float = 0, merged: int = 1) -> dict[str, list[Point]]:
        """Each flow's history so far, in at most 600 points; see `History.points` for fewer."""
        return self._recorder.history(self.plan).points(packets, merged)

    def totals(self) -> Totals:
        """A reading of the running totals, for `between`."""
        self._plane.count_fluid()
        return read_totals(self.time, self._senders, self._plane.flows, self._hindsight.best_sums())

    def between(self, start: Totals, end: Totals) -> dict[str, Point]:
        """What each flow did between two readings."""
        return interval(self.plan, start, end, end)

    def _end_warm_up(self) -> None:
        self._plane.end_warm_up()
        self._hindsight.end_warm_up()
        for sender in self._senders:
            sender.end_warm_up()

    def _control_and_routes(self, flow: Flow) -> tuple[Control, Routes]:
        try:
            setup = setup_of(flow, self.plan, self._links, self.igp.options(flow))
            return self._controls(flow.name, setup), self.igp.routes(flow, setup)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(str(error), key=f"flow {flow.name}") from error

    def _start(self, sender: Sender) -> None:
        flow = sender.flow
        self._senders.append(sender)
        self.igp.subscribe(sender.routes, sender.announce, partial(self._plane.repair, sender.index))
        sender.start()
        if not sender.routes.shortest_back and (sender.mode != "never" or flow.tcp):
            self.assumptions.append(
                f"No path leads back from {flow.target} to {flow.source}, so the acks of flow {flow.name} "
                "return outside the network, taking as long as their packets did."
            )

    def _routes(self, sender: Sender) -> FlowRoutes:
        beliefs = sender.control.beliefs()
        history = [self._taken(*entry) for entry in sender.log.history]
        now = history[-1]
        views = [beliefs.best, *beliefs.alternatives]
        return FlowRoutes(
            router=sender.flow.router,
            route=now.route,
            links=now.links,
            estimate_ms=next((view.estimate_ms for view in views if view.links == now.links), None),
            route_changes=sender.log.changes,
            alternatives=[view for view in views if view.links != now.links],
            estimates=beliefs.estimates,
            history=history,
            shares=self._names.shares(sender.split),
            routes_used=self._names.shares(measures.most_used(sender, self._plane.flows[sender.index])),
        )

    def _taken(self, time: float, route: Route, why: RouteChange) -> RouteTaken:
        nodes, via = self._names.nodes(route), self._names.via(route)
        return RouteTaken(time, nodes, [*map(int, route)], via, **vars(why), reason=why.sentence())

    def _drain(self, waited: float) -> None:
        if not self._plane.in_flight().any() or waited >= LONGEST_DRAIN:
            self.env.halted = True
            return
        longer = min(max(2 * waited, FIRST_DRAIN_CHECK), LONGEST_DRAIN)
        self.env.call_at(self._stopped_at + longer, lambda: self._drain(longer), CLOSE)
