"""Sums over all paths of a DAG in one pass over its edges (the proof of Theorem 2), compiled.

Weights and probabilities are indexed by link id, steps by edge. Nothing here allocates, so calls are cheap.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.extending import intrinsic

from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

LEAST_PROBABILITY = 1e-100
"""Stands in for a probability that underflowed, which takes a `gamma` of zero."""
NEXT_DOUBLE = 3
"""The place of that function in numpy's `bitgen_t`, whose first member is the state to call it with."""


class Edges(NamedTuple):
    """A `Dag`'s arrays, and room to work in."""

    starts: Ints
    heads: Ints
    links: Ints
    spans: Floats
    """How many edges of the padded graph each link stands for; 0 outside the DAG."""
    by_node: Floats
    exits: Ints
    route: Ints
    """The path last drawn or found. It has room for the longest."""


@intrinsic  # type: ignore[untyped-decorator]
def _compiled_uniform(typing: Any, generator: Any) -> Any:
    """What `rng.random()` gives, from the address of its `bitgen_t`. `rng` itself is slow to pass."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(8).as_pointer()
        members = builder.inttoptr(arguments[0], word.as_pointer())
        function = builder.load(builder.gep(members, [ir.IntType(32)(NEXT_DOUBLE)]))
        kind = ir.FunctionType(ir.DoubleType(), [word]).as_pointer()
        return builder.call(builder.bitcast(function, kind), [builder.load(members)])

    return numba.float64(generator), emit


def _interpreted_uniform(generator: int) -> Any:
    members = (ctypes.c_size_t * (NEXT_DOUBLE + 1)).from_address(generator)
    return ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)(members[NEXT_DOUBLE])(members[0])


uniform = _interpreted_uniform if numba.config.DISABLE_JIT else _compiled_uniform


@compiled_in_place
def weigh(edges: Edges, log_weights: Floats, steps: Floats, chances: Floats) -> None:
    """Fill `chances` with each link's, when a path is drawn in proportion to the product of its weights.

    Fills `steps` with the chance of taking each edge from its tail.
    """
    starts, heads, links = edges.starts, edges.heads, edges.links
    onward, target = edges.by_node, len(starts) - 2  # ln H: the total weight of the paths on from each node
    onward[target] = 0.0
    for node in range(target - 1, -1, -1):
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
    reach = edges.by_node
    reach[:] = 0.0
    reach[0] = 1.0
    for node in range(target):
        for edge in range(starts[node], starts[node + 1]):
            chances[links[edge]] = reach[node] * steps[edge]
            reach[heads[edge]] += chances[links[edge]]


@compiled_in_place
def walk(edges: Edges, steps: Floats, generator: int) -> int:
    """Draw a path by `steps`, and return its length. Every path takes as many draws as the longest."""
    starts, node, hops = edges.starts, 0, 0
    for _ in range(len(edges.route)):
        edge, left = starts[node], uniform(generator)
        if node < len(starts) - 2:
            while edge < starts[node + 1] - 1 and left >= steps[edge]:
                left -= steps[edge]
                edge += 1
            edges.route[hops], node = edges.links[edge], edges.heads[edge]
            hops += 1
    return hops


@compiled_in_place
def walk_unless(edges: Edges, steps: Floats, generator: int, chance: float) -> int:
    """Step (a): with this `chance` return 0, for a round that explores, and otherwise `walk`."""
    return 0 if uniform(generator) < chance else walk(edges, steps, generator)


@compiled_in_place
def heaviest(edges: Edges, weights: Floats) -> int:
    """Find the path with the greatest sum of `weights`, and return its length."""
    starts, heads, links, onward, exits = edges.starts, edges.heads, edges.links, edges.by_node, edges.exits
    target = len(starts) - 2
    onward[target] = 0.0
    for node in range(target - 1, -1, -1):
        onward[node], exits[node] = -math.inf, starts[node]
        for edge in range(starts[node], starts[node + 1]):
            total = weights[links[edge]] + onward[heads[edge]]
            if total > onward[node]:
                onward[node], exits[node] = total, edge
    node, hops = 0, 0
    while node < target:
        edges.route[hops], node = links[exits[node]], heads[exits[node]]
        hops += 1
    return hops


@compiled_in_place
def mix(chances: Floats, others: Floats, share: float, mixed: Floats) -> None:
    """The link probabilities of drawing from `others` with probability `share`, and else from `chances`."""
    for link in range(len(chances)):
        mixed[link] = min((1 - share) * chances[link] + share * others[link], 1.0)


class Rule(NamedTuple):
    """The constants of section 4's box. `cover` is the share of the covering paths that cross each link."""

    rate: float
    beta: float
    gamma: float
    cover: Floats


@compiled_in_place
def add_gains(edges: Edges, rule: Rule, totals: Floats, drawn: Floats, route: Ints, losses: Floats) -> bool:
    """Step (c): add `rate` times each link's estimated gain to `totals`. False for another graph's route.

    The estimates divide by the probabilities that the route was `drawn` with. Each edge of the padded graph
    earns the bias `beta`.
    """
    spans = edges.spans
    if len(drawn) != len(spans) or len(route) != len(losses):
        return False
    for link in route:
        if not 0 <= link < len(spans) or spans[link] == 0:
            return False
    for link in range(len(spans)):
        totals[link] += rule.rate * rule.beta * spans[link] / max(drawn[link], LEAST_PROBABILITY)
    for hop, link in enumerate(route):
        totals[link] += rule.rate * (spans[link] - losses[hop]) / max(drawn[link], LEAST_PROBABILITY)
    return True


@compiled_in_place
def learn(
    edges: Edges,
    rule: Rule,
    weights: tuple[Floats, Floats, Floats],
    drawn: Floats,
    route: Ints,
    losses: Floats,
    mixed: Floats,
) -> bool:
    """Steps (c) and (d), and the next round's (b), in one call. `weights` are the arrays of `weigh`."""
    log_weights, steps, chances = weights
    if not add_gains(edges, rule, log_weights, drawn, route, losses):
        return False
    weigh(edges, log_weights, steps, chances)
    mix(chances, rule.cover, rule.gamma, mixed)
    return True
