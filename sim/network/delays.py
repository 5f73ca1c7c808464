"""What a delay distribution comes to: its mean, and its parameters as the kernel draws from them."""

import math
from statistics import NormalDist

from sim.dataplane import records
from sim.plan import Distribution


def mean_delay(delay: float | Distribution) -> float:
    """The expected propagation delay."""
    if not isinstance(delay, Distribution):
        return delay
    first, second = delay.first, delay.second
    if delay.kind == "uniform":
        return (first + second) / 2
    if delay.kind == "pareto":
        return first * second / (second - 1)
    if delay.kind == "normal" and second > 0:  # draws below zero count as zero
        return first * NormalDist().cdf(first / second) + second * NormalDist().pdf(first / second)
    return first


def kernel_form(delay: float | Distribution) -> tuple[int, float, float]:
    """The kind and the two parameters of a link's record."""
    if not isinstance(delay, Distribution):
        return records.CONSTANT, delay, 0.0
    if delay.kind != "lognormal":
        kinds = {"uniform": records.UNIFORM, "normal": records.NORMAL, "pareto": records.PARETO}
        return kinds[delay.kind], delay.first, delay.second
    if delay.first == 0:
        return records.CONSTANT, 0.0, 0.0
    variance = math.log1p((delay.second / delay.first) ** 2)  # of the delay's logarithm
    return records.LOGNORMAL, math.log(delay.first) - variance / 2, math.sqrt(variance)
