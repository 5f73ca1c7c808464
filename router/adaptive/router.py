"""Data on the best route known, probes on the routes that might be better."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from router.adaptive.estimates import Estimates
from router.adaptive.records import as_array
from router.adaptive.steering import Steering
from router.adaptive.tuning import Tuning
from router.base import Choice, Router
from router.graphs.graph import Floats, Graph, Node, Route, Split

MOST_RESERVE = 16
"""The reserve grows by one probe in a hundred, up to this many."""


class Adaptive(Router):
    """The default router. With `feedback="total"` it is told each route's total and no more.

    `loss_cost` is the delay in seconds that a lost packet is worth.
    """

    probing = "smart"
    scale_free = True
    takes_late_feedback = True
    saved = ("recent", "choices", "explored", "exploration", "urgent", "reserve")
    tuning: ClassVar[Tuning] = Tuning()

    def __init__(
        self,
        graph: Graph,
        source: Node,
        target: Node,
        *,
        feedback: str = "links",
        loss_cost: float = 1.0,
        **basics: Any,
    ) -> None:
        super().__init__(graph, source, target, **basics)
        if feedback not in ("links", "total"):
            raise ValueError(f"feedback is {feedback!r}; it must be 'links' or 'total'")
        if (
            isinstance(loss_cost, bool)
            or not isinstance(loss_cost, int | float)
            or not 0 <= loss_cost < math.inf
        ):
            raise ValueError(f"loss_cost is {loss_cost!r}; it must be a number of seconds, zero or more")
        self.sees = "either" if feedback == "links" else "total"
        prior = np.full(len(graph.links), np.nan) if self.prior is None else self.prior
        self.estimates = Estimates(prior, feedback == "total", self.tuning)
        self.steering = Steering(self, self.estimates, self.tuning, loss_cost)
        self.recent = [0.0] * max(round(self.tuning.watch_every) - 1, 1)
        """The times of the latest choices, the oldest first."""
        self.choices = 0
        self.explored = -math.inf
        self.exploration = 1.0
        """How fast an untried link is supposed to improve."""
        self.urgent = 0
        """How many probes of the reserve to spend on the data's route."""
        self.reserve = 0.0
        """How many probes are saved up."""

    def share(self, other: Self) -> bool:
        other.estimates.flows += other is not self
        self.estimates = self.steering.estimates = other.estimates
        return True

    def choose(self) -> Choice:
        tuning = self.tuning
        if self.now is not None and self.choices + 1 - self.explored < tuning.watch_every:
            return self._send(self._drawn())
        links = self._most_promising(min(self.exploration, 1.0), by_data=True)
        if links in self.steering.weights:
            return self._send(self._drawn())
        self._scale_exploration(1 / (1 + tuning.inband_cost), most=1.0)
        return self._send(links)

    def choose_probe(self) -> Choice:
        if self.urgent:
            self.urgent = self.urgent - 1
            self.reserve = max(self.reserve - 1, 0.0)
            return self._send(self.steering.current)
        tuning, steering = self.tuning, self.steering
        if self.reserve < MOST_RESERVE and self.reserve < tuning.reserve + self.choices / 100:
            self.reserve += 1
        if links := self._to_watch():
            return self._send(links)
        links = self._most_promising(self.exploration, False)
        factor = 1 + tuning.widen if links in steering.weights else 1 / (1 + tuning.narrow)
        self._scale_exploration(factor, tuning.exploration_range)
        return self._send(links)

    def probes_due(self, credit: float) -> int:
        if self.estimates.flows > 1 and not self.steering.split:
            self._review()
        spare = credit - self.reserve
        return int(spare) if spare >= 1 else 1 if self.urgent and credit >= 1 else 0

    def patience(self, choice: Choice) -> float | None:
        waited: float = choice.memo["patience"]
        return waited if 0 < waited < math.inf else None

    def learn(self, choice: Choice, losses: Floats) -> None:
        memo, estimates = choice.memo, self.estimates
        if "blame" in memo:
            estimates.drops.only_late(as_array(choice.links), memo["blame"], self.patience(choice) or 0.0)
        estimates.delivered(choice.links, losses, memo["sent"])
        self._review(estimates.time - memo["sent"])

    def observe_utilisation(self, choice: Choice, utilisations: Floats) -> None:
        self.estimates.utilisation[as_array(choice.links)] = utilisations
        self.estimates.has_telemetry = True

    def link_loss_rates(self) -> Floats:
        return np.asarray(-np.expm1(-self.estimates.links["loss"]))

    def observe_lost(self, choice: Choice) -> None:
        if not self.down.isdisjoint(choice.links):
            return
        steering = self.steering
        sent = choice.memo["sent"]
        if self.ordered:  # TCP slows down, so its queue drops little.
            is_full = steering.own_queue.overflows(self.tuning, self.estimates.links, choice.links)
            overflow = self.tuning.fault_rate * is_full
        else:  # Other traffic may overload a link by any factor, so silence there says little of an outage.
            overflow = 0.5 if (self.estimates.utilisation[as_array(choice.links)] == 1).any() else 0.0
        choice.memo["blame"] = self.estimates.lost(choice.links, sent, overflow)
        if choice.links == steering.current and not steering.split:
            self.urgent = 1 if overflow else int(max(self.reserve, 1))
        self._review(self.estimates.time - sent)

    def announce(self, down: frozenset[int]) -> None:
        """A failure explains the probes that the data's route has lost, and a repair needs no probe."""
        failed = [route for route in self.steering.weights if not down.isdisjoint(route)]
        self.estimates.clear_outages(sum(failed, tuple(self.down - down)))
        super().announce(down)
        self._review()

    def route(self) -> Route:
        return self.steering.current

    def split(self) -> Split | None:
        return self.steering.split

    def link_probabilities(self) -> Floats:
        chances = np.zeros(len(self.graph.links))
        for route, share in self.split() or ((self.route(), 1.0),):
            chances[list(route)] += share
        return chances

    def link_estimates(self) -> Floats:
        return self.estimates.means()

    def get_state(self) -> dict[str, Any]:
        return super().get_state() | self.estimates.get_state() | self.steering.get_state()

    def set_state(self, state: Mapping[str, Any]) -> None:
        if "boldness" in state:  # as the first release saved it
            renamed = {"exploration": state["boldness"], "choices": int(state["time"]), "reserve": 0.0}
            state = {**state, **renamed, "recent": [state["time"]] * len(self.recent)}
        super().set_state(state)
        self.recent = list(self.recent)
        self.estimates.set_state(state)
        self.steering.set_state(state)

    def _drawn(self) -> Route:
        """The route of a data packet that does not explore."""
        chance = self.rng.random() if self.steering.split else 0.0
        for route, share in self.steering.split or ():
            if (chance := chance - share) < 0:
                return route
        return self.steering.current

    def _to_watch(self) -> Route | None:
        """A route of the data, or one that may soon be, if it is due for a probe."""
        steering, untried_since = self.steering, self.estimates.untried_since
        due = self.recent[0]
        if steering.split:
            explores = self.choices % (len(self.recent) + 1) == 0
            return steering.challenger if explores else min(steering.weights, key=untried_since)
        if steering.only_route or untried_since(steering.current) < due:
            return steering.current
        on_trial = (self.now or 0.0) < steering.own_queue.trial_end
        other = steering.own_queue.left if on_trial else steering.challenger
        return other if other and untried_since(other) < due else None

    def _most_promising(self, exploration: float, by_data: bool) -> Route:
        steering = self.steering
        costs = self.estimates.optimistic(steering.price, steering.usual, exploration, self.rng, by_data)
        if self.estimates.has_telemetry and steering.is_balancing():
            steering.add_penalties(costs, self.tuning.drift * min(exploration, 1.0))
        return steering.cheapest(costs)

    def _scale_exploration(self, factor: float, most: float) -> None:
        wanted, least = self.exploration * factor, 1 / self.tuning.exploration_range
        self.exploration = most if wanted > most else least if wanted < least else wanted

    def _send(self, links: Route) -> Choice:
        steering, estimates = self.steering, self.estimates
        patience = estimates.send(links, steering.usual)
        if not self.choices:
            steering.start()
        if steering.split or steering.damping.just_moved(self.tuning, self.now):
            patience *= self.tuning.queue_patience
        self.choices += 1
        self.recent.append(estimates.time)
        del self.recent[0]
        if exploring := links not in steering.weights:
            self.explored = self.choices
        return Choice(links, True, exploring, None, {"sent": estimates.time, "patience": patience})

    def _review(self, lag: float | None = None) -> None:
        """When data moves, check its route at once if need be. Exploring has paid, so resume it."""
        if self.steering.review(lag):
            self._scale_exploration(self.tuning.rebound, most=max(self.exploration, 1.0))
            self.urgent = int(self.estimates.untried_since(self.steering.current) <= self.estimates.time - 1)
