"""Selection weighs a run by the error that it was told with."""

import math

import numpy as np
import pytest

import fewruns as fr
from tests.helpers import GUARANTEED, SELECTIONS, drive, required_options


def told(method="auto", **options):
    """By the plain means, "b" would win."""
    opt = fr.create(method, fr.Designs(["a", "b"]), budget=40, seed=1, **options)
    for x, mean, error in [("a", 1, 0.1), ("a", 9, 10), ("b", 2, 0.1), ("b", -6, 10)]:
        figure = fr.Estimate(mean, error)
        opt.add(x, {"y": figure} if "objective" in options else figure)
    return opt


@pytest.mark.parametrize("method", sorted(set(SELECTIONS) - set(GUARANTEED)))
@pytest.mark.parametrize("crn", [False, True])
def test_every_rule_weighs_the_runs(method, crn):
    opt = told(method, crn=crn, **required_options(method))
    best = opt.recommend()
    assert best.x == "a"
    assert best.mean == best.designs[0]["mean"] == pytest.approx((100 + 9 / 100) / 100.01)
    assert best.stderr == pytest.approx(100.01**-0.5)
    assert best.pcs > 0.999
    drive(opt, lambda trial: fr.Estimate(1 + (trial.x == "b"), 1))
    assert opt.recommend().x == "a"


def test_limits_weigh_them_too():
    best = told(objective="-y", constraints=["y <= 1.2"]).recommend()
    assert best.x == "a"
    assert best.feasibility == pytest.approx(0.977, abs=0.002)  # two errors from the limit


def test_one_run_with_an_error_gives_an_interval_and_a_chance():
    opt = fr.create("auto", fr.Designs(["a", "b"]), budget=2, direction="maximize")
    drive(opt, lambda trial: fr.Estimate(*{"a": (6, 0.6), "b": (5, 0.8)}[trial.x]))
    best = opt.recommend()
    assert best.interval == pytest.approx((6 - 1.96 * 0.6, 6 + 1.96 * 0.6), abs=1e-3)
    assert best.pcs == pytest.approx((1 + math.erf(0.5**0.5)) / 2, abs=0.002)


def test_errors_that_are_told_too_small_give_way_to_the_scatter():
    opt = fr.create("auto", fr.Designs(["a"]), budget=100, seed=1)
    drive(opt, lambda trial: fr.Estimate(np.random.default_rng(trial.seed).normal(), 0.01))
    assert opt.recommend().stderr == pytest.approx(0.1, rel=0.25)


def test_errors_that_follow_the_values_do_not_drag_the_mean_down():
    def day(trial):
        waits = np.random.default_rng(trial.seed).exponential(size=5)
        return fr.Estimate(waits.mean(), waits.std(ddof=1) / math.sqrt(5))

    opt = fr.create("auto", fr.Designs(["a"]), budget=200, seed=1)
    drive(opt, day)
    assert opt.recommend().mean == pytest.approx(1, abs=3 / math.sqrt(1000))


def test_errors_of_zero_and_runs_without_one_can_mix():
    opt = fr.create("auto", fr.Designs([0, 1, 2]), budget=30, seed=1)
    drive(opt, lambda t: fr.Estimate(t.x, 0) if t.x < 2 else 2 + t.seed % 7 / 10)
    best = opt.recommend()
    assert (best.x, best.interval) == (0, (0, 0))
    assert best.pcs > 0.999
