import numpy as np
import pytest

from fewruns.stats.groups import fit_paired, group


def test_group_moments_survive_a_large_offset():
    values = np.array([1, 2, 3, 0.1, 0.1, 0.1]) + 1e12
    groups = group(np.array([0, 0, 0, 2, 2, 2]), values, 3)
    assert groups.means[[0, 2]].tolist() == [1e12 + 2, values[-1]]
    assert groups.pooled_variance() == (0.5, 4)


def test_the_paired_fit_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    designs, seeds = np.nonzero(rng.random((5, 12)) < 0.6)
    values = designs + 3 * rng.normal(size=12)[seeds] + rng.normal(size=len(seeds))
    fit = fit_paired(designs, seeds, values, 5)

    by_design, by_seed = np.eye(5)[designs], np.eye(12)[seeds]
    both = np.hstack([by_design, by_seed])
    residuals = values - both @ np.linalg.lstsq(both, values, rcond=None)[0]
    assert fit.dof == len(values) - np.linalg.matrix_rank(both)
    assert fit.variance == pytest.approx(residuals @ residuals / fit.dof)
    seed_variance = group(designs, values, 5).pooled_variance()[0] - fit.variance
    weights = np.linalg.inv(
        fit.variance * np.eye(len(values)) + seed_variance * by_seed @ by_seed.T
    )
    expected = np.linalg.solve(by_design.T @ weights @ by_design, by_design.T @ weights @ values)
    assert fit.means == pytest.approx(expected)


def test_seeds_that_explain_nothing_leave_the_plain_fit():
    designs, values = np.array([0, 0, 0, 1, 1, 1]), np.array([1.0, 2, 3, 7, 6, 5])
    for seeds in ([0, 1, 2, 0, 1, 2], range(6)):
        means, variance, dof = fit_paired(designs, np.array(seeds), values, 2)
        assert (means.tolist(), variance, dof) == ([2, 6], 1, 4)


def test_noise_that_is_all_shared_cancels_exactly():
    designs, seeds = np.array([0, 0, 0, 1, 1, 2, 2]), np.array([0, 1, 2, 0, 1, 1, 2])
    fit = fit_paired(designs, seeds, designs + np.array([5.0, -9, 30])[seeds], 3)
    assert np.diff(fit.means) == pytest.approx([1, 1]) and fit.variance == pytest.approx(0)
