"""OSPF (RFC 2328) or IS-IS, as seen from one flow."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from router.base import Choice, Router
from router.graphs.graph import Floats, Graph, Node, Route

METRICS = ("delay", "hops", "bandwidth")
TIE = 1e-9
"""Routes whose costs differ by less than about this share are equal."""


class LinkState(Router):
    """The shortest route over links announced up. The flow's seed picks one of equal routes, as in ECMP.

    `costs` is each link's `metric`, which a network fills in; without it, `delay` is the prior. `detect` and
    `spf` are the seconds that the network takes to notice a failure, and to compute routes.
    """

    probing = "never"
    scale_free = True
    saved = ("current", "weights")

    def __init__(
        self,
        graph: Graph,
        source: Node,
        target: Node,
        *,
        metric: str = "delay",
        detect: float = 0.15,
        spf: float = 0.05,
        costs: ArrayLike | None = None,
        **basics: Any,
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if metric not in METRICS:
            raise ValueError(f"metric is {metric!r}; choose from {', '.join(METRICS)}")
        if metric == "bandwidth" and costs is None:
            raise ValueError("metric is 'bandwidth', but no link's is known; give `costs`, or use 'hops'")
        self.options: Mapping[str, Any] = {"metric": metric, "detect": detect, "spf": spf}
        for name, value in (("detect", detect), ("spf", spf)):
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
                raise ValueError(f"{name} is {value!r}; it must be a time of zero or more")
        given = self.prior if costs is None else np.asarray(costs, dtype=np.float64)
        weights = np.ones(len(graph.links)) if metric == "hops" or given is None else given
        if weights.shape != graph.tails.shape or not (np.isfinite(weights) & (weights >= 0)).all():
            raise ValueError("costs must hold a finite cost of zero or more for each link")
        self.weights: Floats = weights + TIE * (weights.mean() or 1.0) * self.rng.random(len(weights))
        self.current: Route = self.shortest
        self.announce(frozenset())

    def announce(self, down: frozenset[int]) -> None:
        super().announce(down)
        costs = self.weights.copy()
        costs[list(down)] = np.inf
        self.current = self.graph.shortest_path(costs, self.source, self.target) or self.current

    def choose(self) -> Choice:
        return Choice(self.current, probe=False)

    def route(self) -> Route:
        return self.current

    def link_estimates(self) -> Floats | None:
        return self.prior

    def describe(self) -> dict[str, Any]:
        return dict(self.options)
