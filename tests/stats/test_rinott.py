import numpy as np
import pytest
from scipy import stats

from fewruns.stats.rinott import rinott_constant


@pytest.mark.parametrize("alpha", [0.3, 0.05, 1e-4])
@pytest.mark.parametrize("designs", [2, 30])
def test_with_known_variances_it_is_a_normal_quantile(designs, alpha):
    expected = np.sqrt(2) * stats.norm.ppf((1 - alpha) ** (1 / (designs - 1)))
    assert rinott_constant(designs, 10**6, alpha) == pytest.approx(expected, rel=1e-4)


def test_with_two_first_runs_of_two_designs_it_is_a_cauchy_quantile():
    """Z √(1 / χ₁² + 1 / χ₂²) is then a sum of two Cauchy variables."""
    assert rinott_constant(2, 2, 0.05) == pytest.approx(stats.cauchy.isf(0.05, scale=2), rel=1e-3)


def test_a_guess_needs_no_second_stage():
    assert rinott_constant(2, 10, 0.6) == 0
