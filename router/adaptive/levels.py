"""What each link's delay is now, from samples of it: a level that shifts at times, under noise.

Times are counted in the router's choices, so nothing here depends on how fast probes are sent.
"""

import math
from typing import Any

import numpy as np

from router.adaptive.records import Records, columns, entry_point, fill, layout
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

LINK = layout(
    "level",
    "weight",  # how many samples the level is worth; 0 if it is unknown
    "floor",  # the lowest level that the link has had
    "recent",  # a quicker average, which leaves the level behind after a small shift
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


class Levels:
    """Estimates from one sample per link, written to `summary`. `prior` is NaN where nothing is known."""

    def __init__(self, prior: Floats, summary: Records, tuning: Records) -> None:
        self.summary, self.tuning = summary, tuning
        self.links: Records = np.zeros(len(prior), LINK)
        self.pool: Records = np.zeros(1, POOL)
        self.links["weight"] = np.isfinite(prior)
        for name in ("level", "floor", "recent"):
            self.links[name] = np.nan_to_num(prior)
        _summarise(tuning, self.links, np.arange(len(prior)), summary)

    def learn(self, route: Ints, losses: Floats, sent: float) -> float:
        """Take the samples of the choice made at time `sent`. Returns by how much the delays moved in all."""
        _learn(self.tuning, self.links, self.pool, route, losses, sent)
        return _summarise(self.tuning, self.links, route, self.summary)

    def optimistic(self, costs: Floats, time: float, exploration: float, rng: np.random.Generator) -> None:
        """Write what each link's delay may have fallen to since it was last tried."""
        _optimistic(self.tuning, self.summary, self.pool, costs, time, exploration)

    def gap_variance(self, links: Ints, others: Ints) -> float:
        """Of the difference in delay between `links` and `others`."""
        errors = self.summary["error"][np.concatenate([links, others])]
        return float(errors @ errors)

    def get_state(self) -> dict[str, Any]:
        return {"links": columns(self.links), "pool": columns(self.pool)}

    def set_state(self, state: dict[str, Any]) -> None:
        fill(self.links, state["links"])
        fill(self.pool, state["pool"])
        _summarise(self.tuning, self.links, np.arange(len(self.links)), self.summary)


@entry_point
def _learn(
    tunings: Records, links: Records, pools: Records, route: Ints, losses: Floats, sent: float
) -> None:
    tuning, pool = tunings[0], pools[0]
    for hop in range(len(route)):
        link, sample = links[route[hop]], losses[hop]
        gap = max(sent - link.heard, 0.0)
        link.streak = link.streak + 1 if gap <= tuning.close else 1
        _measure_noise(tuning, link, pool, sample)
        if link.weight:
            _follow(tuning, link, pool, sample, gap)
        else:
            link.level = link.floor = link.recent = sample
            link.weight = 1.0
        _lower_floor(tuning, link)
        link.previous, link.last, link.heard = link.last, sample, max(sent, link.heard)


@compiled_in_place
def _measure_noise(tuning: Any, link: Any, pool: Any, sample: float) -> None:
    """Noise is how far a sample lies outside the two around it, which a step or a ramp never does."""
    if link.streak >= 3:
        low, high = min(link.previous, sample), max(link.previous, sample)
        outside = min(max(link.last - high, low - link.last, 0.0), _tallest(tuning, link))
        square = outside**2 / 0.78  # which for normal noise has its variance as its mean
        kept = 1 - 1 / tuning.noise_memory
        link.noise, link.noises = link.noise * kept + square, link.noises * kept + 1
        pool.noise, pool.squares = pool.noise * kept + square, pool.squares * kept + link.level**2
    link.variance = _variance(tuning, link, pool)


@compiled_in_place
def _variance(tuning: Any, link: Any, pool: Any) -> float:
    usual = link.level**2 * pool.noise / pool.squares if pool.squares else 0.0
    return float((link.noise + tuning.pool_worth * usual) / (link.noises + tuning.pool_worth))


@compiled_in_place
def _tallest(tuning: Any, link: Any) -> float:
    return float(max(tuning.tallest_spike * math.sqrt(link.variance), tuning.spike_share * link.level))


@compiled_in_place
def _follow(tuning: Any, link: Any, pool: Any, sample: float, gap: float) -> None:
    kept = 1 - 1 / tuning.pool_memory
    pool.shifts, pool.exposure = pool.shifts * kept, pool.exposure * kept + min(gap, tuning.return_time)
    pool.spikes, pool.samples = pool.spikes * kept, pool.samples * kept + 1
    if link.jumped:
        _settle_jump(tuning, link, pool, sample, gap)
    shift_chance = gap * (pool.shifts + 1) / (pool.exposure + 500)
    link.weight = max(1 / (1 / link.weight + tuning.unseen_shift * shift_chance), 1e-3)
    spread = link.variance * (1 + 1 / max(link.weight, 1.0))
    if (sample - link.level) ** 2 > tuning.jump**2 * spread + (1e-6 * link.level) ** 2:
        link.jumped, link.old_level, link.old_weight = 1.0, link.level, link.weight
        if shift_chance > tuning.odds * pool.spikes / pool.samples:
            _restart(link, sample, 1.0)
        return
    _average(tuning, link, sample)
    link.recent += max(tuning.recent_rate, 1 / link.weight) * (sample - link.recent)
    if (link.recent - link.level) ** 2 > tuning.recent_alarm**2 * link.variance * tuning.recent_rate / 2:
        _restart(link, link.recent, min(link.weight, tuning.weight_after_shift))
        pool.shifts += 1


@compiled_in_place
def _settle_jump(tuning: Any, link: Any, pool: Any, sample: float, gap: float) -> None:
    link.jumped = 0.0
    first, second = link.last - link.old_level, sample - link.old_level
    if second * first > 0.5 * first**2 and second**2 > tuning.confirm**2 * link.variance:
        _restart(link, link.last, 1.0)
        link.noise, link.noises = link.noise * tuning.shift_keeps, link.noises * tuning.shift_keeps
        pool.shifts += 1
    elif gap <= tuning.close:
        if link.level != link.old_level:
            _restart(link, link.old_level, link.old_weight)
        _average(tuning, link, min(link.last, link.level + _tallest(tuning, link)))
        link.recent += tuning.recent_rate * math.copysign(tuning.jump * math.sqrt(link.variance), first)
        pool.spikes += 1


@compiled_in_place
def _restart(link: Any, level: float, weight: float) -> None:
    link.level = link.recent = level
    link.weight = weight


@compiled_in_place
def _average(tuning: Any, link: Any, sample: float) -> None:
    link.weight = min(link.weight + 1, tuning.most_weight)
    link.level += (sample - link.level) / link.weight


@compiled_in_place
def _lower_floor(tuning: Any, link: Any) -> None:
    """A floor that noise alone could explain is let go."""
    if link.level <= link.floor:
        link.floor = link.level
    elif (link.level - link.floor) ** 2 < 9 * link.variance:
        link.floor += tuning.settling * (link.level - link.floor)


@entry_point
def _summarise(tunings: Records, links: Records, changed: Ints, summary: Records) -> float:
    moved = 0.0
    for at in changed:
        link, row = links[at], summary[at]
        before = row.delay + row.error
        row.delay, row.floor = link.level if link.weight else np.inf, link.floor
        row.variance, row.error = link.variance, math.sqrt(link.variance / max(link.weight, 1.0))
        row.low = min(link.level, link.last) if link.jumped else link.level
        row.untested = link.level / math.sqrt(
            (1 + link.noises / tunings[0].pool_worth) * max(link.weight, 1.0)
        )
        moved += min(abs(row.delay + row.error - before), 1.0)
    return moved


@entry_point
def _optimistic(
    tunings: Records, summary: Records, pools: Records, costs: Floats, time: float, exploration: float
) -> None:
    tuning, pool = tunings[0], pools[0]
    noise = math.sqrt(pool.noise / pool.squares) if pool.squares else 0.0
    drift, returning = exploration * tuning.drift / math.sqrt(300), exploration / tuning.return_time
    for at in range(len(summary)):
        row = summary[at]
        age, fall = time - row.tried, 0.0
        if row.floor < row.delay < np.inf:
            fall = returning * age * (row.delay / max(row.floor, 1e-3 * row.delay) - 1)
        low = max(row.low - tuning.optimism * max(row.error, noise * row.untested), 0.01 * row.low)
        costs[at] = low / (1 + fall + drift * math.sqrt(age))
