"""The weights of section 6's alternative form: a mixture over the round in which the current path began."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from router.graphs.graph import Floats, Ints, Route
from router.paper import fixed_share
from router.paper.paths import Paths, Weights

FIRST_CAPACITY = 64


class StartTimes:
    """For each start time t', oldest first, its probability and exponential weights on the gains since.

    The mixture equals the direct form's weights over all paths. Once more than `exact_updates` updates have
    been made, neighbouring start times are merged so that O(log n) remain.
    """

    count: int
    """How many start times are held."""
    chances: Floats
    """The probability that `draw` crosses each link."""
    _masses: Floats
    _sizes: Ints
    _steps: Floats
    _by_node: Floats

    def __init__(self, paths: Paths, alpha: float, exact_updates: float) -> None:
        self.paths, self.alpha, self.exact_updates = paths, alpha, exact_updates
        equal = Weights(paths)
        self._uniform, self.chances = equal.steps, equal.chances
        self._hold(np.ones(1), np.ones(1, dtype=np.int64), self._uniform[:, None])
        self.updates = 0

    @property
    def merging(self) -> bool:
        """Whether the exact form has been left."""
        return self.updates > self.exact_updates

    def update(self, gains: Floats) -> None:
        """Step (d): multiply each link's weight by exp(`gains`), then share `alpha` among all paths."""
        dag, count = self.paths.dag, self.count
        if count == len(self._masses):
            self._hold(self._masses, self._sizes, self._steps)
        scaled = fixed_share.factors(dag.starts, dag.heads, dag.links, gains)
        fixed_share.reweigh(dag.starts, dag.heads, scaled, self._steps, self._by_node, count)
        fixed_share.share(self._masses, self._by_node[0], self.alpha, count)
        self._steps[:, count], self._sizes[count] = self._uniform, 1
        self.count, self.updates = count + 1, self.updates + 1
        masses = self._masses[: self.count]
        fixed_share.flow(dag.starts, dag.heads, masses, self._steps, self._by_node, scaled)
        self.chances[dag.links] = scaled
        if self.merging:
            self.count = fixed_share.merge(dag.tails, self._by_node, masses, self._sizes, self._steps)

    def draw(self, rng: np.random.Generator) -> Route:
        """Steps (c1) and (c2): a start time, and then a path by its weights."""
        start = fixed_share.pick(self._masses[: self.count], rng.random())
        return self.paths.draw(self._steps[:, start].copy(), rng)

    def best(self) -> Route:
        """The likeliest path of a walk that leaves each node as the mixture does on average."""
        dag = self.paths.dag
        logs = np.zeros(len(self.chances))
        if self.updates:
            flows = np.maximum(self.chances[dag.links], fixed_share.FLOOR)
            logs[dag.links] = np.log(flows / np.add.reduceat(flows, dag.starts[:-2])[dag.tails])
        return self.paths.heaviest(logs)

    def get_state(self) -> dict[str, Any]:
        """The mixture, with a row of `steps` for each link of the DAG in order of link id."""
        return {
            "updates": self.updates,
            "masses": self._masses[: self.count],
            "sizes": self._sizes[: self.count],
            "steps": self._steps[np.argsort(self.paths.dag.links), : self.count],
            "chances": self.chances,
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        """Take back what `get_state` gave."""
        rows = np.argsort(np.argsort(self.paths.dag.links))
        self._hold(state["masses"], state["sizes"], state["steps"][rows])
        self.updates = state["updates"]
        self.chances[:] = state["chances"]

    def _hold(self, masses: Floats, sizes: Ints, steps: Floats) -> None:
        """Copy a mixture into arrays with room for it to grow."""
        self.count = len(masses)
        capacity = max(FIRST_CAPACITY, 2 * self.count) + 8  # rows a power of two apart fight over the cache
        self._masses, self._sizes = np.zeros(capacity), np.zeros(capacity, dtype=np.int64)
        self._steps = np.zeros((len(self._uniform), capacity))
        self._by_node = np.zeros((self.paths.dag.size + 1, capacity))
        self._masses[: self.count], self._sizes[: self.count] = masses, sizes
        self._steps[:, : self.count] = steps
