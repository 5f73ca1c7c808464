"""Shares of a flow's data, for when a route costs more the more data takes it: by a queue, or an adversary.

A route's share is its weight times a power of its cost now. That part reacts at once, and undoes itself when
a queue drains. The weights are exponential weights on the costs so far, and find the balance. Together they
are a proportional-integral controller, where weights alone would swing from one full queue to another.
"""

from collections.abc import Mapping

from router.adaptive.tuning import Tuning
from router.graphs.graph import Route

ByRoute = dict[Route, float]
MOST_ROUTES = 6


def reweighted(
    tuning: Tuning, weights: ByRoute, costs: Mapping[Route, float], main: Route, lag: float
) -> ByRoute:
    """The weights after one feedback, which took `lag` choices to come, and waited for its turn.

    Routes other than `main` count as dearer than they are, so a split that nothing holds open closes.
    """
    rate = tuning.integral / (tuning.watch_every + lag)
    return {
        route: weight * (costs[route] * (1 if route == main else 1 + tuning.handicap)) ** -rate
        for route, weight in weights.items()
    }


def with_route(tuning: Tuning, weights: ByRoute, costs: Mapping[Route, float], new: Route) -> ByRoute:
    """Add `new` if it is clearly cheaper than all others, with a weight that grows with its gain."""
    gain = 1 - costs[new] / min(costs[route] for route in weights)
    if gain <= tuning.handicap:
        return weights
    kept = sorted(weights, key=weights.__getitem__)[1 - MOST_ROUTES :]
    return {route: weights[route] for route in kept} | {new: tuning.new_weight * gain * sum(weights.values())}


def shares_of(tuning: Tuning, weights: ByRoute, costs: Mapping[Route, float]) -> ByRoute:
    """Each route's share. A route whose share would be tiny is left out."""
    shares = normalised(
        {route: weight * costs[route] ** -tuning.proportional for route, weight in weights.items()}
    )
    return normalised({route: share for route, share in shares.items() if share > tuning.least_gain})


def normalised(weights: ByRoute) -> ByRoute:
    """`weights`, scaled to add up to 1."""
    total = sum(weights.values())
    return {route: weight / total for route, weight in weights.items()}
