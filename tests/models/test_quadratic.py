import numpy as np
import pytest
from scipy import stats

from fewruns.models.quadratic import fitted_minimum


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


@pytest.mark.parametrize(
    ("curvatures", "runs"), [([1] * 6, 14), ([1, 2, 3, 4, 5, 6], 21)], ids=["round", "by-axis"]
)
def test_a_simple_bowl_needs_fewer_runs_than_a_full_quadratic_has_terms(curvatures, runs):
    points = 0.5 + np.linspace(0.3, 1, 6) * (np.random.default_rng(0).random((runs, 6)) - 0.5)
    fit = minimum_of(points, 7 + (points - 0.45) ** 2 @ curvatures, [0.5] * 6)
    assert fit.point == pytest.approx([0.45] * 6, abs=1e-4)
    assert (fit.mean, fit.error) == pytest.approx((7, 0), abs=1e-4)


def test_the_mean_leaves_out_the_nuisance():
    nuisance = np.random.default_rng(1).random((200, 1))
    costs = bowl(POINTS) + 9 * nuisance[:, 0]
    fit = fitted_minimum(POINTS, costs, np.full(2, 0.5), np.zeros(200, int), nuisance)
    assert (*fit.point, fit.mean) == pytest.approx((0.3, 0.6, 5), abs=1e-4)


@pytest.mark.parametrize("seeds", [1, 3])
def test_under_noise_it_is_least_squares_with_a_james_stein_step(seeds):
    rng = np.random.default_rng(0)
    x, blocks = rng.random(16), np.arange(16) % seeds  # too few for a second window
    costs = 9 * (x - 0.4) ** 2 + blocks + 0.3 * rng.normal(size=16)
    terms = np.column_stack([x - 0.5, (x - 0.5) ** 2, np.eye(seeds)[blocks]])
    (slope, curvature, *levels), squares, *_ = np.linalg.lstsq(terms, costs, rcond=None)
    slope_variance = squares[0] / (14 - seeds) * np.linalg.inv(terms.T @ terms)[0, 0]
    step = -slope / (2 * curvature) * (1 - slope_variance / slope**2)
    misses = [
        costs[i] - terms[i] @ np.linalg.lstsq(np.delete(terms, i, 0), np.delete(costs, i), None)[0]
        for i in range(16)
    ]
    fit = minimum_of(x[:, None], costs, [0.5], blocks)
    assert fit.point == pytest.approx([0.5 + step])
    assert fit.mean == pytest.approx(
        np.polyval([curvature, slope, np.take(levels, blocks).mean()], step)
    )
    assert fit.error == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-5)


def test_noise_alone_seldom_narrows_the_window():
    """A fit to all the runs predicts a new one with an error close to the noise itself."""
    rng = np.random.default_rng(0)
    fits = [
        minimum_of(POINTS, bowl(POINTS) + 0.1 * rng.normal(size=200), [0.5, 0.5]) for _ in range(30)
    ]
    errors, misses = [fit.error for fit in fits], [abs(fit.point[0] - 0.3) for fit in fits]
    assert abs(np.mean(errors) - 0.1 * np.sqrt(200 / 194)) < 3 * stats.sem(errors)
    assert np.median(misses) < 0.03


def test_on_a_slope_the_step_goes_no_farther_than_the_runs_lie():
    points = 0.5 + 0.1 * (POINTS - 0.5)
    step = minimum_of(points, points @ [1, -1], [0.5, 0.5]).point - 0.5
    reach = np.sqrt(((points - 0.5) ** 2).sum(axis=1).mean())
    assert step[0] < 0 < step[1] and 0.8 * reach < np.linalg.norm(step) < 1.02 * reach
