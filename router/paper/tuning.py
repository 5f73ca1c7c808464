"""Each theorem's parameters, bound and conditions, in the paper's notation.

A function takes the size of the problem and the parameters that the user gave. A parameter that was not given
comes from its formula, which reads the given ones. Bounds are on regret per round.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil, inf, isclose, log, sqrt
from typing import NamedTuple

Given = Mapping[str, float]

LIMITS = {"gamma": 0.5, "epsilon": 0.5, "beta": 1.0, "eta": 1.0, "alpha": 1.0}
"""Past these, a formula has left its range: most rounds are random, or one round swamps the weights."""
PROBABILITIES = ("gamma", "epsilon", "alpha")


class Size(NamedTuple):
    """What the formulas need to know of a problem."""

    n: int
    """Rounds."""
    K: int
    """Links on the longest path."""
    E: int
    """Edges, padding included."""
    ln_N: float
    """The logarithm of the number of paths."""
    C: int
    """Paths that exploration draws from: the cover, the basis, or all."""
    delta: float
    """The chance that the bound fails."""


@dataclass
class Tuning:
    """Parameters, and what the theorem says of them. `conditions` maps each condition to its truth."""

    given: Given
    parameters: dict[str, float] = field(default_factory=dict)
    bound: float = inf
    conditions: dict[str, bool] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    own: bool = True
    """Every parameter has its formula's value."""
    needs_horizon: bool = False
    """Some parameter came from a formula in the number of rounds."""

    def take(self, name: str, formula: float, *, reads_n: bool = True, limited: bool = True) -> float:
        """The parameter `name`: as given, or else `formula`, which is cut only if it is no probability."""
        value = self.given.get(name, formula)
        if name not in self.given:
            self.needs_horizon |= reads_n
            value = min(formula, 1.0) if name in PROBABILITIES else formula
            if limited and formula > LIMITS.get(name, inf):
                cut = ", and is cut to 1" if value < formula else ""
                self.warnings.append(f"{name} comes to {formula:.3g}, above {LIMITS[name]:g}{cut}")
        self.own &= isclose(value, formula, rel_tol=1e-9)
        self.parameters[name] = value
        return value


def theorem_1(size: Size, given: Given) -> Tuning:
    """Section 4, the bandit algorithm."""
    n, K, E, ln_N, C, delta = size
    tuning = Tuning(given)
    eta = tuning.take("eta", sqrt(ln_N / (4 * n * K**2 * C)))
    beta = tuning.take("beta", sqrt(K / (n * E) * log(E / delta)))
    gamma = tuning.take("gamma", 2 * eta * K * C, reads_n=False)
    tuning.bound = K * gamma + 2 * eta * K**2 * C + _over(K * log(E / delta), n * beta)
    tuning.bound += _over(ln_N, n * eta) + E * beta
    tuning.conditions = _gain_conditions(size, eta, beta, gamma)
    return tuning


def theorem_3(size: Size, given: Given, budget: int | None) -> Tuning:
    """Section 5, label-efficient. Unless `epsilon` is given, it is the one that fits `budget` queries."""
    n, K, E, ln_N, C, delta = size
    tuning = Tuning(given)
    if "epsilon" in given or budget is None:
        epsilon = given["epsilon"]
    else:
        epsilon = min((budget - sqrt(2 * budget * log(1 / delta))) / n, 1.0)
        if epsilon <= 0:
            tuning.warnings.append(f"epsilon comes to {epsilon:.3g} for so small a budget, so it is budget/n")
            epsilon = min(budget / n, 1.0)
    tuning.parameters["epsilon"] = epsilon
    ln_edges = log(2 * E / delta)
    eta = tuning.take("eta", sqrt(epsilon * ln_N / (4 * n * K**2 * C)))
    beta = tuning.take("beta", sqrt(K / (n * E * epsilon) * ln_edges))
    gamma = tuning.take("gamma", 2 * eta * K * C / epsilon, reads_n=False)
    terms = 4 * sqrt(K * C * ln_N) + 5 * sqrt(E * ln_edges) + sqrt(8 * K * log(2 / delta))
    tuning.bound = sqrt(K / (n * epsilon)) * terms + 4 * K / (3 * n * epsilon) * (log(2 / delta) + ln_N)
    least = max(_over(K**2 * ln_edges**2, E * ln_N), E * ln_edges / K, 4 * C * ln_N) / epsilon
    tuning.conditions = {
        "eta, beta and gamma follow the theorem's formulas": tuning.own,
        "gamma <= 1/2": gamma <= 0.5,
        "beta <= 1": beta <= 1,
        f"n >= {least:.0f}": n >= least,
    }
    if budget is not None:
        spent = epsilon * n + sqrt(2 * budget * log(1 / delta))
        tuning.conditions["the budget lasts all n rounds"] = budget >= n or _at_most(spent, budget)
    return tuning


def theorem_4(size: Size, given: Given, m: int) -> Tuning:
    """Section 6, tracking the best path with `m` switches."""
    n, K, E, ln_N, C, delta = size
    tuning = Tuning(given)
    alpha = tuning.take("alpha", m / max(n - 1, 1))
    m = min(m, n - 1)
    D = (m + 1) * ln_N + (m * (1 + log((n - 1) / m)) if m else 0)
    ln_edges = log(E * (m + 1) / delta)
    eta = tuning.take("eta", sqrt(D / (4 * n * K**2 * C)))
    beta = tuning.take("beta", sqrt(K * (m + 1) / (n * E) * ln_edges))
    gamma = tuning.take("gamma", 2 * eta * K * C, reads_n=False)
    if tuning.own:
        tuning.bound = 2 * sqrt(K / n) * (sqrt(4 * K * C * D) + sqrt(E * (m + 1) * ln_edges))
    else:
        ln_partitions = (m + 1) * ln_N + _surprise(m, alpha) + _surprise(n - m - 1, 1 - alpha)
        tuning.bound = K * (gamma + eta * (1 + beta) * K * C) + _over(K * (m + 1) * ln_edges, n * beta)
        tuning.bound += beta * E + _over(ln_partitions, n * eta)
    tuning.conditions = _gain_conditions(size, eta, beta, gamma)
    return tuning


def theorem_5(size: Size, given: Given) -> Tuning:
    """Section 7, the restricted bandit problem, with a basis of b paths."""
    n, K, _, ln_N, b, delta = size
    tuning = Tuning(given)
    ln_paths, ln_4 = log(4 * b / delta) + ln_N, log(4 / delta)
    epsilon = tuning.take("epsilon", (K * b / n * ln_paths) ** (1 / 3))
    eta = tuning.take("eta", epsilon**2, reads_n=False)
    if tuning.own:
        tuning.bound = 9.1 * K**2 * b * epsilon
    else:
        terms = eta * b * K / epsilon + sqrt(ln_4 / (2 * n)) + epsilon + sqrt(2 * epsilon * ln_4 / n) / K
        tuning.bound = K * (terms + 16 / 3 * b * sqrt(2 * b * ln_paths / (n * epsilon))) + _over(
            ln_N, n * eta
        )
    least = 8 * b / epsilon**2 * ln_paths
    tuning.conditions = {
        "epsilon <= 1/K": _at_most(epsilon, 1 / K),
        "0 < eta <= epsilon^2": eta > 0 and _at_most(eta, epsilon**2),
        f"n >= {least:.0f}": n >= least,
    }
    return tuning


def exp3p(size: Size, given: Given) -> Tuning:
    """Section 3, Exp3.P with each of the N paths as an arm."""
    n, K, _, ln_N, N, delta = size
    tuning = Tuning(given)
    beta = tuning.take("beta", sqrt(log(N / delta) / (n * N)))
    gamma = tuning.take("gamma", 4 * N * beta / (3 + beta), reads_n=False)
    tuning.take("eta", gamma / (2 * N), reads_n=False)
    tuning.bound = 11 * K / 2 * sqrt(N * log(N / delta) / n) + K * ln_N / (2 * n)
    tuning.conditions = {
        "eta, beta and gamma follow the theorem's formulas": tuning.own,
        "gamma <= 1/2": gamma <= 0.5,
    }
    return tuning


def full_information(size: Size, given: Given) -> Tuning:
    """Section 2, the exponentially weighted average of all paths."""
    n, K, _, ln_N, _, delta = size
    tuning = Tuning(given)
    eta = tuning.take("eta", sqrt(8 * ln_N / n) / K, limited=False)
    tuning.bound = _over(ln_N, n * eta) + eta * K**2 / 8 + K * sqrt(log(1 / delta) / (2 * n))
    tuning.conditions = {"eta > 0": eta > 0}
    return tuning


def phases(size: Size, given: Given, multiples: tuple[float, float]) -> Tuning:
    """Our analysis of Awerbuch and Kleinberg's scheme; it bounds expected regret against fixed losses.

    Probing costs K b a phase. The rest is section 2's forecaster over n / phase steps, on estimates that a
    2-barycentric spanner keeps within a range of 4 b K. `phase` balances the two. `multiples` scales
    the formulas of `phase` and `eta`.
    """
    n, K, _, ln_N, b, _ = size
    tuning = Tuning(given)
    spread, balanced = 4 * b * K, (n / (2 * max(ln_N, log(2)))) ** (1 / 3)
    wanted = ceil(balanced * multiples[0])
    phase = tuning.take("phase", max(wanted, b))
    if "phase" not in given and wanted < 2 * b:
        tuning.warnings.append(f"phase comes to {wanted} rounds, so most rounds probe the {b} basis paths")
    steps = ceil(n / phase)
    eta = tuning.take("eta", sqrt(8 * ln_N / steps) / spread * multiples[1], limited=False)
    tuning.bound = steps / n * (K * b + phase * (_over(ln_N, eta * steps) + eta * spread**2 / 8))
    tuning.conditions = {"eta > 0": eta > 0}
    return tuning


def _gain_conditions(size: Size, eta: float, beta: float, gamma: float) -> dict[str, bool]:
    return {
        "gamma < 1/2": gamma < 0.5,
        "0 < beta <= 1": 0 < beta <= 1,
        "0 < 2 eta K |C| <= gamma": eta > 0 and _at_most(2 * eta * size.K * size.C, gamma),
    }


def _at_most(value: float, limit: float) -> bool:
    return value <= limit * (1 + 1e-12)


def _over(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else inf


def _surprise(count: int, chance: float) -> float:
    """-ln(chance ** count)."""
    if not count:
        return 0.0
    return -count * log(chance) if chance else inf
