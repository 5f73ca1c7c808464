"""All that is known of the links. Under `learning: shared`, several flows read and write one of these."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from router.adaptive import drops, levels
from router.adaptive.drops import Drops
from router.adaptive.levels import Levels
from router.adaptive.records import SUMMARY, Records, as_array, entry_point
from router.adaptive.totals import Totals
from router.adaptive.tuning import Tuning
from router.graphs.graph import Floats, Ints, Route

NO_POOL: Records = np.zeros(1, levels.POOL)


class Estimates:
    """Each link's delay and loss, and the costs that routes are searched under.

    `prior` is each link's delay at time zero: NaN if it is unknown, and 1 or more if the link is down.
    """

    def __init__(self, prior: Floats, totals: bool, tuning: Tuning) -> None:
        self.tuning = tuning.record()
        self.links: Records = np.zeros(len(prior), SUMMARY)
        self.utilisation: Floats = self.links["utilisation"]
        self.utilisation[:] = np.nan
        self.has_telemetry = False
        known = np.where(prior < 1, prior, np.nan)
        self.delays = Totals(known, self.links, tuning) if totals else Levels(known, self.links, self.tuning)
        self._pool = NO_POOL if isinstance(self.delays, Totals) else self.delays.pool
        self.drops = Drops((prior >= 1).astype(np.float64), self.links, self.tuning)
        self._tuning = tuning
        self.flows = 1
        self.time = 0.0
        """The mean count of choices that a flow has made, which is the clock of all estimates."""
        self.delay_moved = self.loss_moved = 0.0
        """The sums of all changes so far. While they stand still, so does the best route."""
        self._costs = np.empty(len(prior))

    def send(self, route: Route, usual: float) -> float:
        """Note that a choice takes `route`. Returns how long to wait for it, given the `usual` delay."""
        self.time += 1 / self.flows
        return _send(self.tuning, self.links, as_array(route), self.time, usual)

    def expect(self, links: Route) -> tuple[float, float, float]:
        """The delay of `links`, the least that it has been, and the chance that one is down."""
        return _expect(self.links, as_array(links))

    def untried_since(self, route: Route) -> float:
        """The time by which every link of `route` was last tried."""
        return _untried_since(self.links, as_array(route))

    def delivered(self, route: Route, losses: Floats, sent: float) -> None:
        """Take the feedback on the choice of time `sent`. The first total ends learning link by link."""
        links = as_array(route)
        delays = self.delays
        if isinstance(delays, Levels) and len(losses) == len(route):
            delay, loss = _delivered(
                self.tuning, delays.links, delays.pool, self.drops.links, self.links, links, losses, sent
            )
        else:
            if isinstance(delays, Levels):
                delays = self._use_totals()
            delays.learn(links, float(losses.sum()), sent)
            delay = 1.0
            loss = self.drops.delivered(links, sent)
        self.delay_moved += delay
        self.loss_moved += loss

    def lost(self, route: Route, sent: float, overflow: float) -> Floats:
        """The choice of time `sent` was not answered. Returns the blame that each of its links took."""
        blame = np.empty(len(route))
        self.loss_moved += self.drops.lost(as_array(route), sent, overflow, blame)
        return blame

    def clear_outages(self, links: Route) -> None:
        """A routing protocol has announced a change, by which `links` are not to blame for any outage."""
        self.loss_moved += 1 + self.drops.clear_outages(as_array(links))

    def means(self) -> Floats:
        """Each link's delay; NaN if it is unknown."""
        return np.where(self.links["delay"] < np.inf, self.links["delay"], np.nan)

    def cautious(self, price: float, is_fleeing: bool = False) -> Floats:
        """Each link's delay plus its standard error, and its loss at `price`. The array is reused.

        A link that is quicker than usual may have shifted back since it was last tried. Data that
        `is_fleeing` an outage cannot wait for probes, so it also allows for failures not yet seen.
        """
        _cautious(self.tuning, self.links, self._pool, self._costs, price, self.time, is_fleeing)
        return self._costs

    def marginal(self, price: float) -> Floats:
        """Like `cautious`, from the latest samples. A queue counts extra, as more data delays all in it."""
        _marginal(self.tuning, self.links, self._costs, price, self.time)
        return self._costs

    def optimistic(
        self, price: float, usual: float, exploration: float, rng: np.random.Generator, by_data: bool
    ) -> Floats:
        """Like `cautious`, but the longer a link has gone untried, the more it may have improved.

        After `revisit` choices for each link of the graph it costs nothing, so no link is ever written off.
        One that has always been far slower than the `usual` route may have had a bad start, and is tried
        again at intervals that double.
        Exploring `by_data` has a cost, and is more sparing than exploring by probes. From totals it is by
        Thompson sampling.
        """
        totals = self.delays if by_data and isinstance(self.delays, Totals) else None
        if totals:
            totals.draw(self._costs, rng)
        _optimistic(
            self.tuning,
            self.links,
            self._pool,
            self._costs,
            price,
            usual,
            self.time,
            exploration,
            by_data,
            totals is None,
        )
        return self._costs

    def get_state(self) -> dict[str, Any]:
        kind = "levels" if isinstance(self.delays, Levels) else "totals"
        own = {"time": self.time, "tried": self.links["tried"], "moved": [self.delay_moved, self.loss_moved]}
        own["utilisation"] = self.utilisation if self.has_telemetry else None
        return own | {kind: self.delays.get_state(), "drops": self.drops.get_state()}

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.time = state["time"]
        self.links["tried"] = state["tried"]
        self.delay_moved, self.loss_moved = state.get("moved", (0.0, 0.0))
        self.has_telemetry = state.get("utilisation") is not None
        self.utilisation[:] = state["utilisation"] if self.has_telemetry else np.nan
        if "totals" in state:
            self._use_totals()
        self.delays.set_state(state["totals" if "totals" in state else "levels"])
        self.drops.set_state(state["drops"])

    def _use_totals(self) -> Totals:
        self._pool = NO_POOL
        self.delays = Totals(self.means(), self.links, self._tuning)
        return self.delays


@entry_point
def _send(tunings: Records, links: Records, route: Ints, time: float, usual: float) -> float:
    delay = variance = grace = 0.0
    for at in route:
        link = links[at]
        link.tried = time
        delay += link.delay
        variance += link.variance
        grace += link.grace
    return float(tunings[0].patience * (max(delay, usual) + 1.5 * math.sqrt(variance)) + grace)


@entry_point
def _delivered(
    tunings: Records,
    delays: Records,
    pools: Records,
    losses: Records,
    summary: Records,
    route: Ints,
    samples: Floats,
    sent: float,
) -> tuple[float, float]:
    """Both estimators in one call, which would otherwise cost more than they do."""
    drops.delivered(tunings[0], losses, route, sent)
    levels.learn(tunings[0], delays, pools[0], route, samples, sent)
    return levels.summarise(delays, route, summary), drops.summarise(tunings, losses, route, summary)


@entry_point
def _expect(links: Records, route: Ints) -> tuple[float, float, float]:
    delay = floor = down = 0.0
    for at in route:
        link = links[at]
        delay += link.delay
        floor += link.floor
        down += link.down
    return delay, floor, down


@entry_point
def _untried_since(links: Records, route: Ints) -> float:
    earliest = np.inf
    for at in route:
        earliest = min(earliest, links[at].tried)
    return earliest


@entry_point
def _cautious(
    tunings: Records,
    links: Records,
    pools: Records,
    costs: Floats,
    price: float,
    time: float,
    is_fleeing: bool,
) -> None:
    tuning = tunings[0]
    shifts = pools[0].shifts / (pools[0].exposure + tuning.memory)
    for at in range(len(links)):
        link = links[at]
        costs[at] = link.delay + link.error + price * link.loss
        if link.mean > link.delay:
            odds = shifts * (time + 1 - link.tried)
            costs[at] += (link.mean - link.delay) * odds / (1 + odds)
        if is_fleeing:
            unseen = tuning.fault_rate * (time - link.tried)
            costs[at] += price * unseen / (1 + 10 * unseen)


@entry_point
def _marginal(tunings: Records, links: Records, costs: Floats, price: float, time: float) -> None:
    tuning = tunings[0]
    for at in range(len(links)):
        link = links[at]
        delay = link.delay
        trust = 1 / (1 + (time - link.tried) / tuning.short_memory)
        if delay < np.inf:
            delay += trust * (link.quick - delay)
        queue = max(delay - link.least, 0.0)
        costs[at] = min(delay, link.least) + tuning.queue_weight * (queue + price * link.loss)


@entry_point
def _optimistic(
    tunings: Records,
    links: Records,
    pools: Records,
    costs: Floats,
    price: float,
    usual: float,
    time: float,
    exploration: float,
    by_data: bool,
    from_levels: bool,
) -> None:
    if from_levels:
        levels.optimistic(tunings[0], links, pools[0], costs, time, exploration)
    revisit = tunings[0].revisit * (tunings[0].exploration_range if by_data else 1.0)
    for at in range(len(links)):
        age = time - links[at].tried
        began_badly = links[at].floor > levels.BAD_START * usual
        if age > revisit * len(links) or (began_badly and age > revisit + links[at].tried - links[at].first):
            costs[at] = 0.0
        elif links[at].loss:
            # One answer ends an outage, but only many show that loss has ended.
            pace = min(exploration, 1.0) if links[at].down > tunings[0].sure else exploration
            costs[at] += price * links[at].loss * np.exp(-age * pace / tunings[0].short_memory)
