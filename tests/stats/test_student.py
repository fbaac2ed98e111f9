import numpy as np
import pytest
from scipy import special, stats

from fewruns.stats.student import log_density, log_tail, welch


def test_welch_is_scipys():
    a, b = np.array([1.0, 4, 2, 9]), np.array([3.0, 3.5, 5, 4, 2, 6, 4])
    error, dof = welch(stats.sem(a) ** 2, 3, stats.sem(b) ** 2, 6)
    test = stats.ttest_ind(a, b, equal_var=False)
    assert ((a.mean() - b.mean()) / error, dof) == pytest.approx((test.statistic, test.df))


def test_the_density_is_scipys():
    z, dofs = np.array([0, 0.7, 3, 90]), np.array([2, 3.5, 40, 1e4])
    assert log_density(z, dofs) == pytest.approx(stats.t.logpdf(z, dofs))


def test_near_and_underflowing_tails_mix_in_one_call():
    z = np.array([1.0, 36, 37, 40])
    assert log_tail(z, np.full(4, 1e11)) == pytest.approx(special.log_ndtr(-z), abs=2e-4, rel=0)
