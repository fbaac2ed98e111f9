import pickle

import numpy as np
import pytest
from helpers import SEARCHES, drive, noise, sphere, through_json
from threadpoolctl import threadpool_info, threadpool_limits

import fewruns as fr
from fewruns.models.gp.fit import fit
from fewruns.strategies.surrogate import modelling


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


@pytest.mark.slow
def test_past_its_window_it_still_replays_and_pickles_without_refitting(monkeypatch):
    opt, replay = (fr.create("surrogate", [(-5, 5)] * 2, budget=None, seed=0) for _ in range(2))
    trials = drive(opt, lambda trial: sphere(trial, sd=1), steps=330)
    with monkeypatch.context() as patch:
        patch.setattr(modelling, "fit", None)
        for trial in trials:
            replay.restore(through_json(trial))
            replay.tell(trial.id, sphere(trial, sd=1))
    copy = pickle.loads(pickle.dumps(opt))
    assert drive(opt, sphere, 60) == drive(replay, sphere, 60) == drive(copy, sphere, 60)


def test_the_model_uses_one_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        # One of SimOpt's dependencies brings a BLAS that is built without threads.
        pools = (pool for pool in threadpool_info() if pool.get("threading_layer") != "disabled")
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    seen = []
    monkeypatch.setattr(
        modelling, "fit", lambda *arguments: seen.append(threads()) or fit(*arguments)
    )
    with threadpool_limits(2):
        drive(fr.create("surrogate", [(-5, 5)], budget=12, seed=0), sphere)
        assert threads() == {2} and seen and all(counts == {1} for counts in seen)


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_that_sees_only_noise_keeps_its_start(method):
    def answer(seed):
        opt = fr.create(method, [(-5, 5)] * 4, budget=100, seed=seed, confirm=0)
        drive(opt, lambda trial: noise(trial.seed))
        return opt.recommend().x

    assert sum(not answer(seed).any() for seed in range(8)) >= 5


def test_the_answers_model_is_fitted_to_all_the_runs_that_it_sees(monkeypatch):
    sizes = []
    monkeypatch.setattr(modelling, "SEARCH_WINDOW", 20)
    monkeypatch.setattr(
        modelling, "fit", lambda *given: sizes.append(len(given[1].costs)) or fit(*given)
    )
    opt = fr.create("surrogate", [(-5, 5)], budget=50, seed=0)
    drive(opt, lambda trial: trial.x[0] ** 2 + np.random.default_rng(trial.seed).normal())
    opt.recommend()
    assert max(sizes) == 50 and 20 in sizes
