"""From a scenario's model to its plan."""

import math
import warnings
from dataclasses import asdict
from typing import Any, NamedTuple

from sim import plan
from sim.errors import InputError
from sim.scenario import limits
from sim.scenario.inputs import Inputs
from sim.scenario.resolve import defaults, demands, events, flows, topologies, workload
from sim.scenario.resolve.network import Network
from sim.scenario.resolve.properties import Resolver
from sim.scenario.schema.flows import FlowModel, ProbesModel, Timers
from sim.scenario.schema.scenario import ScenarioModel
from sim.scenario.syntax.tree import ScenarioError, under


class Resolved(NamedTuple):
    """A model with its defaults filled in, the flows of its demands, and the plan that it resolves to."""

    model: ScenarioModel
    demands: list[FlowModel]
    plan: plan.Plan


def resolve(model: ScenarioModel, inputs: Inputs, trusted: bool, emulated: bool) -> Resolved:
    """Read what `model` names, and fill in what it leaves out.

    A plan that is not to be `emulated` may have any amount of traffic, and flows that have no path.
    """
    with under("topology"):
        topology = topologies.read(model.topology, inputs)
    with under("demands", "source"):
        duration = model.duration or defaults.duration(topology.span or demands.span(model.demands, inputs))
    if model.warm_up and model.warm_up >= duration:
        cure = "Shorten it, or make the duration longer."
        raise ScenarioError(
            "the warm-up lasts the whole run, so nothing would be measured", cure, ("warm_up",)
        )
    resolver = Resolver(inputs, duration, emulated)
    network = Network(model, topologies.lasting(topology, model.topology, duration), resolver)
    links = network.links
    written, pairs = list(model.flows), flows.ends(model, network.addresses)
    if emulated:
        flows.check_paths(pairs, network.addresses)
    if model.demands:
        with under("demands"):
            written += demands.as_flows(model, topology, links, network.addresses, resolver)
            if len(written) > resolver.most_flows:
                raise InputError(
                    f"there are more than {resolver.most_flows:,} flows", "Keep fewer, with top."
                )
        pairs += [(flow.source, flow.target) for flow in written[len(pairs) :]]

    filled = [flows.filled(flow, name) for flow, name in zip(written, flows.names(written), strict=True)]
    unrated = [n for n, flow in enumerate(filled) if flow.rate is None and flow.transport != "tcp"]
    narrowest = defaults.bottlenecks(links, network.addresses, {pairs[n] for n in unrated})
    for n in unrated:
        rate = defaults.rate(topology.span and duration, filled[n].packet_size, narrowest[pairs[n]])
        filled[n] = filled[n].model_copy(update={"rate": rate})
    model = _filled(model, duration, filled[: len(model.flows)])

    changes = events.resolve(model.events, network.addresses, resolver)
    said = model.assumptions + network.assumptions + resolver.assumptions
    if late := sum(event.at is not None and event.at > duration for event in model.events):
        warnings.warn(f"events that are timed after sending stops: {late}", stacklevel=1)
    if idle := [str(flow.name) for flow in filled if (flow.start or 0.0) >= duration]:
        warnings.warn(f"flows that start after sending stops: {', '.join(idle[:10])}", stacklevel=1)
    planned = flows.resolve(model, filled, pairs, trusted, emulated)
    if emulated:
        said += flows.caveats(planned, links, changes, duration)
    resolved = plan.Plan(
        nodes=network.nodes(),
        links=links,
        flows=planned,
        duration=None if duration == math.inf else duration,
        seed=model.seed,
        changes=tuple(sorted(changes, key=lambda change: change.at)),
        jammer=None if model.jammer is None else plan.Jammer(**dict(model.jammer)),
        fast_path=model.fast_path,
        geographic=network.geographic,
        assumptions=tuple(dict.fromkeys(said)),
        link_state=plan.LinkStateTimers(**dict(model.link_state))
        if isinstance(model.link_state, Timers)
        else None,
        learning=model.learning or plan.Plan.learning,
        warm_up=model.warm_up or plan.Plan.warm_up,
    )
    if emulated:
        workload.check(resolved, changes, len(model.flows))
    return Resolved(model, filled[len(model.flows) :], resolved)


def _filled(model: ScenarioModel, duration: float, filled: list[FlowModel]) -> ScenarioModel:
    """Once a default is written in, it no longer shows that it was one, so the model carries that as well."""
    said = {defaults.duration_said(duration): model.duration is None}
    for written, flow in zip(model.flows, filled, strict=True):
        if flow.rate is not None:
            said[defaults.rate_said(str(flow.name), flow.rate)] = written.rate is None
    assumptions = defaults.still_true(model.assumptions, set(said))
    queue = model.link_defaults.queue or plan.Link.queue
    return model.model_copy(
        update={
            "format": limits.FORMAT,
            "duration": duration,
            "link_defaults": model.link_defaults.model_copy(update={"queue": queue}),
            "router": model.router or plan.Flow.router,
            "probes": _filled_probes(model),
            "flows": filled,
            "link_state": Timers.model_construct() if model.link_state is True else model.link_state,
            "assumptions": assumptions + [sentence for sentence, assumed in said.items() if assumed],
        }
    )


def _filled_probes(model: ScenarioModel) -> str | ProbesModel | None:
    """Fluid has defaults of its own, so beside it the probes stay as they were written."""
    if any(traffic and traffic.transport == "fluid" for traffic in (*model.flows, model.demands)):
        return model.probes
    probes = flows.probes(model.probes, plan.Probes())
    unused: dict[str, Any] = {
        "share": None if probes.rate else probes.share,
        "telemetry": probes.telemetry or None,
    }
    return ProbesModel.model_construct(**asdict(probes) | unused)
