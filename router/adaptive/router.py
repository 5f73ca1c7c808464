"""Data on the best route known, probes on the routes that might be better."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, ClassVar, Self

import numpy as np

from router.adaptive.damping import Damping
from router.adaptive.estimates import Estimates
from router.adaptive.tuning import Tuning
from router.base import Choice, Router
from router.graphs.graph import Floats, Graph, Ints, Node, Route


class Adaptive(Router):
    """The default router. With `feedback="total"` it is told each route's total and no more."""

    probing = "smart"
    scale_free = True
    takes_late_feedback = True
    saved = (
        "current",
        "challenger",
        "latest",
        "choices",
        "explored",
        "exploration",
        "urgent",
        "usual",
        "searched",
    )
    tuning: ClassVar[Tuning] = Tuning()

    def __init__(
        self, graph: Graph, source: Node, target: Node, *, feedback: str = "links", **basics: Any
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if feedback not in ("links", "total"):
            raise ValueError(f"feedback is {feedback!r}; it must be 'links' or 'total'")
        self.sees = "either" if feedback == "links" else "total"
        prior = np.full(len(graph.links), np.nan) if self.prior is None else self.prior
        self.estimates = Estimates(prior, feedback == "total", self.tuning)
        self.damping = Damping()
        self.current: Route = self.shortest
        self.challenger: Route = ()
        """A route that looks better than the data's, though not yet surely or for long enough."""
        self.latest = [0.0] * (round(self.tuning.watch_every) - 1 or 1)
        """The times of the latest choices, the oldest first."""
        self.choices = 0
        self.explored = -math.inf
        self.exploration = 1.0
        """How fast an untried link is supposed to improve."""
        self.urgent = 0
        """How many probes of the reserve to spend at once."""
        self.usual = float(np.nan_to_num(self.estimates.means()[list(self.current)]).sum()) or 1.0
        """The delay of the data's route, as last known."""
        self.searched = (-1.0, 0.0)
        """How far the estimates had moved when the best route was last searched for."""

    def share(self, other: Self) -> bool:
        other.estimates.flows += other is not self
        self.estimates = other.estimates
        return True

    def choose(self) -> Choice:
        tuning = self.tuning
        if self.now is not None and self.choices + 1 - self.explored < tuning.inband_gap:
            return self._send(self.current)
        self.exploration = min(self.exploration, tuning.inband_most)
        links = self._most_promising()
        if links != self.current:
            self.exploration = max(self.exploration / (1 + tuning.inband_cost), tuning.inband_least)
        return self._send(links)

    def choose_probe(self) -> Choice:
        tuning = self.tuning
        if self.urgent:
            self.urgent -= 1
            return self._send(self.current)
        for route in self.current, self.challenger:
            if route and self.estimates.untried_since(np.array(route)) < self.latest[0]:
                return self._send(route)
        links = self._most_promising()
        if links == self.current:
            self.exploration = min(self.exploration * (1 + tuning.widen), tuning.most_exploration)
        else:
            self.exploration = max(self.exploration / (1 + tuning.narrow), tuning.least_exploration)
        return self._send(links)

    def probes_due(self, credit: float) -> int:
        if self.estimates.flows > 1 and self._estimates_moved():
            self._steer()
        whole = int(credit)
        return max(whole - min(int(self.tuning.reserve), self.choices // 10), min(self.urgent, whole))

    def patience(self, choice: Choice) -> float | None:
        waited: float = choice.memo["patience"]
        return waited if 0 < waited < math.inf else None

    def learn(self, choice: Choice, losses: Floats) -> None:
        route, memo = np.array(choice.links), choice.memo
        if "blame" in memo:
            self.estimates.drops.only_late(route, memo["blame"], self.patience(choice) or 0.0)
        self.estimates.delivered(route, losses, memo["sent"])
        if self.challenger or self.damping.held or self._estimates_moved():
            self._steer()
        else:
            self.damping.reviewed = self.now or 0.0

    def observe_lost(self, choice: Choice) -> None:
        if not self.down.isdisjoint(choice.links):
            return
        choice.memo["blame"] = self.estimates.lost(np.array(choice.links), choice.memo["sent"])
        self._steer()
        if choice.links == self.current:
            self.urgent = 2

    def announce(self, down: frozenset[int]) -> None:
        """A failure explains the probes that the data's route has lost, and a repair needs no probe."""
        cleared = [*(self.down - down), *(() if down.isdisjoint(self.current) else self.current)]
        super().announce(down)
        self.estimates.loss_moved += self.estimates.drops.acquit(np.array(cleared, np.int64))
        self._steer()

    def route(self) -> Route:
        return self.current

    def link_estimates(self) -> Floats:
        return self.estimates.means()

    def get_state(self) -> dict[str, Any]:
        return super().get_state() | self.estimates.get_state() | {"damping": asdict(self.damping)}

    def set_state(self, state: Mapping[str, Any]) -> None:
        if "boldness" in state:  # as the first release saved it
            state = {
                **self.get_state(),
                "exploration": state["boldness"],
                "choices": int(state["time"]),
                **state,
            }
        super().set_state(state)
        self.estimates.set_state(state)
        self.damping = Damping(**state["damping"])

    def _send(self, links: Route) -> Choice:
        delay, variance, grace, _ = self.estimates.send(np.array(links))
        sent = self.estimates.time
        self.choices += 1
        self.latest = [*self.latest[1:], sent]
        if exploring := links != self.current:
            self.explored = self.choices
        patience = self.tuning.patience * max(delay, self.usual) + 6 * math.sqrt(variance) + grace
        return Choice(links, True, exploring, None, {"sent": sent, "patience": patience})

    def _cheapest(self, costs: Floats) -> Route:
        if self.down:
            costs[list(self.down)] = np.inf
        return self.graph.shortest_path(costs, self.source, self.target) or self.current

    def _most_promising(self) -> Route:
        price = self.tuning.loss_price * self.usual
        return self._cheapest(self.estimates.optimistic(price, self.exploration, self.rng))

    def _estimates_moved(self) -> bool:
        """Whether they have changed enough, since the last search, for another route to matter."""
        delay, loss = (
            self.estimates.delay_moved - self.searched[0],
            self.estimates.loss_moved - self.searched[1],
        )
        return delay / self.usual + self.tuning.loss_price * loss > self.tuning.search_after

    def _steer(self) -> None:
        """Move data to the best route known, if that is surely better or its own is down."""
        estimates, now, damping, tuning = self.estimates, self.now, self.damping, self.tuning
        self.searched = estimates.delay_moved, estimates.loss_moved
        delay, _, _, chance_down = estimates.expect(np.array(self.current))
        if 0 < delay < math.inf:
            self.usual = delay
        down = chance_down > tuning.down or not self.down.isdisjoint(self.current)
        costs = estimates.cautious(tuning.loss_price * self.usual)
        while True:
            if not down:
                damping.charge(costs, now)
            best = self._cheapest(costs)
            if down or not damping.bounced(best, costs, now, self.rng):
                break
        self.challenger = () if best == self.current else best
        gain = self._sure_gain(best) if self.challenger else 0.0
        if damping.allows(gain, now, self.rng) or (down and self.challenger):
            damping.moved(self.current, best, costs, down, now)
            self.current, self.challenger, self.urgent = best, (), 1
            if self.exploration < tuning.inband_most:
                self.exploration *= 1 + tuning.inband_reward

    def _sure_gain(self, other: Route) -> float:
        """What moving to `other` saves beyond chance, as a share of the route's delay."""
        estimates = self.estimates
        leaving: Ints = np.array([link for link in self.current if link not in other])
        joining: Ints = np.array([link for link in other if link not in self.current])
        slower = estimates.expect(leaving)[0] - estimates.expect(joining)[0]
        lossier, lossier_variance = estimates.drops.compare(leaving, joining)
        price = self.tuning.loss_price * self.usual
        error = math.sqrt(estimates.delays.gap_variance(leaving, joining) + price**2 * lossier_variance)
        return (slower + price * lossier - self.damping.sureness(self.now) * error) / self.usual
