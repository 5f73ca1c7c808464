"""Drawing, weighing and searching the paths of a DAG without listing them."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from router.compiled import bound
from router.graphs.dag import Dag
from router.graphs.graph import Floats, Ints, Route
from router.paper import path_sums


@lru_cache(maxsize=256)
def link_ids(route: Route) -> Ints:
    """`route` as an array, which is shared: do not write to it."""
    return np.array(route, dtype=np.int64)


class Paths:
    """The paths of `dag`. Arrays passed in must be contiguous float64, one entry per link of the graph.

    Gains need paths of equal length, so a link that skips depths counts as followed by one edge that never
    loses for each depth skipped. Those edges are crossed exactly when the link is, and are never built.
    """

    def __init__(self, dag: Dag) -> None:
        self.dag = dag
        depths = np.zeros(dag.size, dtype=np.int64)
        for _, tail, head in dag.edges():
            depths[head] = max(depths[head], depths[tail] + 1)
        spans = np.zeros(len(dag.graph.links))
        spans[dag.links] = depths[dag.heads] - depths[dag.tails]
        self.length, self.padded_edges = int(depths[-1]), int(spans.sum())
        """K, the most links on a path, and |E|."""
        self._route = route = np.zeros(self.length, dtype=np.int64)
        room = np.zeros(dag.size), np.zeros_like(depths), route
        edges = path_sums.Edges(dag.starts, dag.heads, dag.links, spans, *room)
        self.edges, rule = edges, path_sums.Rule(0.0, 0.0, 0.0, spans)
        self._walk = bound(path_sums.walk, edges, spans, 0)
        self._walk_unless = bound(path_sums.walk_unless, edges, spans, 0, 0.0)
        self._heaviest = bound(path_sums.heaviest, edges, spans)
        self._mix = bound(path_sums.mix, spans, spans, 0.0, spans)
        self.weigh = partial(bound(path_sums.weigh, edges, spans, spans, spans), edges)
        self.add_gains = partial(bound(path_sums.add_gains, edges, rule, spans, spans, route, spans), edges)
        self.learn = bound(path_sums.learn, edges, rule, (spans, spans, spans), spans, route, spans, spans)

    def __reduce__(self) -> tuple[type["Paths"], tuple[Dag]]:
        return Paths, (self.dag,)  # machine code cannot be pickled

    def draw(self, steps: Floats, rng: np.random.Generator, unless: float | None = None) -> Route:
        """A path that leaves each node by an edge drawn by `steps`; or, with the chance `unless`, none."""
        generator = rng.bit_generator.ctypes.bit_generator.value
        if unless is None:
            hops = self._walk(self.edges, steps, generator)
        else:
            hops = self._walk_unless(self.edges, steps, generator, unless)
        return tuple(self._route.tolist()[:hops])

    def heaviest(self, weights: Floats) -> Route:
        """The path with the greatest sum of `weights`, which may have any sign."""
        hops = self._heaviest(self.edges, weights)
        return tuple(self._route.tolist()[:hops])

    def mix(self, chances: Floats, others: Floats, share: float) -> Floats:
        """The link probabilities of drawing from `others` with probability `share`, else from `chances`."""
        mixed = np.empty(len(chances))
        self._mix(chances, others, share, mixed)
        return mixed

    def shares(self, routes: Sequence[Route]) -> Floats:
        """The share of `routes` that cross each link."""
        crossed = np.fromiter(chain.from_iterable(routes), dtype=np.int64)
        return np.bincount(crossed, minlength=len(self.dag.graph.links)) / max(len(routes), 1)


class Weights:
    """One exponential weight per link, kept as a logarithm; a path weighs the product of its links'."""

    def __init__(self, paths: Paths, logs: Floats | float = 0.0) -> None:
        self.paths = paths
        self.logs = np.full(len(paths.dag.graph.links), logs, dtype=np.float64)
        self.steps = np.zeros(len(paths.dag.links))
        """The chance of taking each edge from its tail, for `Paths.draw`."""
        self.chances = np.zeros(len(self.logs))
        """The probability that such a path crosses each link."""
        self.arrays = self.logs, self.steps, self.chances
        self.changed()

    def changed(self) -> None:
        """Call this after writing to `logs`."""
        self.paths.weigh(*self.arrays)

    def draw(self, rng: np.random.Generator) -> Route:
        """A path, drawn in proportion to its weight."""
        return self.paths.draw(self.steps, rng)
