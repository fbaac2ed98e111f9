import numpy as np
import pytest
from helpers import assert_share
from scipy import stats

from fewruns.stats.correct_selection import probability_of_correct_selection


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("stderrs", [[1, 1, 1, 1, 1], [5, 0.01, 0, 2, 0.3], [1e-3, 0, 0, 0, 40]])
def test_the_probability_of_correct_selection_matches_a_simulation(m, stderrs):
    means, dofs, stderrs = np.arange(5.0), np.array([2.0, 5, 9, 30, 3]), np.array(stderrs, float)
    draws = means + stderrs * np.random.default_rng(0).standard_t(dofs, (100_000, 5))
    hits = draws[:, :m].max(axis=1) < draws[:, m:].min(axis=1)
    assert_share(hits, probability_of_correct_selection(means, stderrs, dofs, m))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("gap", [0, 2, 12])
def test_two_normal_means_have_a_closed_form(gap, scale):
    means, stderrs = scale * np.array([50, 50 + gap]), scale * np.array([3, 4])
    chance = probability_of_correct_selection(means, stderrs, np.full(2, 1e9), 1)
    assert chance == pytest.approx(stats.norm.cdf(gap / 5), abs=5e-4)


def test_equal_designs_are_equally_likely_to_be_best():
    ones = np.ones(1200)  # more than one block
    assert probability_of_correct_selection(ones, ones, 30 * ones, 1) == pytest.approx(
        1 / 1200, rel=0.05
    )
