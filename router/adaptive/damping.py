"""When data may change its route: not for a gain that is tiny, brief, or made by its own leaving."""

import math
from dataclasses import dataclass, field

import numpy as np

from router.graph import Floats, Route

PRICE = 0.02
"""Sure gains, as shares of the route's cost, are summed over feedbacks until they reach this."""
LEAST_SURENESS, SURENESS_PER_CHANGE, MOST_SURENESS = 0.0, 1.2, 6.0
"""How many standard errors of a gain are put down to chance."""
CHANGE_MEMORY = 240.0
"""Seconds."""
WAIT, LONGEST_WAIT = 0.25, 2.0
"""The range of the random wait before a change, in seconds, which doubles with each hasty change."""
HASTE_MEMORY = 5.0
BOUNCE = 2.0
"""A link that looks good again this few seconds after data left it is held."""
HOLD, OUTAGE_HOLD, HOLD_GROWTH, LONGEST_HOLD = 20.0, 2.0, 3.0, 600.0
"""How long it is held, in seconds, and how much longer each further time."""


@dataclass(slots=True)
class Damping:
    """One flow's reluctance to move. With no clock, as in a game, only `PRICE` applies."""

    pressure: float = 0.0
    due: float | None = None
    """When the wait for the pending change ends."""
    reviewed: float = 0.0
    changed: float = 0.0
    changes: float = 2.0
    """Recent changes, as of `changed`: over `CHANGE_MEMORY`, and over `HASTE_MEMORY`."""
    haste: float = 0.0
    left: dict[int, tuple[float, float, bool]] = field(default_factory=dict)
    """Links that data has just left: when, their cost then, and whether the route was down."""
    held: dict[int, tuple[float, float, float]] = field(default_factory=dict)
    """Links kept at the cost they had when data left: until when, that cost, and the hold's length."""

    def sureness(self, now: float | None) -> float:
        """How many standard errors a gain must pass. A flow that has been changing asks for more."""
        if now is None:
            return 0.0
        changes = self.changes * math.exp(min(self.changed - now, 0.0) / CHANGE_MEMORY)
        return min(LEAST_SURENESS + SURENESS_PER_CHANGE * changes, MOST_SURENESS)

    def charge(self, costs: Floats, now: float | None) -> None:
        """Raise the `costs` of held links."""
        if now is None:
            return
        for link, (until, cost, length) in list(self.held.items()):
            if now < until:
                costs[link] = max(costs[link], cost)
            elif now > until + max(length, HOLD):
                del self.held[link]

    def bounced(self, route: Route, costs: Floats, now: float | None, rng: np.random.Generator) -> bool:
        """Hold the links of `route` that got better as soon as data left them, and say if there were any."""
        if now is None or not self.left:
            return False
        self.left = {link: note for link, note in self.left.items() if now - note[0] < BOUNCE}
        healed = [link for link in route if link in self.left and costs[link] < 0.9 * self.left[link][1]]
        luck = 0.75 + 0.5 * rng.random() if healed else 0.0
        for link in healed:
            _, cost, outage = self.left.pop(link)
            before = self.held[link][2] if link in self.held else 0.0
            length = min(max(OUTAGE_HOLD if outage else HOLD, HOLD_GROWTH * before), LONGEST_HOLD)
            self.held[link] = (now + luck * length, cost, length)
        return bool(healed)

    def allows(self, gain: float, now: float | None, rng: np.random.Generator) -> bool:
        """Whether to move now, given the sure `gain` that the latest feedback shows."""
        since, self.reviewed = self.reviewed, now or 0.0
        if not gain > 0:
            self.pressure, self.due = 0.0, None
            return False
        self.pressure += gain
        if now is not None and self.due is None:
            haste = self.haste * math.exp(min(self.changed - now, 0.0) / HASTE_MEMORY)
            self.due = since + rng.random() * min(WAIT * 2 ** min(haste, 10.0), LONGEST_WAIT)
        return self.pressure >= PRICE and (now is None or self.due is None or now >= self.due)

    def moved(self, old: Route, new: Route, costs: Floats, outage: bool, now: float | None) -> None:
        """Note that data went from `old`, whose links had these `costs`, to `new`."""
        self.pressure, self.due = 0.0, None
        if now is None:
            return
        passed = min(self.changed - now, 0.0)
        self.changes = self.changes * math.exp(passed / CHANGE_MEMORY) + 1
        self.haste = self.haste * math.exp(passed / HASTE_MEMORY) + 1
        self.changed = now
        self.left |= {link: (now, float(costs[link]), outage) for link in old}
        for link in new:
            self.left.pop(link, None)
            if link in self.held:
                self.held[link] = (now, *self.held[link][1:])
