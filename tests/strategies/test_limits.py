"""Limits on outputs, in the searches that lower one penalized cost."""

import numpy as np
import pytest
from helpers import PAPERS, drive

import fewruns as fr
from fewruns.strategies.limits.penalty import STEEPEST, Penalty

METHODS = ["es", "ga", "taguchi-eda", "partition"]
GOAL = dict(objective="cost", constraints=["wait <= 2"])


def truth(x):
    """The least cost with a wait of 2 is 4.5, at (1.5, 3)."""
    return {"cost": x[0] + x[1], "wait": 1 / x[0] + 4 / x[1]}


def simulate(trial, noise=0.05):
    luck = 1 + noise * np.random.default_rng(trial.seed).standard_normal(2)
    return {
        name: mean * factor
        for (name, mean), factor in zip(truth(trial.x).items(), luck, strict=True)
    }


def create(method, budget=120, **arguments):
    return fr.create(method, [(0.5, 10)] * 2, budget=budget, seed=0, **GOAL | arguments)


def test_the_penalty_is_flat_far_inside_and_has_the_multiplier_for_its_slope_at_the_limit():
    added = Penalty(np.array([3.0]), np.array([2.0])).added
    excesses = np.array([[-9], [-2], [0], [50]])
    assert (added(excesses + 1e-7) - added(excesses)) / 1e-7 == pytest.approx(
        [0, 0, 3, 3 * STEEPEST], abs=1e-4
    )
    assert added(np.zeros(1)) == 0


@pytest.mark.parametrize("crn", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", METHODS)
def test_the_runs_gather_at_the_limit_and_the_answer_keeps_to_it(method, crn):
    opt = create(method, crn=crn)
    late = [truth(trial.x) for trial in drive(opt, simulate)[80:108]]
    best = opt.recommend()
    assert truth(best.x)["wait"] <= 2 and truth(best.x)["cost"] < 5 and best.feasibility >= 0.95
    # At random the cost is 10.5, and without the limit the wait would go to 10.
    assert np.median([run["cost"] for run in late]) < 7
    assert np.median([run["wait"] for run in late]) < 2.6


@pytest.mark.parametrize("method", METHODS)
def test_units_and_direction_change_nothing(method):
    other = dict(
        objective="5 - 1024 * cost", constraints=["-wait / 64 >= -2 / 64"], direction="maximize"
    )
    first, second = (drive(create(method, **goal), simulate, 50) for goal in ({}, other))
    assert np.allclose([trial.x for trial in first], [trial.x for trial in second])


@pytest.mark.parametrize("method", METHODS)
def test_a_search_with_failures_and_pending_runs_resumes_as_it_was(method, tmp_path):
    def steps(opt, rounds):
        for _ in range(rounds):
            first, second, third = opt.ask_many(3)
            opt.tell(third, None if third.id % 5 == 0 else simulate(third))
            opt.cancel(second)
            opt.tell(first, simulate(first))
        return opt.history

    arguments = dict(constraints=["wait <= 2", "x[0] + x[1] <= 9"], journal=tmp_path / "search")
    steps(create(method, **arguments), 12)
    resumed = steps(create(method, **arguments), 8)
    whole = steps(create(method, **arguments | {"journal": None}), 20)
    assert [row["x"].tolist() for row in resumed] == [row["x"].tolist() for row in whole]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_limit_that_nothing_meets_is_not_claimed(method):
    opt = create(method, 60, constraints=["wait <= 0.3"], confirm=3)
    waits = [truth(trial.x)["wait"] for trial in drive(opt, simulate)[40:57]]
    assert opt.recommend().feasibility < 0.05
    assert np.median(waits) < 0.9  # the least is 0.5, and at random it is 1.2


@pytest.mark.parametrize("method", PAPERS)
def test_a_method_as_published_refuses_limits(method):
    with pytest.raises(fr.OptionError, match=r"paper=True .* constraints on outputs.* surrogate"):
        create(method, paper=True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("objective", ["cost * wait", ["cost", "wait"]], ids=["product", "two"])
def test_other_goals_are_refused_with_the_methods_that_take_them(method, objective):
    with pytest.raises(fr.OptionError, match=rf"{method} cannot handle .* auto, surrogate$"):
        create(method, objective=objective)
