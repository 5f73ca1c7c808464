"""Where one flow's data goes: on the best route known, or split over several while that pays."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from router.adaptive import balancing, splitting
from router.adaptive.damping import Damping
from router.adaptive.estimates import Estimates
from router.adaptive.own_queue import OwnQueue
from router.adaptive.records import as_array
from router.adaptive.splitting import ByRoute
from router.adaptive.tuning import Tuning
from router.base import Router
from router.graphs.graph import Floats, Route, Split

SAVED = ("current", "challenger", "usual", "searched", "weights", "split", "began", "answers")
LEAST_COST, MOST_COST = 1e-30, 1e30


class Steering:
    """Follows `estimates` for `flow`, the router whose ends, clock and announcements it reads."""

    def __init__(self, flow: Router, estimates: Estimates, tuning: Tuning, loss_cost: float) -> None:
        self.loss_cost = loss_cost
        self.flow = flow
        self.estimates = estimates
        self.tuning = tuning
        self.damping = Damping()
        self.own_queue = OwnQueue()
        self.current: Route = flow.shortest
        """The route of all data, or of the main part of a split."""
        self.challenger: Route = ()
        """A route that looks better than the data's, though not yet surely or for long enough."""
        self.weights: ByRoute = {self.current: 1.0}
        """Of every route that data takes."""
        self.split: Split | None = None
        self.usual = float(np.nan_to_num(estimates.means()[list(self.current)]).sum()) or 1.0
        """The delay of the data's route, as last known."""
        self.searched = (-1.0, 0.0)
        """How far the estimates had moved when the best route was last searched for."""
        self.began = 0.0
        self.answers = 0
        """How many of the flow's choices have been answered or given up since the time `began`."""
        self._ends = flow.graph.index(flow.source), flow.graph.index(flow.target)
        shared = np.isin(range(len(flow.graph.links)), self.current)
        self.only_route = flow.graph.shortest_path(shared, flow.source, flow.target) == self.current
        """No other route exists, so no search is needed."""

    def start(self) -> None:
        """Note that the flow begins to send."""
        self.began = self.damping.changed = self.damping.reviewed = self.flow.now or 0.0

    @property
    def price(self) -> float:
        """The cost of a lost packet. With no scale in seconds, it is the most that the route can cost."""
        scale = self.flow.delay_scale
        return self.loss_cost / scale if scale else self.loss_cost * len(self.current)

    def is_balancing(self) -> bool:
        """Whether telemetry decides the shares: the flow may split, and its routes all report it."""
        if not self.estimates.has_telemetry or self.flow.ordered or self.flow.now is None:
            return False
        return all(balancing.is_known(self.estimates.links, as_array(route)) for route in self.weights)

    def add_penalties(self, costs: Floats, fading: float) -> None:
        """Make nearly full links dearer."""
        estimates = self.estimates
        unit = balancing.typical_delay(estimates.links)
        balancing.add_penalties(estimates.tuning, estimates.links, costs, unit, estimates.time, fading)

    def cheapest(self, costs: Floats) -> Route:
        """The cheapest route over links that are not announced down, or the data's if there is none."""
        flow = self.flow
        if flow.down:
            costs[list(flow.down)] = np.inf
        return flow.graph.search(costs, *self._ends) or self.current

    def review(self, lag: float | None) -> bool:
        """Act on what is known now, `lag` choices after the one that was just answered, if any.

        Returns whether all data moved to another route.
        """
        if self.only_route:
            return False
        moved = False
        self.answers += lag is not None
        if self.estimates.has_telemetry and self.is_balancing():
            self._follow_telemetry(lag is not None)
        elif self.split:
            self._balance(lag)
        elif self.challenger or self._estimates_moved():
            moved = self._steer()
        self.damping.reviewed = self.flow.now or 0.0
        return moved

    def get_state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SAVED} | {
            "damping": asdict(self.damping),
            "own_queue": asdict(self.own_queue),
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        """The first release kept no weights, and other things in its damping."""
        self.weights = {state["current"]: 1.0}
        for name in state.keys() & SAVED:
            setattr(self, name, state[name])
        self.own_queue = OwnQueue(**state.get("own_queue", {}))
        self.damping = Damping(**{part.name: state["damping"][part.name] for part in fields(Damping)})

    def _estimates_moved(self) -> bool:
        """Whether they have changed enough, since the last search, for another route to matter."""
        delay = self.estimates.delay_moved - self.searched[0]
        loss = self.estimates.loss_moved - self.searched[1]
        return (delay + self.price * loss) / self.usual > self.tuning.least_gain / 4

    def _note_delay(self) -> None:
        if 0 < (delay := self.estimates.expect(self.current)[0]) < math.inf:
            self.usual = delay

    def _is_down(self, route: Route) -> bool:
        return self.estimates.expect(route)[2] > self.tuning.sure or not self.flow.down.isdisjoint(route)

    def _steer(self) -> bool:
        """Move data to the best route known, if that is surely better or its own is down."""
        estimates = self.estimates
        tuning = self.tuning
        now = self.flow.now
        self.searched = estimates.delay_moved, estimates.loss_moved
        self._note_delay()
        own_queue = self.own_queue
        clock = now or 0.0
        if (left := own_queue.followed(tuning, estimates.links, clock)) and not self._is_down(left):
            return self._move(left, count=-1)
        is_down = self._is_down(self.current)
        costs = estimates.cautious(self.price, is_down)
        if clock < own_queue.known_until:
            costs[as_array(self.current)] -= own_queue.own_delays(estimates.links, self.current)
        best = self.cheapest(costs)
        self.challenger = () if best == self.current else best
        if self.challenger and is_down:
            return self._move(best, count=0)
        gain = self._sure_gain(best) if self.challenger and clock >= own_queue.trial_end else 0.0
        if gain > tuning.least_gain and self._reacts_to_data():
            self._balance(None)
        if self.split or not self.damping.allows(tuning, gain, now):
            return False
        if self.flow.ordered and now is not None:
            own_queue.leave(tuning, estimates.links, self.current, best, now)
        return self._move(best, count=1)

    def _move(self, route: Route, count: int) -> bool:
        self._note_cause(route, "load" if count < 0 else None)
        self.damping.moved(self.tuning, self.flow.now, count)
        self.current = route
        self.challenger = ()
        self.weights = {route: 1.0}
        return True

    def _sure_gain(self, other: Route) -> float:
        """What moving to `other` saves beyond chance, as a share of the route's delay."""
        estimates = self.estimates
        price = self.price
        now = self.flow.now
        leaving = tuple(link for link in self.current if link not in other)
        joining = tuple(link for link in other if link not in self.current)
        slower = estimates.expect(leaving)[0] - estimates.expect(joining)[0]
        if (now or 0.0) < self.own_queue.known_until:
            slower -= self.own_queue.own_delays(estimates.links, leaving).sum()
        sides = as_array(leaving), as_array(joining)
        lossier, lossier_variance = estimates.drops.compare(*sides)
        lossier_variance *= lossier > 0  # A loss rate that argues against the move is taken as it is.
        error = math.sqrt(
            estimates.delays.gap_variance(*sides) + (price * self.tuning.loss_error) ** 2 * lossier_variance
        )
        return (
            slower + price * lossier - self.damping.margin(self.tuning, now, self.flow.ordered) * error
        ) / self.usual

    def _reacts_to_data(self) -> bool:
        """Whether the route may be bad because of this flow: it became slow or lossy soon after data came."""
        flow, tuning = self.flow, self.tuning
        if flow.now is None or flow.ordered or flow.now - self.began > tuning.soon * self.answers:
            return False
        if not self.damping.just_moved(tuning, flow.now):
            return False
        delay, floor, _ = self.estimates.expect(self.current)
        loss = self.estimates.links["loss"][as_array(self.current)].sum()
        return bool(delay + self.price * loss > (1 + tuning.inflated) * floor)

    def _balance(self, lag: float | None) -> None:
        """Share the data out anew, over its routes that are up and perhaps one more."""
        tuning = self.tuning
        self._note_delay()
        marginal = self.estimates.marginal(self.price)
        new = self.cheapest(marginal)
        costs = {
            route: min(max(sum(map(marginal.item, route)), LEAST_COST), MOST_COST)
            for route in (*self.weights, new)
        }
        weights = {route: weight for route, weight in self.weights.items() if not self._is_down(route)}
        weights = weights or {new: 1.0}
        if lag is not None:
            weights = splitting.reweighted(tuning, weights, costs, self.current, lag)
        if new not in weights and self._lasting_gain(new, weights) > tuning.handicap:
            weights = splitting.with_route(tuning, weights, costs, new)
        shares = splitting.shares_of(tuning, weights, costs)
        self._share_out({route: weights[route] for route in shares}, shares)

    def _follow_telemetry(self, may_step: bool) -> None:
        """Take a step toward the cheapest route. One that is new is first probed, as the `challenger`."""
        estimates = self.estimates
        self._note_delay()
        costs = estimates.cautious(self.price)
        estimates.drops.discount_errors(costs, self.price)  # A brief overload must not rule a link out.
        self.add_penalties(costs, 0.0)
        best = self.cheapest(costs)
        weights = {route: weight for route, weight in self.weights.items() if not self._is_down(route)}
        weights = splitting.normalised(weights or {best: 1.0})
        is_ready = best in weights or (
            estimates.untried_since(best) > estimates.time - self.tuning.short_memory
            and balancing.is_known(estimates.links, as_array(best))
        )
        if may_step and (len(weights) > 1 or best not in weights):
            goal = best if is_ready else min(weights, key=lambda route: sum(map(costs.item, route)))
            unit = balancing.typical_delay(estimates.links)
            weights = balancing.shifted(estimates.tuning, estimates.links, weights, costs, goal, unit)
        self._share_out(weights, weights)
        self.challenger = () if is_ready else best

    def _share_out(self, weights: ByRoute, shares: ByRoute) -> None:
        """The main route changes only when another has clearly more weight."""
        self.weights = splitting.normalised(weights)
        largest = max(shares, key=shares.__getitem__)
        if self.weights[largest] > 1.5 * self.weights.get(self.current, 0.0):
            is_busy = (
                not self.is_balancing() or self.estimates.utilisation[as_array(self.current)].max() > 0.8
            )
            self._note_cause(largest, "load" if is_busy else None)
            self.current = largest
        self.split = tuple(shares.items()) if len(shares) > 1 else None
        self.challenger = ()

    def _note_cause(self, new: Route, cause: str | None) -> None:
        """A failure comes before the `cause` given. With neither, it is the estimate that gains most."""
        estimates, old = self.estimates, self.current
        slower = estimates.expect(old)[0] - estimates.expect(new)[0]
        lossier = estimates.links["loss"][as_array(old)].sum() - estimates.links["loss"][as_array(new)].sum()
        if not self.flow.down.isdisjoint(old):
            cause = "announcement"
        elif self._is_down(old):
            cause = "silence"
        self.flow.change_cause = cause or ("loss" if self.price * lossier > slower else "delay")

    def _lasting_gain(self, new: Route, routes: ByRoute) -> float:
        """What `new` saves on the best of `routes` by the links' levels, which a few spikes do not move."""
        costs = self.estimates.cautious(self.price)
        best = min(sum(map(costs.item, route)) for route in routes)
        return 1 - sum(map(costs.item, new)) / min(max(best, LEAST_COST), MOST_COST)
