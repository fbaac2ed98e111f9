"""The Gaussian process, against scikit-learn, scipy's densities and differences."""

import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessClassifier, GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from fewruns.models.gp.fit import Data, Process, fit, loss
from fewruns.models.gp.hyperparameters import Normal, Prior
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.kernel import LEVEL_VARIANCE, Kernel
from fewruns.models.gp.likelihoods import LOGIT_SCALE, Bernoulli
from fewruns.models.gp.output import LogTransform
from fewruns.models.gp.posterior import Posterior


def differences(f, x, step=1e-5):
    shifts = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([f(x + shift) - f(x - shift) for shift in shifts], x.shape) / (2 * step)


def small_model():
    """Two warped variables, a choice and a plain one, run on four shared seeds."""
    rng = np.random.default_rng(0)
    process = Process(Inputs(np.array([0, 3, 0, 0]), np.array([100.0, 1, 1, 20])))
    data = Data(rng.random((30, 4)), rng.lognormal(size=30), rng.integers(4, size=30))
    return process, data, process.prior.means + 0.1 * rng.normal(size=len(process.prior.means))


def test_it_matches_scikit_learn_without_its_scalings_and_bowls():
    rng = np.random.default_rng(0)
    points, new = rng.random((25, 2)), rng.random((6, 2))
    costs = 40 + np.sin(6 * points[:, 0]) + points.prod(axis=1) + 0.2 * rng.normal(size=25)
    process, data = Process(Inputs(np.zeros(2, int), np.ones(2))), Data(points, costs, None)
    values = {"lengths": [0.9, 2.5], "matern": 0.7, "slopes": 0.4, "products": 0.3, "noise": 0.05}
    values |= dict.fromkeys(
        ["round_bowl", "axis_bowls", "detail", "seed_offset", "seed_bias"], 1e-30
    )
    values |= {"detail_rate": 1, "seed_bias_rate": 1}
    vector = np.log(process.prior.pack(values | {"log_offset": 1e9, "warps": []}))

    kernel = (
        0.7 * Matern([0.9, 2.5], nu=2.5)
        + ConstantKernel(LEVEL_VARIANCE)
        + 0.4 / 2 * DotProduct(0)
        + 0.3 / 4 * DotProduct(0) ** 2
    )
    theirs = GaussianProcessRegressor(kernel, alpha=0.05, optimizer=None)
    with np.errstate(divide="ignore"):  # it takes the log of a dot product's zero offset
        theirs.fit((points - 0.5) * np.sqrt(12), stats.zscore(costs))
    means, covariances = theirs.predict((new - 0.5) * np.sqrt(12), return_cov=True)

    ours = Posterior(process, vector, data, points[:0])
    assert ours.predict(new) == pytest.approx(means, abs=1e-6)
    outlook, variances = ours.outlook(new), covariances.diagonal()
    assert outlook.means == pytest.approx(means, abs=1e-6)
    assert outlook.doubts**2 == pytest.approx(
        variances + variances[0] - 2 * covariances[0], abs=1e-6
    )
    shifts = np.abs(covariances - covariances[0]) / np.sqrt(variances + 0.05)
    assert outlook.shifts[0] == pytest.approx(shifts, abs=1e-6)
    of_raw_costs = theirs.log_marginal_likelihood_value_ - 25 * np.log(costs.std())
    misfit = loss(vector, process, data)[0] - process.prior.penalty(vector)[0]
    assert -misfit == pytest.approx(of_raw_costs, abs=1e-5)


def test_wins_and_losses_match_scikit_learns_classifier():
    rng = np.random.default_rng(0)
    points = rng.random((40, 2))
    lost = rng.random(40) < points[:, 0]
    theirs = GaussianProcessClassifier(3.0 * Matern(0.5, nu=2.5), optimizer=None).fit(points, lost)
    ours = Bernoulli(theirs.kernel_(points) / LOGIT_SCALE**2, 7.0 + 2 * lost)
    assert -ours.misfit() == pytest.approx(theirs.log_marginal_likelihood_value_, abs=0.01)
    assert ours.costs(np.array([-9, 0, 9])) == pytest.approx([7, 8, 9], abs=1e-3)


def test_the_worth_of_a_run_on_an_old_or_a_new_seed():
    """Against a plain conditional normal over the means and the runs that could come next."""
    process, data, vector = small_model()
    values, new = process.prior.unpack(vector), np.random.default_rng(1).random((2, 4))
    kernel = Kernel(process.inputs, values)
    rows = process.inputs.columns(np.vstack([data.points, *[new] * 3]), values["warps"])
    seeds = np.append(data.seeds, [-1, -2, data.seeds[-1], data.seeds[-1], 99, 99])
    is_run = seeds >= 0
    luck = kernel.materns.within_seed(rows, rows) * (seeds[:, None] == seeds) * is_run
    joint = kernel(rows, rows) + luck + np.diag(values["noise"] * is_run)
    left = joint[30:, 30:] - joint[30:, :30] @ np.linalg.solve(joint[:30, :30], joint[:30, 30:])
    gap, picks = np.array([-1, 1, 0, 0, 0, 0]), np.eye(6)
    runs = picks[5], picks[3], picks[5] - picks[4]
    expected = [abs(gap @ left @ run) / np.sqrt(run @ left @ run) for run in runs]
    shifts = Posterior(process, vector, data, new[:0]).outlook(new).shifts
    assert shifts[:, 1, 1] == pytest.approx(expected)


@pytest.mark.parametrize("binary", [False, True])
def test_the_likelihoods_gradient(binary):
    process, data, vector = small_model()
    data = data._replace(costs=1.0 * (data.costs > 1)) if binary else data
    numerical = differences(lambda v: loss(v, process, data)[0], vector)
    assert loss(vector, process, data)[1] == pytest.approx(numerical, abs=5e-3 if binary else 2e-3)


def test_the_slope_of_the_mean():
    process, data, vector = small_model()
    values = process.prior.unpack(vector)
    kernel = Kernel(process.inputs, values)
    row, *rows = process.inputs.columns(data.points, values["warps"])
    rows, weights = np.array(rows), data.costs[1:]
    numerical = differences(lambda r: (kernel(r[None], rows) @ weights).item(), row)
    assert kernel.slope(row, rows, weights)[1] == pytest.approx(numerical, abs=1e-6)


def test_a_prior_with_a_spread_is_a_correlated_normal():
    prior = Prior({"shared": Normal(1, 2, -9, 9, size=3, spread=0.5), "lone": Normal(-1, 3, -9, 9)})
    covariance = np.diag([0.25, 0.25, 0.25, 9])
    covariance[:3, :3] += 4
    law, vector = stats.multivariate_normal([1, 1, 1, -1], covariance), np.array([0.2, 2, 3, 1])
    penalty, gradient = prior.penalty(vector)
    assert penalty == pytest.approx(law.logpdf(law.mean) - law.logpdf(vector))
    assert gradient == pytest.approx(-differences(law.logpdf, vector))


def test_the_output_scale_can_be_undone_and_knows_its_jacobian():
    costs = np.random.default_rng(0).lognormal(size=20) - 7
    scale = LogTransform(costs, 0.5)
    assert scale.costs(scale.values) == pytest.approx(costs)
    slopes = (scale.costs(scale.values + 1e-6) - scale.costs(scale.values - 1e-6)) / 2e-6
    assert scale.log_jacobian() == pytest.approx(-np.log(slopes).sum())


def test_a_full_warp_is_a_log_scale():
    inputs = Inputs(np.array([0]), np.array([1000.0]))
    units = (np.array([[1], [10], [100], [1000]]) - 1) / 999
    columns = inputs.columns(units, np.ones(1))
    assert columns.ravel() == pytest.approx(np.sqrt(3) * np.linspace(-1, 1, 4), abs=1e-3)
    assert inputs.units(columns, np.ones(1)) == pytest.approx(units)


def test_descent_ends_at_a_minimum_of_the_mean():
    process, data, vector = small_model()
    model = Posterior(process, vector, data, np.empty((0, 4)))
    lowest = model.descend(data.points[0], 200)
    nearby = np.clip(lowest + 1e-3 * np.vstack([np.eye(4), -np.eye(4)]) * [1, 0, 1, 1], 0, 1)
    assert model.predict(nearby).min() >= model.predict(lowest[None])[0] - 1e-9


def test_a_pending_run_narrows_the_variance_and_leaves_the_mean():
    process, data, vector = small_model()
    points = np.array([[0.2] * 4, [0.9] * 4])
    data = data._replace(seeds=None)
    before, after = (
        Posterior(process, vector, data, p).outlook(points) for p in (points[:0], points)
    )
    assert after.means == pytest.approx(before.means) and after.doubts[1] < 0.7 * before.doubts[1]


@pytest.mark.parametrize(
    ("shape", "warp"), [(lambda x: np.sin(2 * np.log(x)), 1), (lambda x: np.sin(x / 70), 0)]
)
def test_the_data_choose_the_scale_of_a_variable(shape, warp):
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(1, 1000, 40), np.exp(rng.uniform(0, np.log(1000), 40))])
    process = Process(Inputs(np.array([0]), np.array([1000.0])))
    data = Data((x[:, None] - 1) / 999, shape(x) + 0.02 * rng.normal(size=80), None)
    vector = fit(process, data, fit(process, data, None).vector).vector
    assert process.prior.unpack(vector)["warps"] == pytest.approx([warp], abs=0.25)


def test_the_gradient_allows_for_told_errors():
    process, data, vector = small_model()
    data = data._replace(errors=np.resize([0.05, 0.5, np.nan], 30))
    slopes = differences(lambda moved: loss(moved, process, data)[0], vector)
    assert loss(vector, process, data)[1] == pytest.approx(slopes, rel=1e-3, abs=1e-3)


def test_uneven_told_errors_are_no_evidence_of_a_signal():
    rng, process = np.random.default_rng(0), Process(Inputs(np.zeros(2, int), np.ones(2)))
    errors = np.resize([0.1, 1.0], 60)
    data = Data(rng.random((60, 2)), rng.normal(0, errors), None, errors)
    model = Posterior(process, fit(process, data, None).vector, data, data.points[:0])
    assert model.evidence_of_signal() < 1.5


@pytest.mark.parametrize("output", [np.exp, lambda luck: luck > 0.84], ids=["lognormal", "0 or 1"])
def test_under_common_seeds_it_gives_the_mean_over_seeds_and_not_their_median(output):
    by_seed = 1.0 * output(stats.norm.ppf((np.arange(30) + 0.5) / 30))
    points, seeds = np.random.default_rng(0).random((120, 1)), np.arange(30).repeat(4)
    process, data = (
        Process(Inputs(np.zeros(1, int), np.ones(1))),
        Data(points, by_seed[seeds], seeds),
    )
    model = Posterior(process, fit(process, data, None).vector, data, points[:0])
    level = model.predict(np.array([[0.5]]))
    assert model.costs(level) == pytest.approx(by_seed.mean(), abs=stats.sem(by_seed) / 2)
    assert model.levels(model.costs(level)) == pytest.approx(level)
    assert model.cost_slopes(level) == pytest.approx(
        differences(lambda at: model.cost(at[0]), level), rel=0.1
    )
