"""What `es`, `partition` and `taguchi-eda` share: scales, idle variables and known points."""

from collections import Counter

import numpy as np
import pytest
from helpers import PAPERS, drive, noise

import fewruns as fr
from fewruns.models.losses import spread_losses
from fewruns.models.screening import active_variables
from fewruns.problem.cube import read_cube
from fewruns.strategies.scale import WarpedCube

each_method = pytest.mark.parametrize("method", PAPERS)


def test_a_full_warp_is_a_log_scale_for_wide_positive_bounds_only():
    cube = read_cube([(1, 100), (0, 100), (1, 5)])
    warped, point = WarpedCube(cube, 1.0), np.full(3, 0.5)
    assert warped.decode(point) == pytest.approx([10, 50, 3])
    assert warped.encode(np.array([10.0, 50, 3])) == pytest.approx(point)
    assert warped.slopes(point) == pytest.approx([10 * np.log(100), 100, 4])


@each_method
@pytest.mark.parametrize(("best", "limit"), [(8, 0.5), (800, 0.02)])
def test_bounds_that_span_decades_are_searched_on_the_scale_that_suits(method, best, limit):
    def loss(x):
        return (x / best + best / x - 2).mean() if best == 8 else ((x / best - 1) ** 2).mean()

    def f(x, seed):
        return (1 + loss(x)) * (1 + 0.02 * noise(seed))

    assert loss(fr.minimize(f, [(0.1, 1000)] * 6, budget=200, method=method, seed=0).x) < limit


@each_method
def test_a_probe_whose_runs_never_return_does_not_hold_up_the_search(method):
    opt = fr.create(method, [(1, 100)] * 2, budget=120, seed=0)
    opt.ask()
    drive(opt, lambda trial: ((trial.x - 70) ** 2).sum() + noise(trial.seed))
    assert opt.recommend().x == pytest.approx([70, 70], abs=2)


def test_screening_finds_slopes_and_bowls_and_seldom_an_idle_variable():
    rng = np.random.default_rng(0)
    points = rng.random((150, 40))
    costs = points[:, 3] + 4 * (points[:, 17] - 0.5) ** 2 + 0.1 * rng.normal(size=150)
    assert {3, 17} <= set(active_variables(points, costs)) and len(
        active_variables(points, costs)
    ) < 5
    assert sum(len(active_variables(points, rng.normal(size=150))) for _ in range(20)) < 20


@each_method
def test_idle_variables_do_not_blur_the_answer(method):
    def loss(x):
        return ((x[[2, 11, 23]] - [0.3, 0.75, 0.6]) ** 2).sum()

    def f(x, seed):
        return loss(x) + 0.02 * noise(seed)

    assert loss(fr.minimize(f, [(0, 1)] * 30, budget=200, method=method, seed=0).x) < 0.002


def test_rare_losses_are_spread_by_their_rate_and_glitches_are_not():
    rng = np.random.default_rng(0)
    points = rng.random((2000, 2))
    rates = 1 / (1 + np.exp(1 + 3 * points[:, 0]))
    ordinary, costs = spread_losses(points, points[:, 1] + 20 * (rng.random(2000) < rates))
    assert costs == pytest.approx((points[:, 1] + 20 * rates)[ordinary], abs=1)
    assert spread_losses(points, points[:, 1] + 1e6 * (np.arange(2000) % 20 == 0)) is None
    assert spread_losses(points, points[:, 1] + 20 * (points[:, 0] > 0.8)) is None  # a cliff
    assert spread_losses(points, points[:, 1] + 20 * (np.abs(points[:, 0] - 0.6) > 0.4)) is None


@each_method
@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize(
    "space",
    [{"a": fr.Int(0, 20), "b": fr.Int(0, 20)}, {"a": fr.Float(8, 9), "b": fr.Float(0, 1)}],
    ids=["grid", "corner"],
)
def test_without_noise_no_point_is_run_again_and_again(method, crn, space):
    def f(x, seed=None):
        return (x["a"] - 7) ** 2 + (x["b"] - 13) ** 2 + 0.5

    best = fr.minimize(f, space, budget=200, method=method, crn=crn, seed=0)
    assert max(Counter(str(run["x"]) for run in best.history).values()) <= 10
    assert f(best.x) <= min(run["value"] for run in best.history)


@each_method
def test_without_noise_a_search_ends_once_it_has_run_every_point(method):
    space = {"a": fr.Int(0, 4), "b": fr.Choice([0.5, 1.5])}
    best = fr.minimize(lambda x: x["a"] + x["b"], space, budget=200, method=method, seed=0)
    assert (best.x, best.stop_reason) == ({"a": 0, "b": 0.5}, "no noise")
    assert len(best.history) < 30


@each_method
@pytest.mark.parametrize("known", [4, 30])
@pytest.mark.parametrize("deviation", [0, 0.1])
def test_a_warm_start_made_with_the_same_seed_is_not_run_again(method, known, deviation):
    def f(trial):
        return ((trial.x - 0.3) ** 2).sum() + deviation * noise(trial.seed)

    first, second = (fr.create(method, [(0, 1)] * 4, budget=30, seed=0) for _ in range(2))
    earlier = drive(first, f)[:known]
    for trial in earlier:
        second.add(trial.x, f(trial))
    points = {trial.x.tobytes() for trial in earlier}
    assert sum(trial.x.tobytes() in points for trial in drive(second, f)) <= 3
