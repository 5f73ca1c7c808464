"""Data on the best route known, probes on the routes that might be better."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from router.adaptive.damping import Damping
from router.adaptive.drops import DOWN, Drops
from router.adaptive.levels import Levels
from router.adaptive.totals import Totals
from router.base import Choice, Router
from router.graphs.graph import Floats, Graph, Ints, Node, Route

LOSS_PRICE = 10.0
"""A lost packet is as bad as this many times the route's delay."""
WATCH_EVERY = 3
"""No link of the data's route goes unprobed for more probes than this."""
RESERVE = 3
"""Probes saved up for when the data's route stops answering."""
BOLDER, MEEKER = 1.2, 1.02
LEAST_BOLDNESS, MOST_BOLDNESS = 0.01, 30.0
INBAND_LEAST, INBAND_MOST = 0.05, 1.0
INBAND_REWARD, INBAND_COST = 1.5, 1.05
INBAND_GAP = 4
"""In a network, at most one data packet in this many explores."""
PATIENCE = 4.0
"""One-way delays to wait for an answer."""


class Adaptive(Router):
    """The default router. With `feedback="total"` it is told each route's total and no more."""

    probing = "smart"
    scale_free = True
    takes_late_feedback = True
    saved = ("current", "challenger", "time", "tried", "explored", "boldness", "urgent", "usual")

    def __init__(
        self, graph: Graph, source: Node, target: Node, *, feedback: str = "links", **basics: Any
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if feedback not in ("links", "total"):
            raise ValueError(f"feedback is {feedback!r}; it must be 'links' or 'total'")
        self.sees = "either" if feedback == "links" else "total"
        count = len(graph.links)
        prior = np.full(count, np.nan) if self.prior is None else self.prior
        known = np.where(prior < 1, prior, np.nan)
        self.delays: Levels | Totals = Levels(known) if feedback == "links" else Totals(known, self.rng)
        self.drops = Drops((prior >= 1).astype(np.float64))
        self.damping = Damping()
        self.current: Route = self.shortest
        self.challenger: Route = ()
        """A route that looks better than the data's, though not yet surely or for long enough."""
        self.time = 0.0
        """The count of choices, which is the clock of all beliefs."""
        self.tried: Floats = np.zeros(count)
        self.explored = -math.inf
        self.boldness = 1.0
        self.urgent = 0
        """How many probes of the reserve to spend at once."""
        self.usual = float(np.nan_to_num(known[list(self.current)]).sum()) or 1.0
        """The delay of the data's route, as last known."""
        self._costs = np.empty(count)

    def choose(self) -> Choice:
        if self.now is not None and self.time + 1 - self.explored < INBAND_GAP:
            return self._send(self.current)
        boldness = self.boldness = min(self.boldness, INBAND_MOST)
        links = self._most_hopeful(boldness)
        if links != self.current:
            self.boldness = max(boldness / INBAND_COST, INBAND_LEAST)
        return self._send(links)

    def choose_probe(self) -> Choice:
        urgent, self.urgent = self.urgent, max(self.urgent - 1, 0)
        unwatched = self.time + 1 - min(map(self.tried.item, self.current))
        if urgent or unwatched >= WATCH_EVERY:
            return self._send(self.current)
        if self.challenger and self.time + 1 - min(map(self.tried.item, self.challenger)) >= WATCH_EVERY:
            return self._send(self.challenger)
        links = self._most_hopeful(self.boldness)
        change = BOLDER if links == self.current else 1 / MEEKER
        self.boldness = min(max(self.boldness * change, LEAST_BOLDNESS), MOST_BOLDNESS)
        return self._send(links)

    def probes_due(self, credit: float) -> int:
        reserve = min(RESERVE, int(self.time) // 10)
        return max(int(credit) - reserve, min(self.urgent, int(credit)))

    def patience(self, choice: Choice) -> float | None:
        waited: float = choice.memo["patience"]
        return waited if 0 < waited < math.inf else None

    def learn(self, choice: Choice, losses: Floats) -> None:
        route, memo = np.array(choice.links), choice.memo
        if len(losses) < len(route) and isinstance(self.delays, Levels):
            self.delays = Totals(self.delays.means(), self.rng)
        if "blame" in memo:
            self.drops.only_late(route, memo["blame"], self.patience(choice) or 0.0)
        self.drops.delivered(route, memo["sent"])
        self.delays.learn(route, losses, memo["sent"])
        self._steer()

    def observe_lost(self, choice: Choice) -> None:
        choice.memo["blame"] = self.drops.lost(np.array(choice.links), choice.memo["sent"])
        self._steer()
        if choice.links == self.current:
            self.urgent = 2

    def route(self) -> Route:
        return self.current

    def link_estimates(self) -> Floats:
        return self.delays.means()

    def get_state(self) -> dict[str, Any]:
        kind = "levels" if isinstance(self.delays, Levels) else "totals"
        parts = {kind: self.delays.get_state(), "drops": self.drops.get_state()}
        return super().get_state() | parts | {"damping": asdict(self.damping)}

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        if "totals" in state:
            self.delays = Totals(self.delays.means(), self.rng)
        self.delays.set_state(state["totals" if "totals" in state else "levels"])
        self.drops.set_state(state["drops"])
        self.damping = Damping(**state["damping"])

    def _send(self, links: Route) -> Choice:
        route = np.array(links)
        self.time += 1
        self.tried[route] = self.time
        exploring = links != self.current
        if exploring:
            self.explored = self.time
        level, variance = self.delays.expect(route)
        patience = PATIENCE * max(level, self.usual) + 6 * math.sqrt(variance) + self.drops.expect(route)[1]
        return Choice(links, exploring=exploring, memo={"sent": self.time, "patience": patience})

    def _most_hopeful(self, boldness: float) -> Route:
        costs, ages = self._costs, self.time - self.tried
        self.delays.hopeful(costs, ages, boldness)
        self.drops.charge_hopefully(costs, LOSS_PRICE * self.usual, ages, boldness)
        return self.graph.shortest_path(costs, self.source, self.target) or self.current

    def _steer(self) -> None:
        """Move data to the best route known, if that is surely better or its own is down."""
        costs, now, damping = self._costs, self.now, self.damping
        route = np.array(self.current)
        if 0 < (level := self.delays.expect(route)[0]) < math.inf:
            self.usual = level
        down = self.drops.expect(route)[0] > DOWN
        self.delays.cautious(costs)
        self.drops.charge(costs, LOSS_PRICE * self.usual)
        while True:
            if not down:
                damping.charge(costs, now)
            best = self.graph.shortest_path(costs, self.source, self.target) or self.current
            if down or not damping.bounced(best, costs, now, self.rng):
                break
        self.challenger = () if best == self.current else best
        gain = self._sure_gain(best) if self.challenger else 0.0
        if damping.allows(gain, now, self.rng) or (down and self.challenger):
            damping.moved(self.current, best, costs, down, now)
            self.current, self.challenger, self.urgent = best, (), 1
            if self.boldness < INBAND_MOST:
                self.boldness *= INBAND_REWARD

    def _sure_gain(self, other: Route) -> float:
        """What moving to `other` saves beyond chance, as a share of the route's delay."""
        leaving: Ints = np.array([link for link in self.current if link not in other])
        joining: Ints = np.array([link for link in other if link not in self.current])
        slower, slower_variance = self.delays.compare(leaving, joining)
        lossier, lossier_variance = self.drops.compare(leaving, joining)
        price = LOSS_PRICE * self.usual
        error = math.sqrt(slower_variance + price**2 * lossier_variance)
        return (slower + price * lossier - self.damping.sureness(self.now) * error) / self.usual
