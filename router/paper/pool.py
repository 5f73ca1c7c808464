"""`learning: shared` for the fitted routers: flows pass on their mean losses of links."""

import math

import numpy as np

from router.graphs.graph import Floats, Ints
from router.paper.estimates import Estimates

HOLD = 5.0
"""Seconds for which a flow keeps its mean of a link before it takes another flow's.

Flows that all read one mean change route together, and swamp the route that they change to.
"""


class Pool:
    """One flow's view of `latest`, the last mean that any flow of its group found for each link."""

    def __init__(self, estimates: Estimates, latest: Floats) -> None:
        self.estimates, self.latest = estimates, latest
        self._seen = estimates.mean.copy()
        self._held_until = np.full(len(latest), HOLD)

    def take(self, now: float | None) -> None:
        """Adopt the means that are new, as if those links had been drawn, which puts off probing them."""
        now = math.inf if now is None else now
        links = np.flatnonzero((self.latest != self._seen) & (self._held_until <= now))
        self.estimates.mean[links] = self.estimates.leaked[links] = self.latest[links]
        self.give(links, now)

    def give(self, links: Ints, now: float | None) -> None:
        """Pass on this flow's means of `links`."""
        self._seen[links] = self.latest[links] = self.estimates.mean[links]
        self._held_until[links] = (now or 0.0) + HOLD
