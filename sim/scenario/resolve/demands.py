"""The `demands` key: a traffic matrix, cut to its largest entries and scaled, as flows."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, cast

import numpy as np

from router.graphs.graph import Floats
from sim import plan, readers
from sim.errors import InputError
from sim.readers.model import Topology, TrafficMatrix
from sim.readers.options import Options
from sim.scenario import limits
from sim.scenario.inputs import Inputs
from sim.scenario.resolve.addresses import Addresses
from sim.scenario.resolve.properties import Resolver
from sim.scenario.schema.fields import MATRICES
from sim.scenario.schema.flows import DemandsModel, FlowModel, FlowSettings
from sim.scenario.schema.scale import ScaleStep, ScaleSteps
from sim.scenario.schema.scenario import ScenarioModel
from sim.scenario.schema.topology import TopologyFile
from sim.scenario.syntax.tree import ScenarioError, under
from sim.units import Rate, format_share

Pair = tuple[str, str]
PEAK_LOAD = 0.5
"""For a matrix that gives only proportions."""


def as_flows(
    scenario: ScenarioModel,
    topology: Topology,
    links: tuple[plan.Link, ...],
    addresses: Addresses,
    resolver: Resolver,
) -> list[FlowModel]:
    """A flow for each demand, the largest first."""
    model = scenario.demands
    if model is None:
        return []
    unit, times = None, np.zeros(1)
    if model.source == "gravity":
        gravity = _gravity(links, addresses, model.top or resolver.most_flows + 1)
        amounts = {pair: np.array([amount]) for pair, amount in gravity.items()}
    else:
        with under("source"):
            amounts, matrix = _given(model, scenario.topology, topology, addresses, resolver)
        unit, times = matrix.unit, np.array(matrix.times or [0.0])
    pairs = sorted(amounts, key=lambda pair: -amounts[pair].sum())[: model.top]
    if len(pairs) > resolver.most_flows:
        raise InputError(
            f"there are more than {resolver.most_flows:,} demands", "Keep the largest, as with top: 500."
        )
    scale = 1.0
    if model.peak_load is not None or unit is None:
        if model.peak_load is None:
            said = f"The demands have no unit, so they load the busiest link to {format_share(PEAK_LOAD)}"
            resolver.assumptions.append(f"{said} (demands.peak_load sets it).")
        peak = _peak_load({pair: amounts[pair] for pair in pairs}, links, model.packet_size)
        if not peak:
            raise InputError("no demand has a path, so none can be scaled", "Add links, or give rates.")
        scale, unit = (model.peak_load or PEAK_LOAD) / peak, Rate(1.0, in_bits=True)
    shared = {key: getattr(model, key) for key in FlowSettings.model_fields}
    if model.aggregate is None and model.transport != "tcp":
        shared["aggregate"] = True
    if len(times) > 1:
        if not isinstance(model.scale, float | None) or model.scale == 0:
            cure = "Scale them by a number above zero."
            raise ScenarioError("these demands already change over time", cure, ("scale",))
        scale *= 1.0 if model.scale is None else model.scale
        resolver.assumptions += _said_of_series(times, [amounts[pair] for pair in pairs], resolver.duration)
        times = times - times[0]
    flows = []
    for pair in pairs:
        most = float(amounts[pair].max())
        own: dict[str, Any] = {"scale": plan.Series(times, amounts[pair] / most)} if len(times) > 1 else {}
        rate = Rate(most * scale, unit.in_bits)
        flows.append(FlowModel.model_construct(source=pair[0], target=pair[1], rate=rate, **shared | own))
    return flows


def written_out(flow: FlowModel) -> FlowModel:
    """A demand's flow as a scenario would list it. Until then, its series is kept as arrays."""
    series: Any = flow.scale
    if not isinstance(series, plan.Series):
        return flow
    pairs = zip(series.times.tolist(), series.values.tolist(), strict=True)
    steps = [ScaleStep.model_construct(at=at, value=value) for at, value in pairs]
    return flow.model_copy(update={"scale": ScaleSteps.model_construct(steps=steps)})


def span(model: DemandsModel | None, inputs: Inputs) -> float | None:
    """How long a series of matrices lasts, with the last held for a usual step."""
    if model is None or model.source in MATRICES:
        return None
    times = inputs.read(_read_demands, model.source, **model.file_options()).times
    return times[-1] - times[0] + float(np.median(np.diff(times))) if len(times) > 1 else None


def _said_of_series(times: Floats, amounts: list[Floats], duration: float) -> list[str]:
    said = []
    if absent := sum(not own.all() for own in amounts):
        said.append(f"Pairs that are missing or zero in some matrices send nothing then: {absent:,}.")
    if duration > times[-1] - times[0] + np.median(np.diff(times)):
        said.append("The run outlasts the matrices, so the last one holds.")
    elif late := int((times - times[0] >= duration).sum()):
        said.append(f"The run ends before the last {late:,} of the matrices.")
    return said


def _gravity(links: tuple[plan.Link, ...], addresses: Addresses, top: int) -> dict[Pair, float]:
    """At least the `top` largest products of two nodes' masses: the bandwidth of each node's links."""
    mass = {node: sum(links[link].bandwidth for link in addresses.around(node)) for node in addresses.out}
    ranked = sorted(mass, key=lambda node: -mass[node])
    # The nodes of ranks i and j, from 1, come after at least i * j / 2 - 1 other pairs.
    pairs = [(a, b) for rank, a in enumerate(ranked, 1) for b in ranked[: 2 * top // rank + 1] if a != b]
    joined = zip(pairs, addresses.joined(pairs), strict=True)
    return {(a, b): mass[a] * mass[b] for (a, b), has_path in joined if has_path}


def _given(
    model: DemandsModel, form: Any, topology: Topology, addresses: Addresses, resolver: Resolver
) -> tuple[dict[Pair, Floats], TrafficMatrix]:
    """Each pair's amount at each of the matrix's times."""
    from sim.readers import demands

    file, matrix = None, demands.TrafficMatrix(())
    if model.source != "topology":
        file = model.source
        matrix = resolver.inputs.read(_read_demands, file, **model.file_options())
    elif topology.demands:
        own = tuple(demands.Demand(*demand) for demand in topology.demands)
        matrix = demands.TrafficMatrix(own, Rate(1.0, in_bits=True))
    elif isinstance(form, str):
        matrix = demands.of_named(form)
    elif isinstance(form, TopologyFile):
        matrix = resolver.inputs.read(demands.of_node_link, form.file)
    node = addresses.node if file else addresses.with_id
    places = {time: place for place, time in enumerate(matrix.times)}
    amounts: defaultdict[Pair, Floats] = defaultdict(lambda: np.zeros(len(places) or 1))
    lines: dict[Pair, int | None] = {}
    are_added = False
    for demand in matrix.demands:
        try:
            pair = node(demand.source), node(demand.target)
        except InputError as error:
            where = matrix.files.get(demand.time, file)
            raise InputError(error.cause, error.cure, file=where, line=demand.line) from None
        place = places.get(demand.time, 0)
        if pair in lines:
            are_added = are_added or bool(amounts[pair][place])
        else:
            readers.limits.check(len(lines) * len(places), readers.limits.CELLS, "pairs times matrices", file)
        if pair[0] != pair[1]:
            amounts[pair][place] += demand.amount
            lines[pair] = None if matrix.files else demand.line
    if not amounts and file:
        raise InputError(
            "there is no demand between two nodes", "Check that it is the right file.", file=file
        )
    if not amounts:
        cure = "Use an SNDlib network, such as sndlib/germany50, or source: gravity, or a file."
        raise ScenarioError("the topology comes with no traffic matrix", cure)
    for (source, target), joined in zip(amounts, addresses.joined(list(amounts)), strict=True):
        if not joined and resolver.emulated:
            cause = f"there is no path from {source!r} to {target!r}"
            raise InputError(
                cause, "Add a link, or remove the demand.", file=file, line=lines[source, target]
            )
    if are_added and file:
        resolver.assumptions.append(f"Rows of {Path(file).name} for the same two nodes are added up.")
    resolver.assumptions += matrix.assumptions if matrix.times or are_added or model.step else ()
    return dict(amounts), matrix


def _read_demands(path: Path, **options: Any) -> TrafficMatrix:
    from sim.readers import files

    return cast(TrafficMatrix, files.read(path, Options(format="demands", **options))[1])


def _peak_load(amounts: dict[Pair, Floats], links: tuple[plan.Link, ...], size: int) -> float:
    """The highest load of any link at any time, if the amounts were bits a second on `static`'s routes."""
    from router.graphs.graph import Graph

    graph = Graph([(link.tail, link.head) for link in links])
    bandwidths = np.array([link.bandwidth for link in links])
    delays = np.array([_first_delay(link) for link in links]) + size * (8 / bandwidths)
    carried = np.zeros((len(links), len(next(iter(amounts.values())))))
    for (source, target), amount in amounts.items():
        carried[list(graph.shortest_path(delays, source, target) or ())] += amount
    return float(np.max(carried.T / bandwidths))


def _first_delay(link: plan.Link) -> float:
    """The mean at time zero. A link that passes nothing then is a last resort."""
    delay = (
        link.delay.values[0].item() if isinstance(link.delay, plan.Series) else plan.mean_delay(link.delay)
    )
    return delay if link.up and not math.isnan(delay) else limits.TIME
