"""From a scenario's model to its plan."""

import math
import warnings
from dataclasses import asdict

from sim import plan
from sim.scenario import defaults, events, flows, topologies, workload
from sim.scenario.inputs import Inputs
from sim.scenario.models import FlowModel, ProbesModel, ScenarioModel
from sim.scenario.network import Network
from sim.scenario.properties import Resolver
from sim.scenario.tree import under


def resolve(model: ScenarioModel, inputs: Inputs, trusted: bool) -> tuple[ScenarioModel, plan.Plan]:
    """The model with its defaults filled in, and its plan, which resolving that model gives again."""
    with under("topology"):
        topology = topologies.read(model.topology, inputs)
    duration = model.duration or defaults.duration(topology.span)
    resolver = Resolver(inputs, duration)
    network = Network(model, topologies.lasting(topology, model.topology, duration), resolver)
    links = network.links()
    pairs = flows.ends(model, network.addresses)

    unrated = {pair for flow, pair in zip(model.flows, pairs, strict=True) if flow.rate is None}
    narrowest = defaults.bottlenecks(links, network.addresses, unrated)
    filled = []
    for flow, name, pair in zip(model.flows, flows.names(model), pairs, strict=True):
        rate = flow.rate or defaults.rate(topology.span and duration, flow.size, narrowest[pair])
        filled.append(flow.model_copy(update={"name": name, "rate": rate}))
    model = _filled(model, duration, filled)

    changes = events.resolve(model.events, network.addresses, resolver)
    said = model.assumptions + network.assumptions + resolver.assumptions
    if late := sum(event.at is not None and event.at > duration for event in model.events):
        warnings.warn(f"events that are timed after sending stops: {late}", stacklevel=1)
    if idle := [str(flow.name) for flow in filled if (flow.start or 0.0) >= duration]:
        warnings.warn(f"flows that start after sending stops: {', '.join(idle[:10])}", stacklevel=1)
    resolved = plan.Plan(
        nodes=network.nodes(),
        links=links,
        flows=flows.resolve(model, pairs, trusted),
        duration=None if duration == math.inf else duration,
        seed=model.seed,
        changes=tuple(sorted(changes, key=lambda change: change.at)),
        jammer=None if model.jammer is None else plan.Jammer(**dict(model.jammer)),
        fast_path=model.fast_path,
        geographic=network.geographic,
        assumptions=tuple(dict.fromkeys(said)),
    )
    workload.check(resolved, changes)
    return model, resolved


def _filled(model: ScenarioModel, duration: float, filled: list[FlowModel]) -> ScenarioModel:
    """Once a default is written in, it no longer shows that it was one, so the model carries that as well."""
    said = {defaults.duration_said(duration): model.duration is None}
    for written, flow in zip(model.flows, filled, strict=True):
        assert flow.name is not None and flow.rate is not None
        said[defaults.rate_said(flow.name, flow.rate)] = written.rate is None
    assumptions = defaults.still_true(model.assumptions, set(said))
    queue = model.link_defaults.queue or plan.Link.queue
    return model.model_copy(
        update={
            "duration": duration,
            "link_defaults": model.link_defaults.model_copy(update={"queue": queue}),
            "router": model.router or plan.Flow.router,
            "probes": ProbesModel.model_construct(**asdict(flows.probes(model.probes, plan.Probes()))),
            "flows": filled,
            "assumptions": assumptions + [sentence for sentence, assumed in said.items() if assumed],
        }
    )
