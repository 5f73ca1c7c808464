"""Shares of a flow's data where probes report each link's utilisation, after TeXCP (Kandula et al., 2005).

A link costs its delay, plus a penalty that grows steeply as it nears full. After each feedback, a little data
moves from the dearer routes to the cheapest. A step is a share of what the flow's main route carries, which
should be at most one link's bandwidth. So all flows together close only a part of any gap, however many and
however large they are.
"""

import math
from typing import Any

import numpy as np

from router.adaptive.records import Records, as_array, entry_point
from router.adaptive.splitting import ByRoute
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints, Route

MOST_ROUTES = 16
"""As many as the data plane can split a flow over."""


def shifted(
    tunings: Records, links: Records, weights: ByRoute, costs: Floats, best: Route, unit: float
) -> ByRoute:
    """The weights after one step toward `best`. `costs` include the penalties, which count in `unit`s."""
    if best not in weights and len(weights) >= MOST_ROUTES:
        best = min(weights, key=lambda route: sum(map(costs.item, route)))
    moved = {best: weights.get(best, 0.0)}
    largest = max(weights.values())
    is_new = best not in weights
    for route, weight in weights.items():
        if route != best:
            step = _step(tunings, links, costs, as_array(route), as_array(best), unit, is_new)
            step = min(step * largest, weight)
            _expect_load(links, as_array(best), as_array(route), step / largest)
            moved[best] += step
            moved[route] = weight - step
    return {route: weight for route, weight in moved.items() if weight}


@compiled_in_place
def _penalty(tuning: Any, utilisation: float) -> float:
    """It is 1 at the utilisation `full`, and 0 where none is known."""
    return math.exp(tuning.steepness * (utilisation - tuning.full)) if utilisation > 0.5 else 0.0


@entry_point
def add_penalties(
    tunings: Records, links: Records, costs: Floats, unit: float, time: float, fading: float
) -> None:
    """Add each link's penalty to its cost. An untried link is supposed to empty at the rate `fading`."""
    for at in range(len(links)):
        link = links[at]
        costs[at] += unit * _penalty(tunings[0], link.utilisation - fading * (time - link.tried))


@entry_point
def typical_delay(links: Records) -> float:
    """The mean of the links' least delays. It is the unit of penalties, and much the same for every flow."""
    total = 0.0
    for link in links:
        total += link.least
    return max(total / len(links), 1e-12)


@entry_point
def is_known(links: Records, route: Ints) -> bool:
    """Whether the latest probe over each link of `route` brought its utilisation."""
    for at in route:  # noqa: SIM110  (numba compiles no generators)
        if np.isnan(links[at].utilisation):
            return False
    return True


@entry_point
def _step(
    tunings: Records, links: Records, costs: Floats, old: Ints, new: Ints, unit: float, is_new: bool
) -> float:
    """The share of a link's bandwidth to move from `old` to `new`, by Newton's method."""
    tuning = tunings[0]
    old_cost, old_penalty, _ = _apart(tuning, links, costs, old, new)
    new_cost, new_penalty, busiest = _apart(tuning, links, costs, new, old)
    gain = old_cost - new_cost
    if not gain > is_new * tuning.least_gain * new_cost:
        return 0.0
    slope = unit * tuning.steepness * (old_penalty + new_penalty)
    return float(tuning.balance * min(gain / slope, 1 - busiest))


@entry_point
def _expect_load(links: Records, new: Ints, old: Ints, load: float) -> None:
    """Count `load` on the links that data moves to, or the next steps would fill the same room again."""
    for at in new:
        if not _crosses(old, at):
            links[at].utilisation += load


@compiled_in_place
def _crosses(route: Ints, link: int) -> bool:
    for at in route:  # noqa: SIM110  (numba compiles no generators)
        if at == link:
            return True
    return False


@compiled_in_place
def _apart(
    tuning: Any, links: Records, costs: Floats, route: Ints, other: Ints
) -> tuple[float, float, float]:
    """Of the links that `route` does not share: their cost, their penalties and the highest utilisation."""
    cost = penalties = busiest = 0.0
    for at in route:
        if not _crosses(other, at):
            utilisation = links[at].utilisation
            cost += costs[at]
            penalties += _penalty(tuning, utilisation)
            busiest = max(busiest, tuning.full if np.isnan(utilisation) else utilisation)
    return cost, penalties, busiest
