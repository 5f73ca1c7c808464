"""The discounted loss estimates behind the weights of `tuning=network`, and their compiled updates."""

import math
from typing import NamedTuple, Self

import numpy as np

from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

UNHEARD = 1e-12
"""Stands in for the chance of a link never heard of, so that its first sample is taken whole."""


class Estimates(NamedTuple):
    """Three losses for each link, by link id."""

    mean: Floats
    """The discounted mean of its estimated losses."""
    leaked: Floats
    """`mean` when the link was last drawn, which has since been leaking toward `floor`."""
    floor: Floats
    """Its loss at time zero, or the least `mean` measured if that is less. NaN until it is heard of."""

    @classmethod
    def of(cls, prior: Floats) -> Self:
        """A link starts at its `prior`; NaN, for none, starts at 0. A prior of 1 or more means down."""
        start = np.minimum(np.nan_to_num(prior), 1.0)
        return cls(start, start.copy(), np.where(prior < 1, prior, np.nan))


@compiled_in_place
def update(estimates: Estimates, route: Ints, losses: Floats, drawn: Floats, beta: float, lost: bool) -> None:
    """Learn from the `losses` of `route`, one a link or their total, and the chances it was `drawn` with.

    A link's loss is estimated as mean + (loss - mean) / (chance + beta), and takes the weight `beta` in the
    mean. So the error is taken in the share beta / (chance + beta). A total's error is shared out over its
    links in proportion to 1 / chance, by the rule that gives that same step on a route of one link.
    """
    mean, leaked, floor = estimates
    size = len(route) // len(losses)
    for part in range(len(losses)):
        links, error, weights = route[part * size : (part + 1) * size], losses[part], 1.0
        for link in links:
            error -= mean[link]
            weights += _weight(floor[link], drawn[link], beta)
        for link in links:
            step = error * _weight(floor[link], drawn[link], beta) / weights
            leaked[link] = mean[link] = min(max(mean[link] + step, 0.0), 1.0)
            if not lost and (math.isnan(floor[link]) or (size == 1 and mean[link] < floor[link])):
                floor[link] = mean[link]


@compiled_in_place
def leak(estimates: Estimates, links: Ints, alpha: float) -> None:
    """Let `links` lose the share `alpha` of what they stand above their floors, so that they are retried."""
    _, leaked, floor = estimates
    for link in links:
        above = leaked[link] if math.isnan(floor[link]) else leaked[link] - floor[link]
        leaked[link] -= alpha * max(above, 0.0)


@compiled_in_place
def _weight(floor: float, chance: float, beta: float) -> float:
    return 1 / UNHEARD if math.isnan(floor) else beta / max(chance, UNHEARD)
