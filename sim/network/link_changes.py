"""What happens to links whatever the routers do: timed changes, replayed series and flapping."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sim.dataplane.clock import CHANGE, SERIES, Clock
from sim.network.links import Links
from sim.network.seeds import stream_seed
from sim.plan import Change, Flap, Plan, Series

Steps = Iterator[tuple[float, dict[str, Any]]]
"""Times, each with fields of a link's `Condition`. The first step is the value to start from."""


class LinkChanges:
    """Gives the links their first properties, and changes them as the plan says."""

    def __init__(self, plan: Plan, clock: Clock, links: Links) -> None:
        self._plan, self._clock, self._links = plan, clock, links
        self._playing: dict[tuple[int, str], Steps] = {}
        for link_id, link in enumerate(plan.links):
            self._set(link_id, {"delay": link.delay, "loss": link.loss, "load": link.load, "flap": link.flap})
        for change in plan.changes:
            self.schedule(change)

    def schedule(self, change: Change) -> None:
        """Make `change` at its time, after those already scheduled for that time."""

        def apply() -> None:
            for link in change.links:
                self._set(link, change.values)

        self._clock.call_at(change.at, apply, CHANGE)

    def _set(self, link: int, values: Mapping[str, Any]) -> None:
        fields: dict[str, Any] = {}
        for name, value in values.items():
            self._playing.pop((link, name), None)
            if isinstance(value, Series | Flap):
                steps = self._flap(link, value) if isinstance(value, Flap) else self._replay(name, value)
                self._playing[link, name] = steps
                fields |= next(steps)[1]
                self._await_step(link, name, steps)
            else:
                fields |= _fields(name, value)
        self._links.set(link, **fields)

    def _await_step(self, link: int, name: str, steps: Steps) -> None:
        time, fields = next(steps, (math.inf, {}))

        def take() -> None:
            if self._playing.get((link, name)) is steps:
                self._links.set(link, **fields)
                self._await_step(link, name, steps)

        if time < math.inf:
            self._clock.call_at(max(time, self._clock.now), take, SERIES)

    def _replay(self, name: str, series: Series) -> Steps:
        began, times, values = self._clock.now, series.times, series.values
        first = max(0, int(np.searchsorted(times, 0.0, side="right")) - 1)
        known = values[~np.isnan(values)]
        yield (
            began,
            _fields(name, float(known[0]) if len(known) else 0.0) | _fields(name, float(values[first])),
        )
        for lap in itertools.count() if series.period else range(1):
            start = began + lap * (series.period or 0.0)
            if lap:
                yield start, _fields(name, float(values[first]))
            for index in range(first + 1, len(times)):
                if series.period and times[index] >= series.period:
                    break
                if values[index] != values[index - 1]:
                    yield start + float(times[index]), _fields(name, float(values[index]))

    def _flap(self, link: int, flap: Flap) -> Steps:
        """Both directions of a link draw the same spells, so they fail together."""
        time, reverse = float(self._clock.now), self._plan.links[link].reverse
        rng = random.Random(
            stream_seed(self._plan.seed, "flap", link if reverse is None else min(link, reverse), time)
        )
        for down in itertools.cycle((False, True)):
            yield time, {"flapped": down}
            time += rng.expovariate(1 / (flap.down if down else flap.up))


def _fields(name: str, value: Any) -> dict[str, Any]:
    """What a steady value of one of `Link`'s properties sets in its `Condition`."""
    if name == "flap":
        return {"flapped": False}
    if name != "delay":
        return {name: value}
    lost = isinstance(value, float) and math.isnan(value)
    return {"silent": True} if lost else {"delay": value, "silent": False}
