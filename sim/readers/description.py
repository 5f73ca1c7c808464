"""What was understood of a topology or a trace, as plain JSON. A figure that does not exist is None."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.plan import Distribution, Plan, Series
from sim.readers.model import Edge, Topology, Trace
from sim.readers.tables.timestamps import typical_step
from sim.readers.topologies import layout


def of_topology(topology: Topology) -> dict[str, Any]:
    """Counts and ranges. The two directions of a link count once, and parallel links each."""
    names = [node.name for node in topology.nodes]
    index = {name: i for i, name in enumerate(names)}
    ways = Counter((edge.tail, edge.head) for edge in topology.edges)
    ways.update((edge.head, edge.tail) for edge in topology.edges if edge.two_way)
    per_pair = {(min(a, b), max(a, b)): (count, ways[b, a]) for (a, b), count in ways.items()}
    links = sum(map(max, per_pair.values()))
    around = layout.neighbours(len(names), ((index[a], index[b]) for a, b in per_pair))
    parts = layout.components(around, range(len(names)))
    series = [edge.delay.values for edge in topology.edges if isinstance(edge.delay, Series)]
    constants = [edge.delay for edge in topology.edges if isinstance(edge.delay, float | int)]
    delays = np.concatenate([np.array(constants, dtype=np.float64), *series])
    return {
        "kind": "topology",
        "nodes": len(names),
        "links": links,
        "components": len(parts),
        "component_sizes": [len(part) for part in parts],
        "parallel_links": links - len(per_pair),
        "one_way_links": sum(abs(there - back) for there, back in per_pair.values()),
        "geographic": topology.geographic,
        "nodes_without_position": sum(node.position is None for node in topology.nodes),
        "delay_ms": _range(delays * 1000),
        "bandwidth_mbps": _range([edge.bandwidth / 1e6 for edge in topology.edges if edge.bandwidth]),
        **(_counts(np.concatenate(series)) if series else {}),
        "span_s": topology.span,
        "node_names": names,
        "shared_labels": {label: list(group) for label, group in topology.shared_labels},
        "assumptions": list(topology.assumptions),
    }


def of_trace(trace: Trace) -> dict[str, Any]:
    """The samples as measured, so round trips are not halved."""
    step = typical_step(trace.times)
    return {
        "kind": "trace",
        **_counts(trace.delays),
        "delay_ms": _range(trace.delays * 1000),
        "round_trip": trace.round_trip,
        "step_s": None if step is None else _rounded(step),
        "span_s": _rounded(trace.span),
        "assumptions": list(trace.assumptions),
    }


def network_of(plan: Plan) -> Topology:
    """A plan's links as they start, with each distribution of delays standing as its mean."""
    edges = tuple(
        Edge(link.tail, link.head, False, _without_draws(link.delay), link.bandwidth) for link in plan.links
    )
    return Topology(plan.nodes, edges, plan.geographic, assumptions=plan.assumptions)


def _without_draws(delay: float | Distribution | Series) -> float | Series:
    if not isinstance(delay, Distribution):
        return delay
    if delay.kind == "pareto":
        return delay.first * delay.second / (delay.second - 1)
    return (delay.first + delay.second) / 2 if delay.kind == "uniform" else delay.first


def _counts(delays: NDArray[np.float64]) -> dict[str, Any]:
    arrived = delays[~np.isnan(delays)]
    mean = _rounded(arrived.mean() * 1000) if len(arrived) else None
    return {"samples": len(delays), "lost": len(delays) - len(arrived), "mean_ms": mean}


def _range(values: ArrayLike) -> dict[str, float] | None:
    known = np.asarray(values, dtype=np.float64)
    known = known[~np.isnan(known)]
    if not len(known):
        return None
    return {"min": _rounded(known.min()), "median": _rounded(np.median(known)), "max": _rounded(known.max())}


def _rounded(value: float | np.floating[Any]) -> float:
    return float(f"{value:.10g}")
