"""All that is known of the links. Under `learning: shared`, several flows read and write one of these."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from router.adaptive.drops import Drops
from router.adaptive.levels import Levels
from router.adaptive.records import SUMMARY, Records, entry_point
from router.adaptive.totals import Totals
from router.adaptive.tuning import Tuning
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints


class Estimates:
    """Each link's delay and loss, and the costs that routes are searched under.

    `prior` is each link's delay at time zero: NaN if it is unknown, and 1 or more if the link is down.
    """

    def __init__(self, prior: Floats, totals: bool, tuning: Tuning) -> None:
        self.tuning = tuning.record()
        self.links: Records = np.zeros(len(prior), SUMMARY)
        known = np.where(prior < 1, prior, np.nan)
        self.delays = Totals(known, self.links) if totals else Levels(known, self.links, self.tuning)
        self.drops = Drops((prior >= 1).astype(np.float64), self.links, self.tuning)
        self.flows = 1
        self.time = 0.0
        """The mean count of choices that a flow has made, which is the clock of all estimates."""
        self.delay_moved = self.loss_moved = 0.0
        """The sums of all changes so far. While they stand still, so does the best route."""
        self._costs = np.empty(len(prior))

    def send(self, route: Ints) -> tuple[float, float, float, float]:
        """Note that a choice takes `route`, and return what `expect` would."""
        self.time += 1 / self.flows
        return _send(self.links, route, self.time)

    def expect(self, route: Ints) -> tuple[float, float, float, float]:
        """The route's delay, the variance of one sample, its grace, and the chance that it is down."""
        return _expect(self.links, route)

    def untried_since(self, route: Ints) -> float:
        """The time by which every link of `route` was last tried."""
        return _untried_since(self.links, route)

    def delivered(self, route: Ints, losses: Floats, sent: float) -> None:
        """Take the feedback on the choice of time `sent`. The first total ends learning link by link."""
        if len(losses) < len(route) and isinstance(self.delays, Levels):
            self.delays = Totals(self.means(), self.links)
        self.loss_moved += self.drops.delivered(route, sent)
        self.delay_moved += self.delays.learn(route, losses, sent)

    def lost(self, route: Ints, sent: float) -> Floats:
        """The choice of time `sent` was not answered. Returns the blame that each of its links took."""
        blame = np.empty(len(route))
        self.loss_moved += self.drops.lost(route, sent, blame)
        return blame

    def means(self) -> Floats:
        """Each link's delay; NaN if it is unknown."""
        return np.where(self.links["delay"] < np.inf, self.links["delay"], np.nan)

    def cautious(self, price: float) -> Floats:
        """Each link's delay plus its standard error, and its loss at `price`. The array is reused."""
        _cautious(self.links, self._costs, price)
        return self._costs

    def optimistic(self, price: float, exploration: float, rng: np.random.Generator) -> Floats:
        """Like `cautious`, but the longer a link has gone untried, the more it may have improved."""
        self.delays.optimistic(self._costs, self.time, exploration, rng)
        _add_fading_loss(self.tuning, self.links, self._costs, price, self.time, min(exploration, 1.0))
        return self._costs

    def get_state(self) -> dict[str, Any]:
        kind = "levels" if isinstance(self.delays, Levels) else "totals"
        own = {"time": self.time, "tried": self.links["tried"], "moved": [self.delay_moved, self.loss_moved]}
        return own | {kind: self.delays.get_state(), "drops": self.drops.get_state()}

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.time, self.links["tried"] = state["time"], state["tried"]
        self.delay_moved, self.loss_moved = state.get("moved", (0.0, 0.0))
        if "totals" in state:
            self.delays = Totals(self.means(), self.links)
        self.delays.set_state(state["totals" if "totals" in state else "levels"])
        self.drops.set_state(state["drops"])


@entry_point
def _send(links: Records, route: Ints, time: float) -> tuple[float, float, float, float]:
    for at in route:
        links[at].tried = time
    return _expect(links, route)


@compiled_in_place
def _expect(links: Records, route: Ints) -> tuple[float, float, float, float]:
    delay = variance = grace = down = 0.0
    for at in route:
        link = links[at]
        delay, variance = delay + link.delay, variance + link.variance
        grace, down = grace + link.grace, down + link.down
    return delay, variance, grace, down


@entry_point
def _untried_since(links: Records, route: Ints) -> float:
    earliest = np.inf
    for at in route:
        earliest = min(earliest, links[at].tried)
    return earliest


@entry_point
def _cautious(links: Records, costs: Floats, price: float) -> None:
    for at in range(len(links)):
        costs[at] = links[at].delay + links[at].error + price * links[at].loss


@entry_point
def _add_fading_loss(
    tunings: Records, links: Records, costs: Floats, price: float, time: float, exploration: float
) -> None:
    fading = exploration / tunings[0].repair_time
    for at in range(len(links)):
        if links[at].loss:
            costs[at] += price * links[at].loss * np.exp((links[at].tried - time) * fading)
