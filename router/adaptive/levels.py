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

CLOSE = 4.0
"""Samples at most this far apart are taken to share a level."""
NOISE_MEMORY, POOL_MEMORY = 500.0, 30_000.0
"""In samples."""
POOL_WORTH = 2.0
"""How many of a link's own noise terms the pool counts for."""
MOST_WEIGHT = 1000.0
JUMP = 4.0
"""Standard deviations from the level, past which a sample is a spike or a shift."""
CONFIRM = 3.0
"""How far off, on the same side, the next sample must be for a jump to be a shift."""
ODDS = 4.0
"""A jump is believed at once if a shift is this many times as likely as a spike."""
SHIFT_KEEPS = 0.5
"""The share of a link's record of noise that outlives a shift."""
TALLEST_SPIKE, SPIKE_SHARE = 10.0, 0.25
"""A spike counts as at most this many standard deviations, or this share of the level if that is more."""
RECENT_RATE = 1 / 48
RECENT_ALARM = 3.3
"""Standard deviations of the quicker average."""
WEIGHT_AFTER_SHIFT = 8.0
UNSEEN_SHIFT = 2.0
"""The variance that a shift too small to notice adds, as a multiple of the noise's."""
RETURN_TIME = 50.0
"""The age at which a link is as likely to be at its floor as not, at a boldness of 1."""
DRIFT, DRIFT_TIME = 0.3, 300.0
"""The share by which any level may have fallen at that age."""
OPTIMISM = 1.5
"""Standard errors."""
SETTLING = 0.05
"""How fast a floor rises to a level that is within noise of it, per sample."""


class Levels:
    """Beliefs from one sample per link. `prior` is NaN where nothing is known."""

    def __init__(self, prior: Floats) -> None:
        self.links: Records = np.zeros(len(prior), LINK)
        self.pool: Records = np.zeros(1, POOL)
        self.links["weight"] = np.isfinite(prior)
        for name in ("level", "floor", "recent"):
            self.links[name] = np.nan_to_num(prior)
        self._bounds: Floats = np.where(np.isfinite(prior), prior, np.inf)
        """What `cautious` gives. It changes only where a sample came."""

    def learn(self, route: Ints, losses: Floats, sent: float) -> None:
        """Take the samples of the choice made at time `sent`."""
        _learn(self.links, self.pool, route, losses, sent)
        _bound(self.links, route, self._bounds)

    def means(self) -> Floats:
        """Each link's level; NaN if it is unknown."""
        return np.where(self.links["weight"] > 0, self.links["level"], np.nan)

    def cautious(self, costs: Floats) -> None:
        """Write each link's level plus its standard error into `costs`; infinity if it is unknown."""
        costs[:] = self._bounds

    def hopeful(self, costs: Floats, ages: Floats, boldness: float) -> None:
        """Write what each link may have fallen to, `ages` after it was last tried."""
        _hopeful(self.links, self.pool, costs, ages, boldness)

    def expect(self, route: Ints) -> tuple[float, float]:
        """The route's level and the variance of one sample of it. The level is infinite if it is unknown."""
        return _expect(self.links, route)

    def compare(self, links: Ints, others: Ints) -> tuple[float, float]:
        """How much more `links` cost than `others`, and the variance of that figure."""
        both = self.links[np.concatenate([links, others])]
        variance = float((both["variance"] / both["weight"].clip(1.0)).sum())
        return self.expect(links)[0] - self.expect(others)[0], variance

    def get_state(self) -> dict[str, Any]:
        return {"links": columns(self.links), "pool": columns(self.pool)}

    def set_state(self, state: dict[str, Any]) -> None:
        fill(self.links, state["links"])
        fill(self.pool, state["pool"])
        _bound(self.links, np.arange(len(self.links)), self._bounds)


@compiled_in_place
def _learn(links: Records, pools: Records, route: Ints, losses: Floats, sent: float) -> None:
    pool = pools[0]
    for hop in range(len(route)):
        link, sample = links[route[hop]], losses[hop]
        gap = max(sent - link.heard, 0.0)
        link.streak = link.streak + 1 if gap <= CLOSE else 1
        _measure_noise(link, pool, sample)
        if link.weight:
            _follow(link, pool, sample, gap)
        else:
            link.level = link.floor = link.recent = sample
            link.weight = 1.0
        _lower_floor(link)
        link.previous, link.last, link.heard = link.last, sample, max(sent, link.heard)


@compiled_in_place
def _measure_noise(link: Any, pool: Any, sample: float) -> None:
    """Noise is how far a sample lies outside the two around it, which a step or a ramp never does."""
    if link.streak >= 3:
        low, high = min(link.previous, sample), max(link.previous, sample)
        outside = min(max(link.last - high, low - link.last, 0.0), _tallest(link))
        square = outside**2 / 0.78  # which for normal noise has its variance as its mean
        kept = 1 - 1 / NOISE_MEMORY
        link.noise, link.noises = link.noise * kept + square, link.noises * kept + 1
        pool.noise, pool.squares = pool.noise * kept + square, pool.squares * kept + link.level**2
    link.variance = _variance(link, pool)


@compiled_in_place
def _variance(link: Any, pool: Any) -> float:
    usual = link.level**2 * pool.noise / pool.squares if pool.squares else 0.0
    return float((link.noise + POOL_WORTH * usual) / (link.noises + POOL_WORTH))


@compiled_in_place
def _tallest(link: Any) -> float:
    return float(max(TALLEST_SPIKE * math.sqrt(link.variance), SPIKE_SHARE * link.level))


@compiled_in_place
def _follow(link: Any, pool: Any, sample: float, gap: float) -> None:
    kept = 1 - 1 / POOL_MEMORY
    pool.shifts, pool.exposure = pool.shifts * kept, pool.exposure * kept + min(gap, RETURN_TIME)
    pool.spikes, pool.samples = pool.spikes * kept, pool.samples * kept + 1
    if link.jumped:
        _settle_jump(link, pool, sample, gap)
    shift_chance = gap * (pool.shifts + 1) / (pool.exposure + 500)
    link.weight = max(1 / (1 / link.weight + UNSEEN_SHIFT * shift_chance), 1e-3)
    spread = link.variance * (1 + 1 / max(link.weight, 1.0))
    if (sample - link.level) ** 2 > JUMP**2 * spread + (1e-6 * link.level) ** 2:
        link.jumped, link.old_level, link.old_weight = 1.0, link.level, link.weight
        if shift_chance > ODDS * pool.spikes / pool.samples:
            _restart(link, sample, 1.0)
        return
    _average(link, sample)
    link.recent += max(RECENT_RATE, 1 / link.weight) * (sample - link.recent)
    if (link.recent - link.level) ** 2 > RECENT_ALARM**2 * link.variance * RECENT_RATE / 2:
        _restart(link, link.recent, min(link.weight, WEIGHT_AFTER_SHIFT))
        pool.shifts += 1


@compiled_in_place
def _settle_jump(link: Any, pool: Any, sample: float, gap: float) -> None:
    link.jumped = 0.0
    first, second = link.last - link.old_level, sample - link.old_level
    if second * first > 0.5 * first**2 and second**2 > CONFIRM**2 * link.variance:
        _restart(link, link.last, 1.0)
        link.noise, link.noises = link.noise * SHIFT_KEEPS, link.noises * SHIFT_KEEPS
        pool.shifts += 1
    elif gap <= CLOSE:
        if link.level != link.old_level:
            _restart(link, link.old_level, link.old_weight)
        _average(link, min(link.last, link.level + _tallest(link)))
        link.recent += RECENT_RATE * math.copysign(JUMP * math.sqrt(link.variance), first)
        pool.spikes += 1


@compiled_in_place
def _restart(link: Any, level: float, weight: float) -> None:
    link.level = link.recent = level
    link.weight = weight


@compiled_in_place
def _average(link: Any, sample: float) -> None:
    link.weight = min(link.weight + 1, MOST_WEIGHT)
    link.level += (sample - link.level) / link.weight


@compiled_in_place
def _lower_floor(link: Any) -> None:
    """A floor that noise alone could explain is let go."""
    if link.level <= link.floor:
        link.floor = link.level
    elif (link.level - link.floor) ** 2 < 9 * link.variance:
        link.floor += SETTLING * (link.level - link.floor)


@compiled_in_place
def _bound(links: Records, changed: Ints, costs: Floats) -> None:
    for at in changed:
        link = links[at]
        costs[at] = link.level + math.sqrt(link.variance / max(link.weight, 1.0)) if link.weight else np.inf


@compiled_in_place
def _hopeful(links: Records, pools: Records, costs: Floats, ages: Floats, boldness: float) -> None:
    for at in range(len(links)):
        link, age = links[at], ages[at]
        level = min(link.level, link.last) if link.jumped else link.level
        above_floor = link.level / max(link.floor, 1e-3 * link.level, 1e-300) - 1
        fall = DRIFT * math.sqrt(age / DRIFT_TIME) + max(above_floor, 0.0) * age / RETURN_TIME
        error = math.sqrt(_variance(link, pools[0]) / max(link.weight, 1.0))
        costs[at] = max(level - OPTIMISM * error, 0.01 * level) / (1 + boldness * fall)


@compiled_in_place
def _expect(links: Records, route: Ints) -> tuple[float, float]:
    level = variance = 0.0
    for at in route:
        level += links[at].level if links[at].weight else np.inf
        variance += links[at].variance
    return level, variance
