"""What each link's delay is now, from routes' totals alone: a Kalman filter that learns noise and drift."""

import math
from typing import Any

import numpy as np

from router.adaptive.records import Records
from router.graphs.graph import Floats, Ints

JOINT = 128
"""How many links' errors are tracked together. Those crossed longest ago are taken as independent."""
FIRST_NOISE = 0.4
"""The deviation of a total, as a share of the first one. Too little, and noise is taken for shifts."""
FIRST_DOUBT = 0.2
"""The deviation of a level known beforehand, as a share of it."""
NOISE_RATE = 0.03
JUMP = 4.5
"""Standard deviations, past which one total, or the average of the latest, shows that a link shifted."""
LEAN_RATE = 1 / 16
"""The weight of a total in that average."""
FIRST_SHIFTS, FIRST_EXPOSURE = 1e-3, 1000.0
"""Their ratio is the drift before any shift is seen."""
LARGEST_SHIFT = 1.0
"""Larger ones, squared and relative to the levels, add only this to the drift."""
DRIFT_MEMORY = 3000.0
"""In totals."""
ARRAYS = ("level", "known", "variance", "members", "crossed", "joint")
SAVED = (*ARRAYS, "noise", "lean", "shifts", "exposure", "typical", "time")


class Totals:
    """Beliefs from sums over links, with the methods of `Levels`. `prior` is NaN where nothing is known."""

    def __init__(self, prior: Floats, summary: Records) -> None:
        self.summary = summary
        self.known = np.isfinite(prior)
        self.level: Floats = np.nan_to_num(prior)
        self.variance: Floats = np.zeros(len(prior))
        """Of each level. `joint` holds the covariances of `members`, and its diagonal repeats theirs."""
        self.members: Ints = np.zeros(0, np.int64)
        self.crossed: Floats = np.zeros(len(prior))
        self.joint: Floats = np.zeros((0, 0))
        self.noise = self.lean = self.typical = self.time = 0.0
        self.shifts = self.exposure = 0.0
        """The squared relative shifts seen, and the time they took. Their ratio is the drift."""
        self._summarise()

    def learn(self, route: Ints, losses: Floats, sent: float) -> float:
        """Take the total of the choice made at time `sent`. Returns 1, as any delay may have moved."""
        total = float(losses.sum())
        if not self.typical:
            self._start(total, len(route))
        self._age(sent)
        self.exposure += max(sent - float(self.crossed[route].mean()), 0.0)
        self._admit(route, sent)
        inside = np.isin(self.members, route)
        miss = total - self.level[route].sum()
        self._explain(route, miss)
        gain = np.zeros(len(self.level))
        gain[route] = self.variance[route]
        gain[self.members] = together = self.joint @ inside
        spread = gain[route].sum() + self.noise
        self.level += gain * (miss / spread)
        np.maximum(self.level, 0.0, out=self.level)
        self.variance = np.maximum(self.variance - gain**2 / spread, 0.0)
        self.joint -= np.outer(together, together / spread)
        self.known[route] = True
        self._summarise()
        return 1.0

    def optimistic(self, costs: Floats, time: float, exploration: float, rng: np.random.Generator) -> None:
        """Write a draw from the beliefs, as in Thompson sampling."""
        draw = rng.standard_normal(len(costs))
        errors = draw * np.sqrt(self.variance)
        if len(self.members):
            ridge = 1e-9 * self.joint.diagonal().max() * np.eye(len(self.members))
            errors[self.members] = np.linalg.cholesky(self.joint + ridge) @ draw[self.members]
        costs[:] = np.maximum(self.level + max(exploration, 1.0) ** 0.5 * errors, 0.01 * self.level)

    def gap_variance(self, links: Ints, others: Ints) -> float:
        """Of the difference in delay between `links` and `others`."""
        signs = np.repeat([1.0, -1.0], [len(links), len(others)])
        return self._doubt(np.concatenate([links, others]), signs)

    def get_state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SAVED}

    def set_state(self, state: dict[str, Any]) -> None:
        for name in SAVED:
            setattr(self, name, state[name])
        self._summarise()

    def _summarise(self) -> None:
        self.summary["delay"], self.summary["error"] = np.where(self.known, self.level, np.inf), 0.0
        self.summary["variance"] = self.noise

    def _start(self, total: float, hops: int) -> None:
        self.typical = max(total / hops, 1e-12)
        self.noise = (FIRST_NOISE * hops * self.typical) ** 2
        self.level[~self.known] = self.typical
        self.variance = np.where(self.known, (FIRST_DOUBT * self._sizes()) ** 2, self.typical**2)

    def _explain(self, route: Ints, miss: float) -> None:
        """Put a total's `miss` down to noise, or to a shift of some link of its route."""
        spread = self._doubt(route, 1.0) + self.noise
        surprise = min(max(miss / math.sqrt(spread), -JUMP), JUMP)
        self.lean += LEAN_RATE * (surprise - self.lean)
        self.noise *= 1 + NOISE_RATE * (surprise**2 - 1) * self.noise / spread
        self.noise = max(self.noise, (1e-3 * self.typical) ** 2)
        kept = 1 - 1 / DRIFT_MEMORY
        self.shifts, self.exposure = self.shifts * kept, self.exposure * kept
        if abs(surprise) == JUMP:
            shift = miss**2
        elif self.lean**2 > JUMP**2 * LEAN_RATE / 2:
            shift = self.lean**2 * spread
        else:
            return
        self.lean = 0.0
        self.shifts += min(shift / float((self._sizes()[route] ** 2).sum()), LARGEST_SHIFT)
        self._loosen(route, shift / len(route))

    def _sizes(self) -> Floats:
        return np.maximum(self.level, self.typical)

    def _age(self, now: float) -> None:
        if now > self.time:
            drift = (self.shifts + FIRST_SHIFTS) / (self.exposure + FIRST_EXPOSURE)
            self._loosen(slice(None), drift * (now - self.time) * self._sizes() ** 2)
            self.time = now

    def _loosen(self, links: Ints | slice, variance: Floats | float) -> None:
        self.variance[links] += variance
        np.fill_diagonal(self.joint, self.variance[self.members])

    def _admit(self, route: Ints, now: float) -> None:
        """Make the links of `route` members, in place of those crossed longest ago."""
        self.crossed[route] = now
        new = route[~np.isin(route, self.members)][:JOINT]
        if len(new):
            kept = np.sort(np.argsort(-self.crossed[self.members], kind="stable")[: JOINT - len(new)])
            self.members = np.concatenate([self.members[kept], new])
            joint = np.diag(self.variance[self.members])
            joint[: len(kept), : len(kept)] = self.joint[np.ix_(kept, kept)]
            self.joint = joint

    def _doubt(self, links: Ints, signs: Floats | float) -> float:
        """The variance of the signed sum of these links' levels."""
        weights = np.zeros(len(self.level))
        weights[links] = signs
        inside = weights[self.members]
        weights[self.members] = 0.0
        return max(float(inside @ self.joint @ inside + weights**2 @ self.variance), 0.0)
