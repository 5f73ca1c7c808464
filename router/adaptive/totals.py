"""What each link's delay is now, from routes' totals alone: a Kalman filter that learns noise and drift."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from router.adaptive.levels import BAD_START
from router.adaptive.records import Records
from router.adaptive.tuning import Tuning
from router.graphs.graph import Floats, Ints

JOINT = 128
"""How many links' errors are tracked together. Those crossed longest ago are taken as independent."""
UNKNOWN = 0.45
"""The error of a link that nothing is known of, in typical delays. Larger ones make many draws negative."""
SMALLEST = 0.1
"""A link drifts in proportion to its delay, or to this share of the typical one if that is more."""
HISTORY_RATE = 0.2
"""How far each total moves the floor and the long-term mean of its links."""
ARRAYS = ("level", "known", "variance", "members", "crossed", "joint", "floor", "mean", "prior")
SAVED = (*ARRAYS, "noise", "lean", "shifts", "exposure", "typical", "time")


class Totals:
    """Estimates from sums over links, written to `summary`. `prior` is NaN where nothing is known."""

    def __init__(self, prior: Floats, summary: Records, tuning: Tuning) -> None:
        self.summary, self.tuning = summary, tuning
        self.prior = prior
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
        self.floor, self.mean = self.level.copy(), self.level.copy()
        summary["least"] = self.level
        self._summarise()

    def learn(self, route: Ints, total: float, sent: float) -> None:
        """Take the total of the choice made at time `sent`."""
        if not self.typical:
            self._start(total, len(route))
        self._age(sent)
        self.exposure += max(sent - float(self.crossed[route].mean()), 0.0)
        self._admit(route, sent)
        inside = self._mask(route)[self.members]
        residual = total - self.level[route].sum()
        self._detect_shift(route, residual)
        gain = np.zeros(len(self.level))
        gain[route] = self.variance[route]
        gain[self.members] = together = self.joint @ inside
        spread = gain[route].sum() + self.noise
        self.level += gain * (residual / spread)
        np.maximum(self.level, 0.0, out=self.level)
        self.variance = np.maximum(self.variance - gain**2 / spread, 0.0)
        self.joint -= np.outer(together, together / spread)
        self._keep_history(route, total)
        self.known[route] = True
        self._summarise()

    def draw(self, costs: Floats, rng: np.random.Generator) -> None:
        """Write a draw from the beliefs, as in Thompson sampling. Narrower draws would write routes off."""
        draw = rng.standard_normal(len(costs))
        errors = draw * np.sqrt(self.variance)
        if len(self.members):
            self._bound_variance()
            ridge = 1e-9 * self.joint.diagonal().max() * np.eye(len(self.members))
            errors[self.members] = np.linalg.cholesky(self.joint + ridge) @ draw[self.members]
        costs[:] = np.maximum(self.level + errors, 0.01 * self.level)

    def gap_variance(self, links: Ints, others: Ints) -> float:
        """Of the difference in delay between `links` and `others`.

        It is capped, since where delays drift fast no gain would ever pass the test against chance.
        """
        both, signs = np.concatenate([links, others]), np.repeat([1.0, -1.0], [len(links), len(others)])
        return min(
            self._sum_variance(both, signs), float(self.tuning.least_gain * self.level[both].sum()) ** 2
        )

    def get_state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SAVED}

    def set_state(self, state: dict[str, Any]) -> None:
        not_in_format_1 = {"floor": state["level"].copy(), "mean": state["level"].copy(), "prior": self.prior}
        state = not_in_format_1 | state
        for name in SAVED:
            setattr(self, name, state[name])
        self._summarise()

    def _keep_history(self, route: Ints, total: float) -> None:
        """A floor also rises, slowly, since a level that is only inferred may have been too low."""
        for history, instead in ((self.prior, np.nan), (self.floor, total), (self.mean, total)):
            history[route[history[route] > BAD_START * total]] = instead  # No link is slower than its route.
        for history, rising in ((self.mean, HISTORY_RATE), (self.floor, self.tuning.settling)):
            change = self.level[route] - history[route]
            rate = np.where(change > 0, rising, HISTORY_RATE)
            history[route] += change * np.where(self.known[route], rate, 1.0)

    def _summarise(self) -> None:
        self.summary["delay"] = np.where(self.known, self.level, np.inf)
        self.summary["error"] = UNKNOWN * np.minimum(np.sqrt(self.variance), self._sizes())
        self.summary["quick"] = self.summary["low"] = self.level
        self.summary["floor"] = self.floor
        self.summary["mean"] = self.mean
        self.summary["variance"] = self.noise

    def _start(self, total: float, hops: int) -> None:
        self.typical = max(total / hops, 1e-12)
        self.noise = (self.tuning.first_error * hops * self.typical) ** 2
        self.level[~self.known] = self.typical
        errors = np.where(self.known, self.tuning.first_error * self._sizes(), UNKNOWN * self.typical)
        self.variance = errors**2

    def _detect_shift(self, route: Ints, residual: float) -> None:
        """Put a total's `residual` down to noise, or to a shift of some link of its route."""
        tuning = self.tuning
        spread = self._sum_variance(route, 1.0) + self.noise
        surprise = min(max(residual / math.sqrt(spread), -tuning.total_jump), tuning.total_jump)
        self.lean += tuning.total_rate * (surprise - self.lean)
        rate = max(tuning.total_rate / (1 + self.time / 100), 10 / tuning.memory)
        self.noise *= 1 + rate * (surprise**2 - 1) * self.noise / spread
        self.noise = max(self.noise, (1e-3 * self.typical) ** 2)
        kept = 1 - 1 / tuning.memory
        self.shifts *= kept
        self.exposure *= kept
        if abs(surprise) == tuning.total_jump:
            shift = residual**2
        elif self.lean**2 > tuning.total_jump**2 * tuning.total_rate / 2:
            shift = self.lean**2 * spread
        else:
            return
        self.lean = 0.0
        doubling = self.shifts + tuning.first_drift * tuning.memory  # One false alarm must cost little.
        self.shifts += min(shift / float((self._sizes()[route] ** 2).sum()), doubling, 1.0)
        self._add_variance(route, shift / len(route))
        # Other links may have shifted too, so all are worth trying again.
        self._add_variance(slice(None), min(shift / len(route), (UNKNOWN * self.typical) ** 2))

    def _bound_variance(self) -> None:
        """Bring the most uncertain link nearer to what is plausible, as if it had been measured roughly.

        Errors that no total can reveal would otherwise grow for ever, and make many draws negative.
        """
        most = (UNKNOWN * np.maximum(self.level[self.members], self.typical)) ** 2
        worst = np.argmax(self.joint.diagonal() / most)
        if (variance := self.joint[worst, worst]) > most[worst]:
            self.joint -= np.outer(self.joint[worst], self.joint[worst] / (variance + most[worst]))
            self.variance[self.members] = self.joint.diagonal()

    def _sizes(self) -> Floats:
        return np.maximum(self.level, SMALLEST * self.typical)

    def _age(self, now: float) -> None:
        """Levels grow less certain, and return slowly to their `prior`, since inferred ones would wander."""
        if now > self.time:
            memory = self.tuning.memory
            drift = (self.shifts + self.tuning.first_drift * memory) / (self.exposure + memory)
            self._add_variance(slice(None), drift * (now - self.time) * self._sizes() ** 2)
            self.level -= np.nan_to_num(self.prior - self.level) * math.expm1((self.time - now) / memory)
            self.time = now

    def _add_variance(self, links: Ints | slice, variance: Floats | float) -> None:
        self.variance[links] += variance
        np.fill_diagonal(self.joint, self.variance[self.members])

    def _admit(self, route: Ints, now: float) -> None:
        """Make the links of `route` members, in place of those crossed longest ago."""
        self.crossed[route] = now
        new = route[~self._mask(self.members)[route]][:JOINT]
        if len(new):
            kept = np.sort(np.argsort(-self.crossed[self.members], kind="stable")[: JOINT - len(new)])
            self.members = np.concatenate([self.members[kept], new])
            joint = np.diag(self.variance[self.members])
            joint[: len(kept), : len(kept)] = self.joint[np.ix_(kept, kept)]
            self.joint = joint

    def _mask(self, links: Ints) -> NDArray[np.bool_]:
        mask = np.zeros(len(self.level), np.bool_)
        mask[links] = True
        return mask

    def _sum_variance(self, links: Ints, signs: Floats | float) -> float:
        """The variance of the signed sum of these links' levels."""
        weights = np.zeros(len(self.level))
        weights[links] = signs
        inside = weights[self.members]
        weights[self.members] = 0.0
        return max(float(inside @ self.joint @ inside + weights**2 @ self.variance), 0.0)
