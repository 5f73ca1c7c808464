"""What happens to links whatever the routers do: timed changes, replayed series and flapping."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sim.dataplane.bandwidth import steps_of
from sim.dataplane.clock import CHANGE, SERIES, Clock
from sim.network.links import Links
from sim.network.seeds import stream_seed
from sim.plan import Change, Flap, Plan, Series

Steps = Iterator[tuple[float, dict[str, Any]]]
"""Times, each with fields of a link's `Condition`. The first step is the value to start from."""
SHORTEST_STEP = 0.05
"""A bandwidth with a step shorter than this, in seconds, is reported by its mean in each second.

Fluid meets its mean in each step of this length.
"""


class LinkChanges:
    """Gives the links their first properties, and changes them as the plan says."""

    def __init__(self, plan: Plan, clock: Clock, links: Links) -> None:
        self._plan = plan
        self._clock = clock
        self._links = links
        self._playing: dict[tuple[int, str], Steps] = {}
        self._nodes_down: set[str] = set()
        self._has_fluid = any(flow.fluid for flow in plan.flows)
        for link_id, link in enumerate(plan.links):
            names = ("delay", "loss", "load", "flap", "bandwidth_series")
            self._set(link_id, {name: getattr(link, name) for name in names})
        for change in plan.changes:
            self.schedule(change)

    def schedule(self, change: Change) -> None:
        """Make `change` at its time, after those already scheduled for that time."""
        self._clock.call_at(change.at, lambda: self._apply(change), CHANGE)

    def _apply(self, change: Change) -> None:
        values = dict(change.values)
        if "bandwidth" in values:
            values.setdefault("bandwidth_series", None)
        if change.nodes and values.pop("up"):
            self._nodes_down.difference_update(change.nodes)
        else:
            self._nodes_down.update(change.nodes)
        for link in change.links:
            node_down = not self._nodes_down.isdisjoint(self._links.graph.links[link])
            self._set(link, values | {"node_down": node_down})

    def _set(self, link: int, values: Mapping[str, Any]) -> None:
        fields: dict[str, Any] = {}
        values = dict(values)
        if "bandwidth_series" in values:  # The data plane follows it exactly, and all else only roughly.
            series = fields["bandwidth_series"] = values.pop("bandwidth_series")
            values["recent_bandwidth"] = series and _smoothed(series, 1.0)
            if self._has_fluid:
                is_smoothed = values["recent_bandwidth"] is not series
                values["fluid_bandwidth"] = _smoothed(series, SHORTEST_STEP) if is_smoothed else None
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
        began = self._clock.now
        times = series.times
        values = series.values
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
        time = float(self._clock.now)
        reverse = self._plan.links[link].reverse
        rng = random.Random(
            stream_seed(self._plan.seed, "flap", link if reverse is None else min(link, reverse), time)
        )
        for down in itertools.cycle((False, True)):
            yield time, {"flapped": down}
            time += rng.expovariate(1 / (flap.down if down else flap.up))


def _smoothed(series: Series, seconds: float) -> Series | None:
    """Give a bandwidth in its own steps, or if they are short as means over `seconds`; None for its mean."""
    steps = steps_of(series)
    lengths = steps["end"] - steps["start"]
    if lengths.min() >= SHORTEST_STEP:
        return series
    span = series.period or math.ceil(steps["start"][-1]) + 1
    if span < seconds:
        return None
    parts = round(span / seconds)
    changing = np.floor(steps["start"] * (parts / span))
    edges = np.unique(np.concatenate([changing, changing + 1, [parts]]).clip(max=parts)) * (span / parts)
    sent = np.interp(edges, np.append(0, steps["end"]), np.append(0, np.cumsum(lengths * steps["rate"])))
    return Series(edges[:-1], 8 * np.diff(sent) / np.diff(edges), series.period)


def _fields(name: str, value: Any) -> dict[str, Any]:
    """What a steady value of one of `Link`'s properties sets in its `Condition`."""
    if name == "flap":
        return {"flapped": False}
    if name != "delay":
        return {name: value}
    lost = isinstance(value, float) and math.isnan(value)
    return {"silent": True} if lost else {"delay": value, "silent": False}
