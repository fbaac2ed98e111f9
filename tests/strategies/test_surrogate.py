import pickle

import numpy as np
import pytest
from helpers import SEARCHES, drive, noise, sphere, through_json
from scipy.optimize import approx_fprime
from threadpoolctl import threadpool_info, threadpool_limits

import fewruns as fr
from fewruns.models.gp.fit import Data, Process, fit, loss
from fewruns.models.gp.inputs import Inputs
from fewruns.models.gp.posterior import Posterior
from fewruns.strategies.surrogate import search
from fewruns.strategies.surrogate.acquisition import knowledge_gradient


def small_model():
    rng = np.random.default_rng(0)
    process = Process(Inputs(np.array([0, 3, 0, 0]), np.array([100.0, 1, 1, 20])))
    data = Data(rng.random((30, 4)), rng.lognormal(size=30), rng.integers(4, size=30))
    return process, data, process.prior.means + 0.1 * rng.normal(size=len(process.prior.means))


def test_the_likelihoods_gradient():
    process, data, vector = small_model()
    numerical = approx_fprime(vector, lambda v: loss(v, process, data)[0], 1e-6)
    assert loss(vector, process, data)[1] == pytest.approx(numerical, abs=2e-3)


def test_descent_ends_at_a_minimum_of_the_mean():
    process, data, vector = small_model()
    model = Posterior(process, vector, data, np.empty((0, 4)))
    lowest = model.descend(data.points[0], 200)
    nearby = np.clip(lowest + 1e-3 * np.vstack([np.eye(4), -np.eye(4)]) * [1, 0, 1, 1], 0, 1)
    assert model.predict(nearby).min() >= model.predict(lowest[None])[0] - 1e-9


def test_a_pending_run_narrows_the_variance_and_leaves_the_mean():
    process, data, vector = small_model()
    point = np.full((1, 4), 0.9)
    before, after = (Posterior(process, vector, data, p).joint(point) for p in (point[:0], point))
    assert after[0] == pytest.approx(before[0]) and after[1] < before[1] / 2


def test_the_knowledge_gradient_matches_a_simulation():
    means, covariances = np.array([0, 0.5]), np.array([[0.2, 0.1], [0.1, 2.0]])
    surprises = np.random.default_rng(0).standard_normal((100_000, 1))
    gains = -(means + surprises * covariances[1] / np.sqrt(2.0 + 1)).min(axis=1)
    expected = np.exp(knowledge_gradient(means, covariances, noise=1.0)[1])
    assert expected == pytest.approx(gains.mean(), abs=3 * gains.std() / np.sqrt(len(gains)))


@pytest.mark.parametrize(
    ("shape", "warp"), [(lambda x: np.sin(2 * np.log(x)), 1), (lambda x: np.sin(x / 70), 0)]
)
def test_the_data_choose_the_scale_of_a_variable(shape, warp):
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(1, 1000, 40), np.exp(rng.uniform(0, np.log(1000), 40))])
    process = Process(Inputs(np.array([0]), np.array([1000.0])))
    data = Data((x[:, None] - 1) / 999, shape(x) + 0.02 * rng.normal(size=80), None)
    assert process.prior.unpack(fit(process, data, fit(process, data, None)))[
        "warps"
    ] == pytest.approx([warp], abs=0.25)


def test_the_goal_is_the_mean_of_the_raw_values():
    """The mean is lowest at 0.3. The skew grows with x, so the mean log is lowest at 0.8."""
    rng = np.random.default_rng(0)
    x = rng.random(1000)
    variance = 2 * x
    costs = np.exp((x - 0.3) ** 2 + np.sqrt(variance) * rng.normal(size=1000) - variance / 2)
    opt = fr.create("surrogate", [(0, 1)], budget=100)
    for point, cost in zip(x, costs, strict=True):
        opt.add([point], cost)
    assert opt.recommend().x[0] < 0.55


def test_without_noise_a_sphere_falls_below_a_millionth():
    def f(x):
        return ((x - [1.3, -2.1, 0.4, 3.3, -0.7]) ** 2).sum()

    typical = np.median([f(x) for x in np.random.default_rng(0).uniform(-5, 5, (101, 5))])
    assert f(fr.minimize(f, [(-5, 5)] * 5, budget=200, seed=0).x) < 1e-6 * typical


def test_a_hundred_variables():
    opt = fr.create("auto", [(-1, 9)] * 100, budget=200, seed=0)
    drive(opt, lambda trial: sphere(trial, sd=10))
    assert opt.method == "surrogate" and ((opt.recommend().x - 1) ** 2).sum() < 900 / 4


def test_a_lucky_outlier_is_run_again_and_not_believed():
    opt = fr.create("surrogate", [(-5, 5)] * 2, budget=60, seed=0)
    trials = drive(opt, lambda trial: -1e9 if trial.id == 20 else sphere(trial, sd=0.3))
    assert np.array_equal(trials[21].x, trials[20].x)
    assert opt.recommend().x == pytest.approx([1, 1], abs=0.3)


def test_x0_is_run_first():
    opt = fr.create("auto", {"a": fr.Float(0, 7)}, budget=50, x0={"a": 0.3})
    assert opt.recommend().x == opt.ask().x == {"a": 0.3} != opt.ask().x


def test_common_random_numbers_cancel_a_seeds_luck():
    opt = fr.create("surrogate", [(-5, 5)] * 3, budget=80, seed=0, crn=True)
    drive(opt, lambda trial: sphere(trial, sd=30))
    assert opt.recommend().x == pytest.approx([1, 1, 1], abs=0.2)


def test_past_its_window_it_still_replays_and_pickles_without_refitting(monkeypatch):
    opt, replay = (fr.create("surrogate", [(-5, 5)] * 2, budget=None, seed=0) for _ in range(2))
    trials = drive(opt, lambda trial: sphere(trial, sd=1), steps=330)
    with monkeypatch.context() as patch:
        patch.setattr(search, "fit", None)
        for trial in trials:
            replay.restore(through_json(trial))
            replay.tell(trial.id, sphere(trial, sd=1))
    copy = pickle.loads(pickle.dumps(opt))
    assert drive(opt, sphere, 60) == drive(replay, sphere, 60) == drive(copy, sphere, 60)


def test_the_model_uses_one_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = []
    monkeypatch.setattr(search, "fit", lambda *arguments: seen.append(threads()) or fit(*arguments))
    with threadpool_limits(2):
        drive(fr.create("surrogate", [(-5, 5)], budget=12, seed=0), sphere)
        assert threads() == {2} and seen and all(counts == {1} for counts in seen)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_that_sees_only_noise_keeps_its_start(method):
    def answer(seed):
        opt = fr.create(method, [(-5, 5)] * 4, budget=100, seed=seed, confirm=0)
        drive(opt, lambda trial: noise(trial.seed))
        return opt.recommend().x

    assert sum(not answer(seed).any() for seed in range(8)) >= 5
