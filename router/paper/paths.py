"""Drawing, weighing and searching the paths of a DAG without listing them."""

from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np

from router.compiled import bound
from router.graphs.dag import Dag
from router.graphs.graph import Floats, Route
from router.paper import padding, path_sums


class Paths:
    """The paths of `dag`. Arrays passed in must be contiguous float64, one entry per link of the graph."""

    def __init__(self, dag: Dag) -> None:
        self.dag = dag
        self.length = padding.depths(dag)[-1]
        """K, the most links on a path."""
        self._route = np.zeros(self.length, dtype=np.int64)
        self._draws = np.zeros(self.length)
        shape, floats = (dag.starts, dag.heads, dag.links), self._draws
        self._weigh = partial(bound(path_sums.weigh, *shape, floats, floats), *shape)
        self._walk = partial(bound(path_sums.walk, *shape, floats, floats, self._route), *shape)
        self._heaviest = partial(bound(path_sums.heaviest, *shape, floats, self._route), *shape)
        self.mix = bound(path_sums.mix, floats, floats, 0.0)
        self.add_gains = bound(path_sums.add_gains, floats, floats, floats, self._route, floats, 0.0, 0.0)

    def __reduce__(self) -> tuple[type["Paths"], tuple[Dag]]:
        return Paths, (self.dag,)  # machine code cannot be pickled

    def weigh(self, log_weights: Floats, steps: Floats) -> Floats:
        """Each link's chance under exponential weights. Fills `steps`, one per edge, for `draw`."""
        return self._weigh(log_weights, steps)

    def draw(self, steps: Floats, rng: np.random.Generator) -> Route:
        """A path that leaves each node by an edge drawn with the probabilities in `steps`."""
        hops = self._walk(steps, rng.random(out=self._draws), self._route)
        return tuple(self._route.tolist()[:hops])

    def heaviest(self, weights: Floats) -> Route:
        """The path with the greatest sum of `weights`, which may have any sign."""
        hops = self._heaviest(weights, self._route)
        return tuple(self._route.tolist()[:hops])

    def shares(self, routes: Sequence[Route]) -> Floats:
        """The share of `routes` that cross each link."""
        crossed = np.fromiter(chain.from_iterable(routes), dtype=np.int64)
        return np.bincount(crossed, minlength=len(self.dag.graph.links)) / max(len(routes), 1)


class Weights:
    """One exponential weight per link, kept as a logarithm; a path weighs the product of its links'."""

    def __init__(self, paths: Paths, logs: Floats | None = None) -> None:
        self.paths = paths
        self.logs = np.zeros(len(paths.dag.graph.links))
        if logs is not None:
            self.logs[:] = logs
        self._steps = np.zeros(len(paths.dag.links))
        self._chances: Floats | None = None
        self._best: Route | None = None

    def changed(self) -> None:
        """Call this after writing to `logs`."""
        self._chances = self._best = None

    def chances(self) -> Floats:
        """The probability that `draw` crosses each link. The array is shared: do not write to it."""
        if self._chances is None:
            self._chances = self.paths.weigh(self.logs, self._steps)
        return self._chances

    def draw(self, rng: np.random.Generator) -> Route:
        """A path, drawn in proportion to its weight."""
        if self._chances is None:
            self.chances()
        return self.paths.draw(self._steps, rng)

    def best(self) -> Route:
        """The path that `draw` is most likely to give."""
        if self._best is None:
            self._best = self.paths.heaviest(self.logs)
        return self._best
