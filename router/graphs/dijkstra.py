"""Dijkstra's algorithm, compiled: routers call it for every probe, where networkx would set the pace."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from router.compiled import bound, compiled_in_place

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Search = Callable[[Floats, int, int], tuple[int, ...]]

NODE_BITS = 32
"""A rank is a node's count of hops above these bits and its position in them, so ties fall in that order."""


def searcher(out_start: Ints, out_links: Ints, tails: Ints, heads: Ints) -> Search:
    """A function from costs, source and target to a route's links. It allocates nothing else."""
    numbers = np.zeros((7, max(len(out_start), len(tails) + 1)), np.int64)
    for row, values in zip(numbers, (out_start, out_links, tails, heads), strict=False):
        row[: len(values)] = values
    reaches = np.zeros((2, numbers.shape[1]))
    nodes = len(out_start) - 1
    search = bound(_route, numbers, reaches, nodes, np.zeros(0), 0, 0, numbers[0])
    spare: list[Any] = []  # Each thread that searches takes its own buffer for the answer.

    def route(costs: Floats, source: int, target: int) -> tuple[int, ...]:
        found: Any = spare.pop() if spare else np.zeros(nodes, np.int64).data
        links = tuple(found[: search(numbers, reaches, nodes, costs, source, target, found.obj)])
        spare.append(found)
        return links

    return route


@compiled_in_place
def _route(
    numbers: Ints, reaches: Floats, nodes: int, costs: Floats, source: int, target: int, links: Ints
) -> int:
    """Write the `links` of the cheapest route, with ties going to fewer links, and give their count.

    A node with one way on is passed through at once, not by way of the heap. Most of a backbone's are such.
    """
    out_start, out_links, tails, heads = numbers[0], numbers[1], numbers[2], numbers[3]
    hops, via, ranks, distance, keys = numbers[4], numbers[5], numbers[6], reaches[0], reaches[1]
    for node in range(nodes):
        distance[node] = np.inf
        hops[node] = 0
    distance[source] = 0.0
    size = _push(keys, ranks, 0, 0.0, source)
    while size:
        reach, depth, node = keys[0], ranks[0] >> NODE_BITS, ranks[0] & ((1 << NODE_BITS) - 1)
        size = _pop(keys, ranks, size)
        if node == target:
            break
        if reach != distance[node] or depth != hops[node]:
            continue
        for position in range(out_start[node], out_start[node + 1]):
            link = out_links[position]
            while _relax(distance, hops, via, tails, link, heads[link], costs[link]):
                head, first = heads[link], out_start[heads[link]]
                back = tails[link] if head != target and out_start[head + 1] - first == 2 else -1
                if back >= 0 and heads[out_links[first]] == back:
                    link = out_links[first + 1]
                elif back >= 0 and heads[out_links[first + 1]] == back:
                    link = out_links[first]
                else:
                    size = _push(keys, ranks, size, distance[head], hops[head] << NODE_BITS | head)
                    break
    node = target
    for position in range(hops[target] - 1, -1, -1):
        links[position] = via[node]
        node = tails[via[node]]
    return int(hops[target])


@compiled_in_place
def _relax(distance: Floats, hops: Ints, via: Ints, tails: Ints, link: int, head: int, cost: float) -> bool:
    """Whether `link` is a better way to its `head`. Of equal ways, that from the nearer node is kept."""
    tail = tails[link]
    further, depth = distance[tail] + cost, hops[tail] + 1
    if _before(further, depth, distance[head], hops[head]):
        distance[head], hops[head], via[head] = further, depth, link
        return True
    if further == distance[head] and depth == hops[head]:
        other = tails[via[head]]
        if _before(distance[tail], tail, distance[other], other):
            via[head] = link
    return False


@compiled_in_place
def _before(key: float, rank: int, other_key: float, other_rank: int) -> bool:
    return (key < other_key) | ((key == other_key) & (rank < other_rank))


@compiled_in_place
def _push(keys: Floats, ranks: Ints, size: int, key: float, rank: int) -> int:
    """Add to a binary heap of `size` entries, and return its new size."""
    at = size
    while at and _before(key, rank, keys[(at - 1) >> 1], ranks[(at - 1) >> 1]):
        keys[at], ranks[at] = keys[(at - 1) >> 1], ranks[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], ranks[at] = key, rank
    return size + 1


@compiled_in_place
def _pop(keys: Floats, ranks: Ints, size: int) -> int:
    """Remove the first entry, and return the new size."""
    size -= 1
    at, child = 0, 1
    while child < size:
        child += _before(keys[child + 1], ranks[child + 1], keys[child], ranks[child])
        keys[at], ranks[at] = keys[child], ranks[child]
        at, child = child, 2 * child + 1
    _push(keys, ranks, at, keys[size], ranks[size])
    return size
