"""When data may change its route: not for a gain that is tiny, brief, or made by its own leaving."""

import math
from dataclasses import dataclass, field

import numpy as np

from router.graphs.graph import Floats, Route

PRICE = 0.02
"""Sure gains, as shares of the route's cost, are summed over feedbacks until they reach this."""
SURENESS_PER_CHANGE, MOST_SURENESS = 1.2, 6.0
"""How many standard errors of a gain are put down to chance."""
CHANGE_MEMORY = 240.0
"""Seconds, as are all the times below."""
WAIT = 0.3
"""The longest random wait before a change, so that flows that see the same queue do not all leave it."""
HASTY, LONGEST_WAIT = 1.5, 2.4
"""Changes this close together mean that flows move in step, so each doubles the wait, up to the longest."""
SETTLED, SETTLED_WAIT = 3.0, 1.0
"""Among competing flows, one that has kept its route this long waits this much more: newcomers go first."""
BOUNCE = 2.0
"""A link that looks good again this soon after data left it is held."""
HOLD, OUTAGE_HOLD, HOLD_GROWTH, LONGEST_HOLD = 20.0, 2.0, 3.0, 600.0
"""How long it is held, and how many times longer if that soon happens again."""


@dataclass(slots=True)
class Damping:
    """One flow's reluctance to move. With no clock, as in a game, only `PRICE` applies."""

    pressure: float = 0.0
    due: float | None = None
    """When the wait for the pending change ends."""
    reviewed: float = 0.0
    changed: float = 0.0
    changes: float = 2.0
    """A fading count of changes, as of `changed`."""
    wait: float = WAIT
    """The longest wait for a change that comes soon after the last."""
    left: dict[int, tuple[float, float, bool]] = field(default_factory=dict)
    """Links that data has just left: when, their cost then, and whether the route was down."""
    held: dict[int, float] = field(default_factory=dict)
    """Links kept, until `hold_end`, at the cost that they had when data left."""
    hold_start: float = 0.0
    hold_end: float = 0.0

    def sureness(self, now: float | None) -> float:
        """How many standard errors a gain must pass. A flow that has been changing asks for more."""
        return 0.0 if now is None else min(SURENESS_PER_CHANGE * self._changes(now), MOST_SURENESS)

    def charge(self, costs: Floats, now: float | None) -> None:
        """Raise the `costs` of held links."""
        if now is not None and now < self.hold_end:
            for link, cost in self.held.items():
                costs[link] = max(costs[link], cost)

    def bounced(self, route: Route, costs: Floats, now: float | None, rng: np.random.Generator) -> bool:
        """Hold the links of `route` that got better as soon as data left them, and say if there were any."""
        if now is None or not self.left:
            return False
        self.left = {link: note for link, note in self.left.items() if now - note[0] < BOUNCE}
        healed = [link for link in route if link in self.left and costs[link] < 0.9 * self.left[link][1]]
        if not healed or self._still_down(costs):
            return False
        self._hold(OUTAGE_HOLD if all(self.left[link][2] for link in healed) else HOLD, now, rng)
        whole = float(costs[list(route)].sum())
        for link in healed:
            self.held[link] = min(self.left.pop(link)[1], float(costs[link]) + whole)
        return True

    def allows(self, gain: float, now: float | None, rng: np.random.Generator) -> bool:
        """Whether to move now, given the sure `gain` that the latest feedback shows."""
        since, self.reviewed = self.reviewed, now or 0.0
        if not gain > 0:
            self.pressure, self.due = 0.0, None
            return False
        self.pressure += gain
        if now is not None and self.due is None:
            self.due = since + (self.wait if now - self.changed < HASTY else WAIT) * rng.random()
            competing = self._crowded(now) and self.hold_end - self.hold_start > 2 * OUTAGE_HOLD
            if competing and now - self.changed > SETTLED:
                self.due += SETTLED_WAIT * (1 + rng.random())
        return self.pressure >= PRICE and (now is None or self.due is None or now >= self.due)

    def moved(self, old: Route, new: Route, costs: Floats, outage: bool, now: float | None) -> None:
        """Note that data went from `old`, whose links had these `costs`, to `new`."""
        self.pressure, self.due = 0.0, None
        if now is None:
            return
        hasty = now - self.changed < max(HASTY, self.wait)
        self.wait = min(2 * (self.wait if hasty else WAIT), LONGEST_WAIT)
        self.changes, self.changed = self._changes(now) + 1, now
        self.left |= {link: (now, float(costs[link]), outage) for link in old}
        for link in new:
            self.left.pop(link, None)
            self.held.pop(link, None)

    def _changes(self, now: float) -> float:
        return self.changes * math.exp(min(self.changed - now, 0.0) / CHANGE_MEMORY)

    def _still_down(self, costs: Floats) -> bool:
        """Whether the blame for an outage has only moved among the links left. Those cleared never failed."""
        blamed = {link: cost for link, (_, cost, outage) in self.left.items() if outage}
        return float(costs[list(blamed)].sum()) > 0.5 * sum(blamed.values())

    def _crowded(self, now: float) -> bool:
        """Whether a hold is on, or ended too lately to think that its cause has gone."""
        length = self.hold_end - self.hold_start
        return length > 0 and now < self.hold_end + 2 * max(length, HOLD)

    def _hold(self, length: float, now: float, rng: np.random.Generator) -> None:
        """Start a hold. Bounces in quick succession have one cause, and count once."""
        if now >= self.hold_end:
            self.held = {}
        elif now - self.hold_start < SETTLED:
            return
        if self._crowded(now):
            length = min(max(length, HOLD_GROWTH * (self.hold_end - self.hold_start)), LONGEST_HOLD)
        self.hold_start, self.hold_end = now, now + length * (0.75 + 0.5 * rng.random())
