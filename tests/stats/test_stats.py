"""The numerics, each against an independent calculation."""

import numpy as np
import pytest
from helpers import assert_share
from scipy import optimize, stats

from fewruns.models.quadratic import fitted_minimum
from fewruns.stats.correct_selection import probability_of_correct_selection
from fewruns.stats.groups import fit_paired, group
from fewruns.stats.orthogonal import can_build, orthogonal_array, rows_at_least
from fewruns.stats.weibull import weibull_thresholds


@pytest.mark.parametrize("rows", [rows for rows in range(260) if can_build(rows)])
def test_arrays_are_balanced_and_orthogonal(rows):
    columns = np.column_stack([np.ones(rows), orthogonal_array(rows)])
    assert np.array_equal(np.abs(columns), np.ones((rows, rows)))
    assert np.array_equal(columns.T @ columns, rows * np.eye(rows))


def test_array_sizes():
    assert [rows_at_least(n) for n in (1, 28, 30, 36, 49)] == [4, 28, 32, 36, 56]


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


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("stderrs", [[1, 1, 1, 1, 1], [5, 0.01, 0, 2, 0.3], [1e-3, 0, 0, 0, 40]])
def test_the_probability_of_correct_selection_matches_a_simulation(m, stderrs):
    means, dofs, stderrs = np.arange(5.0), np.array([2.0, 5, 9, 30, 3]), np.array(stderrs, float)
    draws = means + stderrs * np.random.default_rng(0).standard_t(dofs, (100_000, 5))
    hits = draws[:, :m].max(axis=1) < draws[:, m:].min(axis=1)
    assert_share(hits, probability_of_correct_selection(means, stderrs, dofs, m))


def weibull_fits(shape, count, length, boxes=300):
    samples = np.sort(7 + np.random.default_rng(0).weibull(shape, (boxes, count)))
    sizes = np.full(boxes, length), np.full(boxes, count)
    return samples, *weibull_thresholds(samples[:, :length], *sizes, largest_shape=10)


def test_the_weibull_threshold_maximises_the_censored_likelihood():
    samples, thresholds, _ = weibull_fits(2.5, 200, 60, boxes=5)
    for sample, threshold in zip(samples, thresholds, strict=True):

        def likelihood(location, tail=sample[:60]):
            def loss(logs):
                law = stats.weibull_min(np.exp(logs[0]), location, np.exp(logs[1]))
                return -law.logpdf(tail).sum() - 140 * law.logsf(tail[-1])

            bound = np.log((tail[0] - location) / (tail[1] - location))
            return bound - optimize.minimize(loss, [0.5, 0], method="Nelder-Mead").fun

        gap = sample[0] - threshold
        assert likelihood(threshold) > max(likelihood(sample[0] - gap * f) for f in (1 / 1.7, 1.7))


@pytest.mark.parametrize("shape", [0.5, 1, 2, 3])
def test_the_weibull_threshold_is_sound_for_any_shape(shape):
    samples, thresholds, errors = weibull_fits(shape, 300, 12)
    assert (thresholds < samples[:, 0]).all() and (errors > 0).all()
    assert np.mean(np.abs(thresholds - 7) < 3 * errors) > 0.85


def test_a_flat_tail_is_its_own_threshold():
    fit = weibull_thresholds(np.full((1, 6), 2.0), np.array([6]), np.array([50]), 3)
    assert np.ravel(fit).tolist() == [2, 0]


def minimum_of(points, costs, centre, blocks=None):
    blocks = np.zeros(len(costs), int) if blocks is None else blocks
    return fitted_minimum(points, costs, np.array(centre), blocks, np.empty((len(costs), 0)))


POINTS = np.random.default_rng(0).random((200, 2))


def bowl(points, lowest=(0.3, 0.6)):
    offsets = points - lowest
    return 5 + np.einsum("ni,ij,nj->n", offsets, [[3, 1], [1, 1]], offsets)


def test_the_fit_finds_a_rotated_bowl_despite_an_outlier_and_seed_effects():
    blocks = np.arange(200) // 10
    costs = bowl(POINTS) + 0.5 * np.sin(blocks)
    costs[17] = -1e9
    assert minimum_of(POINTS, costs, [0.5, 0.5], blocks).point == pytest.approx(
        [0.3, 0.6], abs=1e-5
    )


def test_the_fit_slides_along_a_bound():
    fit = minimum_of(POINTS, bowl(POINTS, (-0.2, 0.6)), [0.1, 0.5])
    assert fit.point == pytest.approx([0, 0.4], abs=1e-5)


def test_the_fit_narrows_to_where_it_holds():
    costs = np.minimum(bowl(POINTS), 5.3)
    assert minimum_of(POINTS, costs, [0.35, 0.55]).point == pytest.approx([0.3, 0.6], abs=1e-4)


def test_the_fit_needs_runs_and_a_slope():
    assert minimum_of(POINTS[:5], bowl(POINTS[:5]), [0.5, 0.5]) is None
    assert minimum_of(POINTS, np.ones(200), [0.5, 0.5]) is None
