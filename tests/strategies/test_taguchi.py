import numpy as np
import pytest
from helpers import drive, sphere

import fewruns as fr


def points(trials):
    return np.array([trial.x for trial in trials])


def is_orthogonal(above):
    signs = np.column_stack([np.ones(len(above)), np.where(above, 1, -1)])
    return np.array_equal(signs.T @ signs, len(above) * np.eye(signs.shape[1]))


@pytest.mark.parametrize(("paper", "rows"), [(False, 32), (True, 36)])
def test_the_first_array_for_29_variables_is_orthogonal_and_shares_a_seed(paper, rows):
    opt = fr.TaguchiEDA([(0, 1)] * 29, budget=200, paper=paper, crn=True, seed=0)
    trials = drive(opt, sphere, steps=rows)
    assert is_orthogonal(points(trials) > 0.5)
    assert len({trial.seed for trial in trials}) == 1 and opt.ask().seed != trials[0].seed


def test_ranges_shift_and_shrink():
    opt = fr.TaguchiEDA([(0, 1)] * 2, budget=None, paper=True, shift=0.1, shrink=0.4, seed=0)
    drive(opt, lambda trial: trial.x[0] - trial.x[1], steps=36)
    second = points(opt.ask() for _ in range(2000))
    assert second.min(axis=0) == pytest.approx([0.1, 0.3], abs=0.005)
    assert second.max(axis=0) == pytest.approx([0.7, 0.9], abs=0.005)


def test_a_smaller_array_keeps_the_largest_effects():
    settings = {"arrays": [48, 4], "shift": 0, "shrink": 0, "paper": True}
    opt = fr.TaguchiEDA([(0, 1)] * 10, budget=None, seed=0, **settings)
    drive(opt, lambda trial: (trial.x[[1, 4, 8]] > 0.5).sum(), steps=48)
    assert is_orthogonal(points(opt.ask() for _ in range(40))[:, [1, 4, 8]] > 0.5)


def test_the_median_of_three_and_the_early_cut():
    opt = fr.TaguchiEDA([(0, 1)] * 3, budget=99, arrays=[4], epsilon=0, paper=True, seed=0)

    def one_point(*values):
        told = iter(values)
        run = points(drive(opt, lambda trial: next(told), steps=len(values)))
        assert (run == run[0]).all()
        return run[0]

    best_found = drive(opt, lambda trial: trial.id, steps=4)[0].x
    assert np.array_equal(one_point(5, 5, 5), best_found)
    cut, lucky = one_point(6, 7), one_point(-100, 6, 7)
    assert not np.array_equal(cut, lucky) and np.abs(cut - best_found).max() <= 0.0962
    assert np.array_equal(opt.recommend().x, best_found)
    winner = one_point(4, 100, 3)
    assert np.array_equal(opt.recommend().x, winner)


@pytest.mark.parametrize("settings", fr.TaguchiEDA.PUBLISHED)
def test_both_published_sets_improve_on_the_middle(settings):
    opt = fr.TaguchiEDA([(-1, 9)] * 29, budget=200, paper=True, seed=0, **settings)
    drive(opt, lambda trial: sphere(trial, sd=5))
    assert ((opt.recommend().x - 1) ** 2).sum() < 29 * 9


@pytest.mark.parametrize(("dimension", "budget"), [(2, 30), (29, 60), (100, 200), (5, 3000)])
def test_the_default_scales(dimension, budget):
    opt = fr.TaguchiEDA([(-1, 9)] * dimension, budget=budget, seed=0)
    drive(opt, lambda trial: sphere(trial, sd=1))
    assert ((opt.recommend().x - 1) ** 2).sum() < 0.8 * dimension * 9
