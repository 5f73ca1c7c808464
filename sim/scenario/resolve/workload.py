"""Refusing a plan whose run would never end in practice, as a slip of a unit easily makes it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from router.graphs.graph import Graph
from sim.plan import MOST_IN_FLIGHT, Bursty, Change, Flap, Flow, OnOff, Plan, Series, mean_delay
from sim.scenario import limits
from sim.scenario.schema.flows import TCP_HEADERS
from sim.scenario.syntax.tree import Key, ScenarioError

ENDLESS = 3600.0
"""The seconds by which a run without end is judged."""
_SPELLS = limits.SPELLS, "flaps, bursts and steps", "Make them longer"


def check(plan: Plan, changes: list[Change], listed: int) -> None:
    """Raise if `plan` is too much work. `changes` are in written order; flows past `listed` are demands."""
    end = ENDLESS if plan.duration is None else plan.duration
    places: list[Key] = [("flows", n) if n < listed else ("demands",) for n in range(len(plan.flows))]
    has_data_packets = not all(flow.fluid for flow in plan.flows)
    cure = "Use transport: fluid, lower the rate" if has_data_packets else "Set a lower probes.rate"
    _within(list(_packets(plan, end, places)), limits.PACKETS, "packets", cure)
    _within(list(_spells(plan, changes, end, places)), *_SPELLS)
    in_flight = list(_in_flight(plan, end, places))
    _within(
        in_flight,
        MOST_IN_FLIGHT,
        "packets in flight at once",
        "Use transport: fluid, lower the rate or the delay",
    )


def check_live(plan: Plan, change: Change) -> None:
    """Raise if `change` would make the rest of a run of `plan` too much work."""
    left = ENDLESS if plan.duration is None else _lasting(change.at, None, plan.duration)
    _within([(left * len(change.links) * _pace(change.values), ("set",))], *_SPELLS)


def _within(counts: list[tuple[float, Key]], limit: float, what: str, cure: str) -> None:
    total = sum(count for count, _ in counts)
    if total > limit:
        cause = f"the run would have {total:.2g} {what}, and the limit is {limit:g}"
        raise ScenarioError(
            cause, f"{cure}, or shorten the duration.", max(counts, key=lambda count: count[0])[1]
        )


def _lasting(start: float, stop: float | None, end: float) -> float:
    return max(min(end, stop or end) - start, 0.0)


def highest_rates(plan: Plan) -> list[float]:
    """Each flow's packets a second. Fluid has none, and TCP no more than the links at its ends carry."""
    pairs = zip(plan.flows, _rates_carried(plan), strict=True)
    return [carried if flow.tcp else _highest(flow) for flow, carried in pairs]


def _highest(flow: Flow) -> float:
    return 0.0 if flow.fluid else flow.rate * (float(flow.scale.values.max()) if flow.scale else 1.0)


def packets(plan: Plan) -> float:
    """About how many packets the flows of a run send, smart packets included."""
    end = ENDLESS if plan.duration is None else plan.duration
    return sum(count for count, _ in _packets(plan, end, [()] * len(plan.flows)))


def _rates_carried(plan: Plan) -> list[float]:
    uplinks: defaultdict[str, float] = defaultdict(float)
    downlinks: defaultdict[str, float] = defaultdict(float)
    for link in plan.links:
        uplinks[link.tail] += link.bandwidth
        downlinks[link.head] += link.bandwidth
    return [
        min(_highest(flow), min(uplinks[flow.source], downlinks[flow.target]) / (8 * flow.size))
        for flow in plan.flows
    ]


def _packets(plan: Plan, end: float, places: list[Key]) -> Iterator[tuple[float, Key]]:
    for place, flow, rate in zip(places, plan.flows, highest_rates(plan), strict=True):
        lasting = _lasting(flow.start, flow.stop, end)
        if isinstance(flow.arrivals, OnOff) and lasting:  # one burst may bring a whole cycle's packets
            cycle = flow.arrivals.on + flow.arrivals.off
            lasting = max(lasting, min(lasting / flow.arrivals.on, 1.0) * cycle)
        packets = rate * lasting
        if flow.tcp and flow.tcp.transfer:
            packets = min(packets, flow.tcp.transfer / (flow.size - TCP_HEADERS))
        probes = (
            flow.probe_rate(flow.rate) * lasting
            if flow.fluid or flow.probes.rate
            else flow.probe_rate(packets)
        )
        yield packets + probes, place if place == ("demands",) else (*place, "rate")


def _in_flight(plan: Plan, end: float, places: list[Key]) -> Iterator[tuple[float, Key]]:
    """What each UDP flow has under way on its quickest route. The data plane refuses what this misses."""
    graph = Graph((link.tail, link.head) for link in plan.links)
    delays = [0.0 if isinstance(link.delay, Series) else mean_delay(link.delay) for link in plan.links]
    rates = _rates_carried(plan)
    if sum(rates) * sum(delays) <= MOST_IN_FLIGHT:
        return
    for place, flow, rate in zip(places, plan.flows, rates, strict=True):
        route = graph.shortest_path(delays, flow.source, flow.target)
        if route and not flow.tcp:
            narrowest = min(plan.links[link].bandwidth for link in route) / (8 * flow.size)
            seconds = min(sum(delays[link] for link in route), _lasting(flow.start, flow.stop, end))
            yield min(rate, narrowest) * seconds, place if place == ("demands",) else (*place, "rate")


def _spells(plan: Plan, changes: list[Change], end: float, places: list[Key]) -> Iterator[tuple[float, Key]]:
    yield end * sum(_pace(vars(link)) for link in plan.links), ("duration",)
    for number, change in enumerate(changes):
        yield _lasting(change.at, None, end) * len(change.links) * _pace(change.values), ("events", number)
    for place, flow in zip(places, plan.flows, strict=True):
        if flow.scale:
            yield end * _pace({"scale": flow.scale}), (*place, "scale")
        if isinstance(flow.arrivals, OnOff):
            cycle = flow.arrivals.on + flow.arrivals.off
            yield _lasting(flow.start, flow.stop, end) / cycle, (*place, "arrivals")
    if jammer := plan.jammer:
        yield _lasting(jammer.start, jammer.stop, end) / jammer.every, ("jammer", "every")


def _pace(values: Mapping[str, Any]) -> float:
    """The flaps, loss bursts and repeating steps a second of a link. A bandwidth's steps cost no events."""
    pace = 0.0
    for name, value in values.items():
        if isinstance(value, Flap):
            pace += 1 / (value.up + value.down)
        elif isinstance(value, Bursty):
            pace += 1 / (value.good + value.bad)
        elif isinstance(value, Series) and value.period and name != "bandwidth_series":
            pace += len(value.times) / value.period
    return pace
