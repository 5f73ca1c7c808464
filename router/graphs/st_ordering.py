"""Breaks a network's cycles with an st-ordering, grown from the shortest route one ear at a time.

An *ear* is a path from a placed node to a later one through nodes not yet placed. Placing its nodes between
its ends keeps every placed node on a path that only moves forward. Cheap ears go first, and each node goes as
near as it can to its level, its distance from the source less its distance to the target.
"""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from router.graphs.graph import Floats, Graph, Route

Link = tuple[int, int, float]
"""Tail, head and cost."""
UNPLACED = -1


def orient(graph: Graph, usable: list[int], shortest: Route, costs: Floats) -> list[int]:
    """An acyclic subset of `usable`, the links that lie on walks between the two ends of `shortest`."""
    tails, heads = graph.tails.tolist(), graph.heads.tolist()
    links = {link: (tails[link], heads[link], float(costs[link])) for link in usable}
    spine = [tails[shortest[0]], *(heads[link] for link in shortest)]
    on_spine = set(shortest)
    others = [ends for link, ends in links.items() if link not in on_spine]

    def grown(first_ears: list[list[int]]) -> set[int]:
        place = _Ordering(len(graph.nodes), list(links.values()), spine).grow(first_ears)
        return {link for link in usable if UNPLACED < place[tails[link]] < place[heads[link]]}

    kept = grown([])
    bypasses, avoidable = _bypasses(others, spine)
    if _bypasses([links[link] for link in sorted(kept - on_spine)], spine)[1] < avoidable:
        kept = grown(bypasses)  # among one-way links, a cheap ear can block the only way round
    return sorted(kept.union(_on_no_cycle(links)))


class _Forest:
    """The cheapest way from any of `roots` to each other node, where a root starts at its given cost."""

    def __init__(self, links: Iterable[Link], roots: Mapping[int, float]) -> None:
        onward: dict[int, list[tuple[int, float]]] = {}
        for near, far, cost in links:
            if far not in roots:
                onward.setdefault(near, []).append((far, cost))
        self.distance: dict[int, float] = {}
        self.parent: dict[int, int] = {}
        self._tops: dict[int, int] = {}
        frontier = sorted((cost, 0, root, root) for root, cost in roots.items())
        while frontier:
            distance, hops, node, parent = heapq.heappop(frontier)
            if node not in self.distance:
                self.distance[node], self.parent[node] = distance, parent
                for far, cost in onward.get(node, ()):
                    if far not in self.distance:
                        heapq.heappush(frontier, (distance + cost, hops + 1, far, node))

    def climb(self, node: int, placed: set[int]) -> list[int]:
        """The nodes from `node` to its first placed ancestor, both included."""
        nodes = [node]
        while nodes[-1] not in placed:
            nodes.append(self.parent[nodes[-1]])
        return nodes

    def anchor(self, node: int, placed: set[int]) -> int:
        """A placed ancestor, nearly always the first. Remembered, so that long dead ends are climbed once."""
        climbed = []
        while node not in placed:
            climbed.append(node)
            top = self._tops.get(node, node)
            node = top if top != node and top not in placed else self.parent[node]
        self._tops.update((lower, climbed[-1]) for lower in climbed)
        return node


class _Ordering:
    """A growing order of nodes, which starts as `spine`, the nodes of the shortest route."""

    def __init__(self, node_count: int, links: list[Link], spine: list[int]) -> None:
        self.links = links
        self.reverse = [(head, tail, cost) for tail, head, cost in links]
        self.from_source = _Forest(links, {spine[0]: 0.0}).distance
        self.to_target = _Forest(self.reverse, {spine[-1]: 0.0}).distance
        self.placed = set(spine)
        self.place = np.full(node_count, UNPLACED)
        self.place[spine] = np.arange(len(spine))
        self.levels = sorted(self._level(node) for node in spine)

    def grow(self, first_ears: list[list[int]]) -> list[int]:
        """Each node's final place."""
        for ear in first_ears:
            self._insert(ear)
        for _ in range(4 * len(self.place).bit_length()):  # a few passes do; this bounds the worst case
            if not (self._add_cheapest_ears() or self._add_widest_ears()):
                break
        return list(self.place.tolist())

    def _add_cheapest_ears(self) -> bool:
        inward = _Forest(self.links, {node: self.from_source[node] for node in self.placed})
        outward = _Forest(self.reverse, {node: self.to_target[node] for node in self.placed})
        return self._add_ears(inward, outward)

    def _add_widest_ears(self) -> bool:
        """Join nodes to the earliest and the latest placed node they can: that finds an ear if any exists."""
        places = {node: float(self.place[node]) for node in self.placed}
        inward = _Forest(_free(self.links), places)
        outward = _Forest(_free(self.reverse), {node: -place for node, place in places.items()})
        return self._add_ears(inward, outward)

    def _add_ears(self, inward: _Forest, outward: _Forest) -> bool:
        """Try each link as the middle of an ear, that of the cheapest route first. True if any was one."""
        placed, place, before = self.placed, self.place, len(self.placed)
        candidates = [
            (inward.distance[tail] + cost + outward.distance[head], tail, head)
            for tail, head, cost in self.links
            if tail not in placed or head not in placed
        ]
        for _, tail, head in sorted(candidates):
            if place[inward.anchor(tail, placed)] < place[outward.anchor(head, placed)]:
                lead, rest = inward.climb(tail, placed)[::-1], outward.climb(head, placed)
                if place[lead[0]] < place[rest[-1]]:
                    self._insert(_without_loop(lead, rest))
        return len(placed) > before

    def _insert(self, ear: list[int]) -> None:
        for previous, node in pairwise(ear[:-1]):
            level = self._level(node)
            at = bisect_right(self.levels, level, self.place[previous] + 1, self.place[ear[-1]])
            self.levels.insert(at, min(max(level, self.levels[at - 1]), self.levels[at]))
            self.place += self.place >= at
            self.place[node] = at
            self.placed.add(node)

    def _level(self, node: int) -> float:
        return self.from_source[node] - self.to_target[node]


def _free(links: Iterable[Link]) -> list[Link]:
    return [(tail, head, 0.0) for tail, head, _ in links]


def _without_loop(lead: list[int], rest: list[int]) -> list[int]:
    """`lead` and then `rest`, cut short where they first share a node."""
    later = {node: at for at, node in enumerate(rest)}
    for at, node in enumerate(lead):
        if node in later:
            return lead[:at] + rest[later[node] :]
    return lead + rest


def _bypasses(links: list[Link], spine: list[int]) -> tuple[list[list[int]], int]:
    """Ears of `spine` that go round every hop of it that `links` can avoid, and how many hops that is.

    Each reaches as far as any ear that starts no later, so no two share an inner node.
    """
    places = {node: place for place, node in enumerate(spine)}
    earliest = _Forest(_free(links), places)
    furthest: dict[int, tuple[int, int]] = {}
    for tail, head, _ in links:
        if head in places and tail in earliest.distance:
            start = int(earliest.distance[tail])
            furthest[start] = max(furthest.get(start, (0, 0)), (places[head], tail))
    ears, avoided, covered, best, placed = [], 0, 0, (0, 0), set(spine)
    for hop in range(len(spine) - 1):
        best = max(best, furthest.get(hop, best))
        end, last = best
        if covered <= hop < end:
            ears.append([*earliest.climb(last, placed)[::-1], spine[end]])
            covered = end
        avoided += hop < covered
    return ears, avoided


def _on_no_cycle(links: Mapping[int, Link]) -> list[int]:
    """The links between strongly connected components, which are safe to keep whatever the order."""
    import networkx

    parts = networkx.strongly_connected_components(networkx.DiGraph(ends[:2] for ends in links.values()))
    part = {node: number for number, nodes in enumerate(parts) for node in nodes}
    return [link for link, (tail, head, _) in links.items() if part[tail] != part[head]]
