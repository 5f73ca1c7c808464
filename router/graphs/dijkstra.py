"""Dijkstra's algorithm, compiled: routers call it for every probe, where networkx would set the pace."""

import heapq

import numpy as np
from numpy.typing import NDArray

from router.compiled import compiled

Ints = NDArray[np.int64]


@compiled
def route(
    out_start: Ints,
    out_links: Ints,
    tails: Ints,
    heads: Ints,
    costs: NDArray[np.float64],
    source: int,
    target: int,
) -> Ints:
    """The links of the cheapest route, with ties going to fewer links; empty if there is none."""
    count = len(out_start) - 1
    distance = np.full(count, np.inf)
    hops = np.zeros(count, np.int64)
    via = np.zeros(count, np.int64)
    settled = np.zeros(count, np.bool_)
    distance[source] = 0.0
    frontier = [(0.0, 0, source)]
    while frontier:
        reach, depth, node = heapq.heappop(frontier)
        if node == target:
            break
        if settled[node]:
            continue
        settled[node] = True
        for position in range(out_start[node], out_start[node + 1]):
            link = out_links[position]
            head, further = heads[link], reach + costs[link]
            better = further < distance[head] or (further == distance[head] and depth + 1 < hops[head])
            if better and not settled[head]:
                distance[head], hops[head], via[head] = further, depth + 1, link
                heapq.heappush(frontier, (further, depth + 1, head))
    links = np.empty(hops[target], np.int64)
    node = target
    for position in range(len(links) - 1, -1, -1):
        links[position] = via[node]
        node = tails[via[node]]
    return links
