import numpy as np
import pytest
from easy_problems import EasyProblem
from helpers import SEARCHES, drive, noise

import fewruns as fr


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", *SEARCHES])
def test_no_answer_is_clearly_worse_than_a_point_that_was_run(method):
    for seed in range(12 if method in ("auto", "surrogate") else 60):
        problem = EasyProblem(seed)
        regret, least = problem.search(method, seed)
        assert regret <= least + 0.01 + 6 * problem.noise, seed


@pytest.mark.slow
def test_auto_finds_the_optimum_if_there_is_a_run_for_every_combination():
    problems = {seed: EasyProblem(seed) for seed in range(100, 200)}
    small = [(seed, p) for seed, p in problems.items() if p.combinations <= p.budget]
    assert len(small) > 20
    for seed, problem in small:
        assert problem.search("auto", seed)[0] <= 6 * problem.noise, seed


@pytest.mark.parametrize("method", ["auto", *SEARCHES])
@pytest.mark.parametrize("ideal", [1, 4])
def test_a_clear_best_level_is_not_taken_for_noise(method, ideal):
    opt = fr.create(method, {"tills": fr.Int(1, 5)}, budget=20, seed=ideal)
    trials = drive(opt, lambda trial: (trial.x["tills"] - ideal) ** 2 + 0.01 * noise(trial.seed))
    best = opt.recommend()
    assert abs(best.x["tills"] - ideal) == min(abs(trial.x["tills"] - ideal) for trial in trials)
    assert best.notes == []


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("confirm", [0, 4])
def test_a_plateau_does_not_hide_the_best_run(method, confirm):
    def f(x):
        return min(float(((x - [0.2, 0.75, 0.3]) ** 2).sum()) / 0.06, 1.0)

    best = fr.minimize(f, [(0, 1)] * 3, budget=60, seed=1, method=method, confirm=confirm)
    assert f(best.x) <= min(run["value"] for run in best.history) + 0.01


@pytest.mark.parametrize("method", ["ga", "es", "taguchi-eda", "partition"])
@pytest.mark.parametrize("when", [20, 120, 185])
def test_one_lucky_run_is_not_the_answer(method, when):
    opt = fr.create(method, [(0, 1)] * 3, budget=200, seed=when, confirm=0)
    trials = drive(
        opt, lambda t: -30 if t.id == when else 7 * ((t.x - 0.3) ** 2).sum() + noise(t.seed) / 2
    )
    assert not np.array_equal(opt.recommend().x, trials[when].x)


def test_a_search_that_kept_its_start_says_so():
    opt = fr.create("taguchi-eda", [(-5, 5)] * 4, budget=100, seed=0)
    drive(opt, lambda trial: noise(trial.seed))
    best = opt.recommend()
    assert not best.x.any() and "kept its starting point" in best.notes[0]
