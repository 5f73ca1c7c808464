"""A router's beliefs, for people: the links it has a view on, and the routes it would take next."""

import math
from dataclasses import dataclass

import numpy as np

from router.base import Router
from router.graphs.graph import Floats, Route

MOST_ALTERNATIVES = 3
MOST_DETOURS_TRIED = 16


@dataclass(frozen=True)
class LinkView:
    """What a router holds of one link. `probability` is the chance that its next choice crosses it."""

    link: int
    estimate_ms: float | None
    probability: float


@dataclass(frozen=True)
class RouteView:
    """A route, and its delay as the router estimates it."""

    route: list[str]
    links: list[int]
    estimate_ms: float | None


@dataclass(frozen=True)
class Beliefs:
    """The best route known, the best ones that avoid some link of it, and the beliefs behind them."""

    best: RouteView
    alternatives: list[RouteView]
    estimates: list[LinkView]


def beliefs(router: Router, route: Route, max_delay: float) -> Beliefs:
    """Read `router`'s beliefs without changing it. Routers with no estimates are ranked by probability."""
    graph = router.graph
    chances = np.asarray(router.link_probabilities(), dtype=np.float64)
    losses = router.link_estimates()
    if losses is None:
        delays = np.full(len(chances), np.nan)
        with np.errstate(divide="ignore"):
            costs = -np.log(chances.clip(0.0, 1.0))
    else:
        delays = np.asarray(losses, dtype=np.float64) * max_delay * 1e3
        costs = np.where(np.isnan(delays), np.inf, delays.clip(0.0))

    def view(links: Route) -> RouteView:
        names = [str(node) for node in graph.nodes_on(links)]
        return RouteView(names, [int(link) for link in links], _finite(delays[list(links)].sum()))

    known = np.flatnonzero(~np.isnan(delays) | (chances > 0)).tolist()
    estimates = [LinkView(link, _finite(delays[link]), float(chances[link])) for link in known]
    return Beliefs(view(route), [view(links) for links in _detours(router, route, costs)], estimates)


def _detours(router: Router, route: Route, costs: Floats) -> list[Route]:
    found: dict[Route, float] = {}
    for link in route[:: math.ceil(len(route) / MOST_DETOURS_TRIED)]:
        without = costs.copy()
        without[link] = np.inf
        detour = router.graph.shortest_path(without, router.source, router.target)
        if detour:
            found[detour] = costs[list(detour)].sum()
    return sorted(found, key=found.__getitem__)[:MOST_ALTERNATIVES]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
