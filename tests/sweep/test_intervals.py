import numpy as np
import pytest

from sim.sweep import estimate


def test_matches_the_t_table():
    assert estimate([1, None, 2, 3]) == pytest.approx((2, 4.3027 / 3**0.5, 3), rel=1e-4)


def test_too_few_values_have_no_interval_and_equal_ones_have_no_width():
    assert estimate([]) == (None, None, 0)
    assert estimate([4, None]) == (4, None, 1)
    assert estimate([0.1] * 3) == (0.1, 0, 3)


def test_covers_the_true_mean_95_times_in_100():
    trials = 2000
    estimates = map(estimate, np.random.default_rng(1).normal(size=(trials, 4)))
    covered = sum(abs(found.mean) <= found.ci95 for found in estimates) / trials
    assert covered == pytest.approx(0.95, abs=4 * (0.95 * 0.05 / trials) ** 0.5)
