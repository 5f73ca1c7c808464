"""What each link's delay is now, from samples of it: a level that shifts at times, under noise.

Times are counted in the router's choices, so nothing here depends on how fast probes are sent.
"""

import math
from typing import Any

import numpy as np

from router.adaptive.records import Records, columns, fill, layout
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

LINK = layout(
    "level",
    "weight",  # how many samples the level is worth; 0 if it is unknown
    "floor",  # the lowest level that the link has had
    "mean",  # of the level over a long time, and that time
    "span",
    "least",  # the least sample
    "quick",  # the mean of the last few samples, spikes included
    "variance",  # of one sample about the level, as of the latest
    "noise",  # the sum of squared noise, and the count of its terms
    "noises",
    "last",  # the two latest samples
    "previous",
    "streak",  # how many of the latest samples came close together
    "heard",  # when the latest sample was taken
    "jumped",  # 1 if that sample was too far off to be noise, so the next must settle what it was
    "old_level",  # what to go back to if it was a spike
    "old_weight",
)
POOL = layout("noise", "squares", "shifts", "exposure", "spikes", "samples")
"""Sums over all links, which stand in for what a link's own samples have not yet shown."""
BAD_START = 4.0
"""A link whose delay falls so many times below its floor had a bad start, as while a tunnel comes up."""


class Levels:
    """Estimates from one sample per link, written to `summary`. `prior` is NaN where nothing is known."""

    def __init__(self, prior: Floats, summary: Records, tuning: Records) -> None:
        self.summary, self.tuning = summary, tuning
        self.links: Records = np.zeros(len(prior), LINK)
        self.pool: Records = np.zeros(1, POOL)
        self.links["weight"] = np.isfinite(prior)
        for name in ("level", "floor", "mean", "least", "quick"):
            self.links[name] = np.nan_to_num(prior)
        summarise(self.links, np.arange(len(prior)), summary)

    def gap_variance(self, links: Ints, others: Ints) -> float:
        """Of the difference in delay between `links` and `others`."""
        errors = self.summary["error"][np.concatenate([links, others])]
        return float(errors @ errors)

    def get_state(self) -> dict[str, Any]:
        return {"links": columns(self.links), "pool": columns(self.pool)}

    def set_state(self, state: dict[str, Any]) -> None:
        not_in_first_release = dict.fromkeys(("mean", "least", "quick"), state["links"]["floor"])
        fill(self.links, not_in_first_release | state["links"])
        fill(self.pool, state["pool"])
        summarise(self.links, np.arange(len(self.links)), self.summary)


@compiled_in_place
def learn(tuning: Any, links: Records, pool: Any, route: Ints, losses: Floats, sent: float) -> None:
    """Take the samples of the choice made at time `sent`."""
    for hop in range(len(route)):
        link = links[route[hop]]
        sample = losses[hop]
        gap = max(sent - link.heard, 0.0)
        link.streak = link.streak + 1 if gap <= tuning.watch_every else 1
        _measure_noise(tuning, link, pool, sample)
        if link.weight:
            _follow(tuning, link, pool, sample, gap)
        else:
            link.level = link.floor = link.mean = link.least = link.quick = sample
            link.weight = 1.0
        _lower_floor(tuning, link)
        _keep_history(tuning, link, sample, gap)
        link.previous = link.last
        link.last = sample
        link.heard = max(sent, link.heard)


@compiled_in_place
def _measure_noise(tuning: Any, link: Any, pool: Any, sample: float) -> None:
    """Noise is how far a sample lies outside the two around it, which a step or a ramp never does."""
    if link.streak >= 3:
        low = min(link.previous, sample)
        high = max(link.previous, sample)
        outside = min(max(link.last - high, low - link.last, 0.0), _tallest(tuning, link))
        square = outside**2 / 0.78  # which for normal noise has its variance as its mean
        kept = 1 - 1 / tuning.memory
        link.noise = link.noise * kept + square
        link.noises = link.noises * kept + 1
        pool.noise = pool.noise * kept + square
        pool.squares = pool.squares * kept + link.level**2
    link.variance = _variance(tuning, link, pool)


@compiled_in_place
def _variance(tuning: Any, link: Any, pool: Any) -> float:
    usual = link.level**2 * pool.noise / pool.squares if pool.squares else 0.0
    return float((link.noise + usual) / (link.noises + 1))


@compiled_in_place
def _tallest(tuning: Any, link: Any) -> float:
    return float(max(tuning.tallest_spike * math.sqrt(link.variance), tuning.first_error * link.level))


@compiled_in_place
def _follow(tuning: Any, link: Any, pool: Any, sample: float, gap: float) -> None:
    kept = 1 - 1 / tuning.pool_memory
    pool.shifts *= kept
    pool.exposure = pool.exposure * kept + min(gap, tuning.return_time)
    pool.spikes *= kept
    pool.samples = pool.samples * kept + 1
    if link.jumped:
        _settle_jump(tuning, link, pool, sample, gap)
    shift_chance = gap * (pool.shifts + 1) / (pool.exposure + tuning.memory)
    link.weight = max(1 / (1 / link.weight + shift_chance), 1e-3)
    spread = link.variance * (1 + 1 / max(link.weight, 1.0))
    if (sample - link.level) ** 2 > tuning.jump**2 * spread + (1e-6 * link.level) ** 2:
        link.jumped = 1.0
        link.old_level = link.level
        link.old_weight = link.weight
        if shift_chance > pool.spikes / pool.samples:
            link.level, link.weight = sample, 1.0
    else:
        _average(tuning, link, sample)


@compiled_in_place
def _settle_jump(tuning: Any, link: Any, pool: Any, sample: float, gap: float) -> None:
    link.jumped = 0.0
    first = link.last - link.old_level
    second = sample - link.old_level
    if second * first > 0.5 * first**2 and second**2 > tuning.jump**2 * link.variance:
        link.level, link.weight = link.last, 1.0
        pool.shifts += 1
    elif gap <= tuning.watch_every:
        if link.level != link.old_level:
            link.level, link.weight = link.old_level, link.old_weight
        _average(tuning, link, min(link.last, link.level + _tallest(tuning, link)))
        pool.spikes += 1


@compiled_in_place
def _average(tuning: Any, link: Any, sample: float) -> None:
    link.weight = min(link.weight + 1, tuning.memory)
    link.level += (sample - link.level) / link.weight


@compiled_in_place
def _lower_floor(tuning: Any, link: Any) -> None:
    """A floor that noise alone could explain is forgotten, and so is a start far above the link's level."""
    if link.level * BAD_START < link.floor:
        link.mean = link.level
    if link.level <= link.floor:
        link.floor = link.level
    elif (link.level - link.floor) ** 2 < tuning.jump**2 * link.variance:
        link.floor += tuning.settling * (link.level - link.floor)


@compiled_in_place
def _keep_history(tuning: Any, link: Any, sample: float, gap: float) -> None:
    stretch = min(gap, tuning.return_time)
    link.span = min(link.span + stretch, tuning.memory)
    link.mean += (link.level - link.mean) * stretch / (link.span + tuning.return_time)
    link.least = min(link.least, sample)
    link.quick += (sample - link.quick) * (1 - math.exp(-gap / tuning.short_memory) / 2)


@compiled_in_place
def summarise(links: Records, changed: Ints, summary: Records) -> float:
    """Write the `changed` links to `summary`, and return by how much their delays moved in all."""
    moved = 0.0
    for at in changed:
        link = links[at]
        row = summary[at]
        before = row.delay + row.error
        row.delay = link.level if link.weight else np.inf
        row.floor = link.floor
        row.variance = link.variance
        row.error = math.sqrt(link.variance / max(link.weight, 1.0))
        row.mean = link.mean
        row.least = link.least
        row.quick = link.quick
        row.low = min(link.level, link.last) if link.jumped else link.level
        row.untested = link.level / math.sqrt((1 + link.noises) * max(link.weight, 1.0))
        moved += min(abs(row.delay + row.error - before), 1.0)
    return moved


@compiled_in_place
def optimistic(
    tuning: Any, summary: Records, pool: Any, costs: Floats, time: float, exploration: float
) -> None:
    """Write what each link's delay may have fallen to since it was last tried."""
    noise = math.sqrt(pool.noise / pool.squares) if pool.squares else 0.0
    drift = exploration * tuning.drift
    returning = exploration / tuning.return_time
    for at in range(len(summary)):
        row = summary[at]
        age = time - row.tried
        fall = 0.0
        if row.floor < row.delay < np.inf:
            fall = returning * age * (row.delay / max(row.floor, 1e-3 * row.delay) - 1)
            fall *= row.floor / max(row.mean, row.floor, 1e-3 * row.delay) if row.floor else 1.0
        low = max(row.low - max(row.error, noise * row.untested), 0.01 * row.low)
        costs[at] = low / (1 + fall + drift * math.sqrt(age))
