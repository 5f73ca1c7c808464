"""A plan's flows: their ends, their rates and their routers, each checked."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from router import registry
from sim import plan
from sim.errors import InputError
from sim.scenario import limits
from sim.scenario.resolve.addresses import Addresses
from sim.scenario.resolve.properties import series_of
from sim.scenario.schema.flows import (
    AdaptiveOptions,
    Bursts,
    FlowModel,
    LinkStateOptions,
    ProbesModel,
    RouterModel,
    Routing,
)
from sim.scenario.schema.links import DelaySine, DelaySteps
from sim.scenario.schema.scenario import ScenarioModel
from sim.scenario.schema.section import Section
from sim.scenario.syntax.tree import ScenarioError, some, suggestion, under
from sim.units import format_time

_SLOWEST = 1e-9
_TIMED_OPTIONS: dict[str, type[Section]] = {
    "link-state": LinkStateOptions,
    "tuned-metrics": LinkStateOptions,
    "adaptive": AdaptiveOptions,
}
FLUID_PROBES = plan.Probes("smart", rate=10.0)
MANY_PROBES = 10_000
"""With so many probes a second, a run is about as slow as real time."""


def ends(model: ScenarioModel, addresses: Addresses) -> list[tuple[str, str]]:
    """Each flow's source and target."""
    found = []
    for number, flow in enumerate(model.flows):
        with under("flows", number, "from"):
            source = addresses.node(flow.source)
        with under("flows", number, "to"):
            target = addresses.node(flow.target)
        if source == target:
            cause = f"the flow starts and ends at {source!r}"
            raise ScenarioError(cause, "Name two different nodes.", ("flows", number, "to"))
        found.append((source, target))
    return found


def names(flows: list[FlowModel]) -> list[str]:
    """Each flow's name. One that has none is called FROM-TO, with a number if that is taken."""
    taken: set[str] = set()
    for number, flow in enumerate(flows):
        if flow.name in taken:
            cause = f"two flows are named {flow.name!r}"
            raise ScenarioError(cause, "Give each its own name.", ("flows", number, "name"))
        if flow.name is not None:
            taken.add(flow.name)
    found = []
    for number, flow in enumerate(flows):
        name = flow.name or f"{flow.source}-{flow.target}"[: limits.NAME_LENGTH - 20]
        while flow.name is None and name in taken:
            name = f"{name}-{number + 1}"
        taken.add(name)
        found.append(name)
    return found


def probes(written: str | ProbesModel | None, base: plan.Probes) -> plan.Probes:
    """The probes as `written`, with what that leaves out taken from `base`."""
    if not isinstance(written, ProbesModel):
        written = ProbesModel.model_construct(mode=written)
    has_budget = written.share is not None or written.rate is not None
    return plan.Probes(
        written.mode or ("smart" if has_budget else base.mode),
        base.share if written.share is None else written.share,
        written.size or base.size,
        written.rate if has_budget else base.rate,
        base.telemetry if written.telemetry is None else written.telemetry,
    )


def _probes_of(flow: FlowModel, model: ScenarioModel) -> plan.Probes:
    is_fluid = flow.transport == "fluid"
    found = probes(flow.probes, probes(model.probes, FLUID_PROBES if is_fluid else plan.Probes()))
    if is_fluid and found.mode == "inband":
        cause = "inband feedback acknowledges every data packet, and fluid has no packets"
        raise ScenarioError(cause, "Use probes: {rate: 10pps}, or transport: udp.", ("transport",))
    return replace(found, mode="smart") if is_fluid else found


def filled(flow: FlowModel, name: str) -> FlowModel:
    """The flow with its name, and the defaults of its transport."""
    if flow.transport == "tcp":
        own = {"congestion_control": flow.congestion_control or plan.Tcp.congestion_control}
    elif flow.transport == "fluid":
        own = {}
    else:
        own = {"arrivals": flow.arrivals or plan.Flow.arrivals}  # type: ignore[dict-item]
    return flow.model_copy(update={"name": name, "size": flow.packet_size, **own})


def resolve(
    model: ScenarioModel,
    flows: list[FlowModel],
    pairs: list[tuple[str, str]],
    trusted: bool,
    emulated: bool = True,
) -> tuple[plan.Flow, ...]:
    """The `flows` of `model`, its own and then those of its demands, between these `pairs` of nodes."""
    shared = _router(model, trusted, check_options=not flows or any(flow.router is None for flow in flows))
    resolved = []
    for number, (flow, pair) in enumerate(zip(flows, pairs, strict=True)):
        with under("flows", number) if number < len(model.flows) else under("demands"):
            router, options = shared if flow.router is None else _router(flow, trusted)
            is_fluid = flow.transport == "fluid"
            resolved.append(
                plan.Flow(
                    str(flow.name),
                    *pair,
                    rate=_rate(flow, limits.RATE if emulated and not is_fluid else limits.BANDWIDTH),
                    size=flow.packet_size,
                    arrivals=_arrivals(flow),
                    start=flow.start,
                    stop=flow.stop,
                    router=router,
                    options=options,
                    probes=_probes_of(flow, model),
                    max_delay=flow.max_delay or model.max_delay,
                    timeout=flow.timeout or model.timeout,
                    tcp=plan.Tcp(flow.congestion_control, flow.transfer) if flow.congestion_control else None,
                    aggregate=is_fluid if flow.aggregate is None else flow.aggregate,
                    fluid=is_fluid,
                    scale=_scale(flow.scale),
                )
            )
    return tuple(resolved)


def caveats(
    flows: tuple[plan.Flow, ...], links: tuple[plan.Link, ...], changes: list[plan.Change], duration: float
) -> list[str]:
    """Sentences on what the scenario asks of these flows, and the run will not show."""
    said = []
    has_aqm = any(link.aqm for link in links) or any(change.values.get("aqm") for change in changes)
    if has_aqm and any(flow.fluid for flow in flows):
        said.append("Fluid treats every queue as FIFO, so `aqm` does not shorten the wait that it causes.")
    by_share = sum(flow.probe_rate(flow.rate) for flow in flows if flow.fluid and not flow.probes.rate)
    if by_share > MANY_PROBES:
        said.append(f"Fluid's share of probes is up to {by_share:,.0f} a second; probes.rate sets fewer.")
    period = max((flow.scale.period or 0.0 for flow in flows if flow.scale), default=0.0)
    if period > duration:
        said.append(f"The run ends before the first period of `scale`, which is {format_time(period, 3)}.")
    return said


def router_options(name: str, written: Mapping[str, Any]) -> dict[str, Any]:
    """Options as the router `name` takes them: times go from text to seconds."""
    if name not in _TIMED_OPTIONS:
        return dict(written)
    read = _TIMED_OPTIONS[name].check(dict(written), None)
    return {
        key: getattr(read, key) if key in read.model_fields_set else value for key, value in written.items()
    }


def check_paths(pairs: list[tuple[str, str]], addresses: Addresses) -> None:
    """Raise unless a path joins each flow's source to its target when all links are up."""
    for number, ((source, target), joined) in enumerate(zip(pairs, addresses.joined(pairs), strict=True)):
        if not joined:
            others = some(list(addresses.reachable(source))[1:], 10)
            cure = f"Add a link, or pick other ends: {source} reaches {others or 'no other node'}."
            raise ScenarioError(f"there is no path from {source!r} to {target!r}", cure, ("flows", number))


def _rate(flow: FlowModel, fastest: float) -> float:
    if flow.rate is None and flow.scale is not None:
        raise ScenarioError(
            "this TCP flow has no rate to scale", "Give it a rate, which caps it.", ("scale",)
        )
    if flow.rate is None:
        return math.inf
    rate = flow.rate.packets(flow.packet_size) * (flow.scale if isinstance(flow.scale, float) else 1.0)
    if not _SLOWEST <= rate <= fastest:
        or_fluid = ", or use transport: fluid" if fastest < rate <= limits.BANDWIDTH else ""
        cure = f"Keep it from {_SLOWEST:g}pps to {fastest:g}pps{or_fluid}."
        key = "scale" if isinstance(flow.scale, float) else "rate"
        raise ScenarioError(f"the rate comes to {rate:.3g} packets a second", cure, (key,))
    return rate


def _scale(scale: Any) -> plan.Series | None:
    """A number is part of the rate. The demands of a file with times come with their series."""
    if isinstance(scale, DelaySteps | DelaySine):
        return series_of(scale)
    return scale if isinstance(scale, plan.Series) else None


def _arrivals(flow: FlowModel) -> Any:
    if isinstance(flow.arrivals, Bursts):
        return plan.OnOff(flow.arrivals.on, flow.arrivals.off)
    return plan.OnOff() if flow.arrivals == "on-off" else flow.arrivals or plan.Flow.arrivals


def _router(routing: Routing, trusted: bool, check_options: bool = True) -> tuple[str, dict[str, Any]]:
    """The router's name and options. Its module is imported only if there are options to check."""
    written = routing.router or plan.Flow.router
    name = written.name if isinstance(written, RouterModel) else written
    options = dict(written.model_extra or {}) if isinstance(written, RouterModel) else {}
    with under("router"):
        if ":" in name and not trusted:
            cure = "Name an installed router; `banditroute routers` lists them."
            raise InputError("a scenario sent to the service cannot import Python", cure)
        try:
            registry.locate(name)
        except ValueError:
            cure = suggestion(name, list(registry.installed()), "routers")
            raise InputError(f"unknown router {name!r}", cure) from None
        if check_options and (options or ":" in name):
            _check_options(name, options)
        return name, router_options(name, options)


def _check_options(name: str, options: dict[str, Any]) -> None:
    try:
        known = registry.option_names(registry.router_class(name, options))
    except ValueError as error:
        raise InputError(str(error)) from None
    for option in options:
        if option not in known:
            cure = suggestion(option, known, "options")
            raise ScenarioError(f"the router {name!r} has no option {option!r}", cure, (option,))
