"""When data may change its route: not for a gain that is tiny, unsure or brief."""

import math
from dataclasses import dataclass

from router.adaptive.tuning import Tuning

FIRST_CHANGES = 2.0


@dataclass(slots=True)
class Damping:
    """One flow's reluctance to move. With no clock, as in a game, only the least gain applies."""

    pressure: float = 0.0
    """The sum of the sure gains seen in a row, each weighted by how long it lasted. At 1, data moves."""
    reviewed: float = 0.0
    changed: float = 0.0
    changes: float = FIRST_CHANGES
    """A fading count of changes, as of `changed`."""

    def margin(self, tuning: Tuning, now: float | None, ordered: bool) -> float:
        """How many standard errors a gain must pass. A flow that has been changing asks for more.

        An `ordered` flow is hurt by every change, so it never asks for less than at its start.
        """
        return 0.0 if now is None else max(self._changes(tuning, now), FIRST_CHANGES * ordered)

    def allows(self, tuning: Tuning, gain: float, now: float | None) -> bool:
        """Whether to move now, given the sure `gain` that the latest feedback shows."""
        lasted = math.inf if now is None else (now - self.reviewed) / tuning.wait
        self.pressure = self.pressure + gain * min(lasted, 1 / tuning.least_gain) if gain > 0 else 0.0
        return self.pressure >= 1

    def moved(self, tuning: Tuning, now: float | None, count: int) -> None:
        """Note that data changed its route, and add `count` to the changes."""
        self.pressure = 0.0
        if now is not None:
            self.changes = self._changes(tuning, now) + count
            self.changed = now

    def just_moved(self, tuning: Tuning, now: float | None) -> bool:
        """Whether data came to its route a short while ago."""
        return now is not None and now - self.changed < tuning.soon

    def _changes(self, tuning: Tuning, now: float) -> float:
        return self.changes * math.exp(min(self.changed - now, 0.0) / tuning.change_memory)
