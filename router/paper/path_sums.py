"""Sums over all paths of a DAG in one pass over its edges (the proof of Theorem 2), compiled.

`starts`, `heads` and `links` are a `Dag`'s. Weights and probabilities are indexed by link id, steps by edge.
"""

import math

import numpy as np

from router.compiled import compiled
from router.graphs.graph import Floats, Ints

LEAST_PROBABILITY = 1e-100
"""Stands in for a probability that underflowed, which takes a `gamma` of zero."""


@compiled
def weigh(starts: Ints, heads: Ints, links: Ints, log_weights: Floats, steps: Floats) -> Floats:
    """The chance of each link when a path is drawn in proportion to the product of its weights.

    Fills `steps` with the chance of taking each edge from its tail.
    """
    size = len(starts) - 1
    onward = np.zeros(size)  # ln H: the total weight of the paths from each node to the target
    for node in range(size - 2, -1, -1):
        top, total = -math.inf, 0.0
        for edge in range(starts[node], starts[node + 1]):
            steps[edge] = log_weights[links[edge]] + onward[heads[edge]]
            top = max(top, steps[edge])
        for edge in range(starts[node], starts[node + 1]):
            steps[edge] = math.exp(steps[edge] - top)
            total += steps[edge]
        for edge in range(starts[node], starts[node + 1]):
            steps[edge] /= total
        onward[node] = top + math.log(total)
    reach, chances = np.zeros(size), np.zeros(len(log_weights))
    reach[0] = 1.0
    for node in range(size - 1):
        for edge in range(starts[node], starts[node + 1]):
            chances[links[edge]] = reach[node] * steps[edge]
            reach[heads[edge]] += chances[links[edge]]
    return chances


@compiled
def walk(starts: Ints, heads: Ints, links: Ints, steps: Floats, draws: Floats, route: Ints) -> int:
    """Write to `route` a path drawn by `steps`, using one uniform draw a hop, and return its length."""
    node, hops = 0, 0
    while node < len(starts) - 2:
        edge, left = starts[node], draws[hops]
        while edge < starts[node + 1] - 1 and left >= steps[edge]:
            left -= steps[edge]
            edge += 1
        route[hops], node = links[edge], heads[edge]
        hops += 1
    return hops


@compiled
def heaviest(starts: Ints, heads: Ints, links: Ints, weights: Floats, route: Ints) -> int:
    """Write to `route` the path with the greatest sum of `weights`, and return its length."""
    size = len(starts) - 1
    onward, best = np.zeros(size), starts.copy()
    for node in range(size - 2, -1, -1):
        onward[node] = -math.inf
        for edge in range(starts[node], starts[node + 1]):
            total = weights[links[edge]] + onward[heads[edge]]
            if total > onward[node]:
                onward[node], best[node] = total, edge
    node, hops = 0, 0
    while node < size - 1:
        route[hops], node = links[best[node]], heads[best[node]]
        hops += 1
    return hops


@compiled
def mix(chances: Floats, others: Floats, share: float) -> Floats:
    """The link probabilities of drawing from `others` with probability `share`, and else from `chances`."""
    mixed = np.empty(len(chances))
    for link in range(len(chances)):
        mixed[link] = min((1 - share) * chances[link] + share * others[link], 1.0)
    return mixed


@compiled
def add_gains(
    totals: Floats, spans: Floats, chances: Floats, route: Ints, losses: Floats, beta: float, rate: float
) -> bool:
    """Step (c): add `rate` times each link's estimated gain to `totals`. False if `route` has a foreign link.

    A link stands for `spans[link]` edges of the padded graph, each of which earns the bias `beta`.
    """
    for link in route:
        if not 0 <= link < len(spans) or spans[link] == 0:
            return False
    for link in range(len(spans)):
        totals[link] += rate * beta * spans[link] / max(chances[link], LEAST_PROBABILITY)
    for hop, link in enumerate(route):
        totals[link] += rate * (spans[link] - losses[hop]) / max(chances[link], LEAST_PROBABILITY)
    return True
