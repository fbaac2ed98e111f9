"""What the runs say about the minimum in each slice."""

import numpy as np
import pytest
from scipy import stats

from fewruns.stats.weibull import weibull_thresholds
from fewruns.strategies.partition.minima import LONGEST_TAIL, Minima, sorted_sample


def test_each_slice_is_fitted_to_its_own_lowest_runs():
    rng = np.random.default_rng(0)
    cells = np.column_stack([rng.choice(3, 60, p=[0.6, 0.2, 0.2]), rng.integers(2, size=60)])
    costs, in_use = 40 + 7 * rng.exponential(size=60), np.array([[1, 1, 1], [1, 1, 0]], bool)
    minima = sorted_sample(cells, costs).minima(in_use)
    scaled = (costs - costs.min()) / (np.sort(costs)[30] - costs.min())
    for axis, interval in np.argwhere(in_use):
        own = np.sort(scaled[cells[:, axis] == interval])
        length = np.array([min(len(own) // 2, LONGEST_TAIL)])
        # Near a smooth minimum in d variables, the tail's shape is d / 2.
        threshold, error = np.ravel(weibull_thresholds(own[None], length, np.array([len(own)]), 1))
        assert [part[axis, interval] for part in minima] == pytest.approx(
            [threshold, error * np.sqrt(len(own)), len(own)]
        )
    assert minima.estimates[1, 2] == np.inf


def test_a_slice_that_only_failed_is_worse_than_any_other():
    cells, costs = np.array([[0], [0], [1], [2], [2], [4]]), np.array([5, 6, 9, *[np.nan] * 3])
    low, high, twice, untried, once = sorted_sample(cells, costs).minima(np.ones((1, 5), bool))[0][
        0
    ]
    assert low < untried < high < once < twice


def test_the_risk_sums_each_rivals_chance_of_overtaking():
    minima = Minima(np.array([[3.0, 1, 2]]), np.array([[4.0, 2, 3]]), np.array([[4, 9, 5]]))
    errors = minima.deviations[0] / np.sqrt(minima.counts[0] + 10 * minima.shares()[0])
    draws = np.random.default_rng(0).normal(minima.estimates[0], errors, (100_000, 3))
    overtakers = (draws < draws[:, 1:2]).sum(axis=1)
    assert minima.risks(10) == pytest.approx([overtakers.mean()], abs=3 * stats.sem(overtakers))
