"""What real simulators and real clusters do to an optimizer."""

import math
import random

import numpy as np
import pytest
from helpers import SELECTIONS, drive, noise

import fewruns as fr


@pytest.mark.basic
def test_before_any_result(case):
    best = case.create().recommend()
    case.assert_allowed(best.x)
    assert (best.n, best.mean, best.stderr, best.interval, best.pcs) == (0, None, None, None, None)
    assert (best.confirmed, best.stop_reason, best.failed) == (False, None, 0)
    assert "not been run" in str(best)


@pytest.mark.basic
def test_finds_a_good_point_on_exactly_the_budget(case):
    opt, trials = case.plain
    assert [trial.id for trial in trials] == list(range(opt.spent))
    case.assert_spent(opt, 120)
    case.assert_good(opt.recommend())


@pytest.mark.basic
def test_different_points_share_noise_just_when_asked_to(case):
    by_seed = {}
    for trial in case.plain.trials:
        luck = (case.noisy(trial) - case.truth(trial.x)) / case.deviation(trial.x)
        by_seed.setdefault(trial.seed, {})[str(trial.x)] = luck
    shared = [list(lucks.values()) for lucks in by_seed.values() if len(lucks) > 1]
    assert bool(shared) == ("crn" in case.options)
    assert all(np.ptp(lucks) < 1e-9 for lucks in shared)


@pytest.mark.basic
def test_every_ask_before_any_tell(case):
    opt = case.create()
    trials = [opt.ask() for _ in range(120)]
    assert opt.done and len({str(trial.x) for trial in trials}) >= 12
    random.Random(0).shuffle(trials)
    for trial in trials:
        opt.tell(trial, case.noisy(trial))
    case.assert_good(opt.recommend())


def test_eight_pending_at_all_times(case):
    opt, rng = case.create(budget=200), random.Random(0)
    while not opt.done or opt.pending:
        while not opt.done and len(opt.pending) < 8:
            opt.ask()
        trial = rng.choice(opt.pending)
        opt.tell(trial, case.noisy(trial))
    case.assert_good(opt.recommend())


def test_trials_never_told(case):
    opt = case.create(budget=200)
    while not opt.done:
        trial = opt.ask()
        if trial.id % 7 != 3:
            opt.tell(trial, case.noisy(trial))
    assert len(opt.pending) == (opt.spent + 3) // 7
    case.assert_spent(opt, 200)
    case.assert_good(opt.recommend())


@pytest.mark.parametrize("when", [0, 30, 90])
def test_one_wild_outlier(case, when):
    opt = case.create(budget=200)
    trials = drive(opt, lambda trial: 1e9 if trial.id == when else case.noisy(trial))
    # A design's mean includes its outlier, so selection may then prefer the runner-up.
    if case.method in SELECTIONS and when < len(trials) and case.truth(trials[when].x) == 0:
        assert case.truth(opt.recommend().x) == 1
    else:
        case.assert_good(opt.recommend())


def test_a_third_of_the_runs_fail(case):
    opt, rng = case.create(budget=200), random.Random(1)
    failures = [None, math.nan, math.inf, -math.inf]
    drive(opt, lambda trial: rng.choice(failures) if rng.random() < 1 / 3 else case.noisy(trial))
    best = opt.recommend()
    case.assert_good(best)
    assert best.failed == sum(run["value"] is None for run in opt.history) > opt.spent / 5
    assert best.mean is None or abs(best.mean - case.truth(best.x)) < 0.5


def test_a_whole_region_fails(case):
    """The region holds the start, and 60% of the space."""
    opt = case.create(budget=200)
    trials = drive(opt, lambda trial: None if trial.x["a"] >= 2 else case.noisy(trial))
    case.assert_good(opt.recommend())
    assert opt.recommend().x["a"] < 2
    assert sum(trial.x["a"] >= 2 for trial in trials[100:]) < 30
    assert len(opt.recommend().dropped) == (8 if case.method in SELECTIONS else 0)


def test_the_slope_leads_into_a_region_that_fails(case):
    opt = case.create(budget=200)
    drive(opt, lambda trial: None if trial.x["a"] < 2 else case.noisy(trial))
    assert 2 <= opt.recommend().x["a"] < 3.4


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_on_the_border_of_a_region_that_fails(case, seed):
    """Without confirmation, so no run of the answer can come to the rescue."""
    opt = case.create(budget=70, confirm=0, seed=seed)
    drive(opt, lambda trial: None if trial.x["a"] > 1 else case.truth(trial.x))
    assert opt.recommend().x["a"] <= 1


@pytest.mark.basic
def test_every_run_fails(case):
    opt = case.create()
    drive(opt, lambda trial: None)
    best = opt.recommend()
    case.assert_allowed(best.x)
    assert (best.failed, best.n, best.mean, best.confirmed) == (opt.spent, 0, None, False)
    case.assert_spent(opt, 120)


def test_a_constant_objective(case):
    opt = case.create()
    drive(opt, lambda trial: 0.1)
    best = opt.recommend()
    case.assert_allowed(best.x)
    assert best.mean == 0.1 or (best.n == 0 and case.options.get("paper"))
    assert best.stderr in (0, None)


def test_no_noise(case):
    opt = case.create()
    drive(opt, lambda trial: case.truth(trial.x))
    best = opt.recommend()
    case.assert_good(best)
    if best.n:
        assert best.mean == case.truth(best.x) and best.stderr in (0, None)


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e9), (1, -1e9)])
def test_the_size_of_the_values_does_not_matter(case, scale, offset):
    in_units = {k: v * scale for k, v in case.options.items() if k in ("delta", "stop_eoc")}
    scaled = case.create(**in_units)
    drive(scaled, lambda trial: offset + scale * case.noisy(trial))
    expected, best = case.plain.opt.recommend(), scaled.recommend()
    if best.method == "surrogate":  # its iterative fits amplify rounding, so the runs differ
        case.assert_good(best)
        assert (best.mean - offset) / scale == pytest.approx(case.truth(best.x), abs=0.15)
        return
    assert best.x == pytest.approx(expected.x, abs=1e-3)
    if expected.stderr is not None:
        assert (best.mean - offset) / scale == pytest.approx(expected.mean, abs=1e-3)
        assert best.stderr / scale == pytest.approx(expected.stderr, rel=1e-3)


@pytest.mark.bookkeeping
def test_maximising_mirrors_minimising(case):
    low, high = case.plain.opt, case.create(direction="maximize")
    assert case.plain.trials == drive(high, lambda trial: -case.noisy(trial))
    down, up = low.recommend(), high.recommend()
    assert up.x == down.x and up.stderr == down.stderr
    assert [run["value"] for run in high.history] == [-run["value"] for run in low.history]
    if down.interval:
        assert (up.mean, up.interval) == (-down.mean, (-down.interval[1], -down.interval[0]))


def test_one_variable(case):
    opt = case.create(space={"a": case.space["a"]})
    drive(opt, case.noisy)
    assert abs(opt.recommend().x["a"] - 1) < 0.6


def test_only_constants(case):
    space = {"a": fr.Float(2, 2), "b": fr.Choice(["y"]), "n": fr.Int(3, 3)}
    opt = case.create(space=space, **({"m": 1} if "m" in case.options else {}))
    trials = drive(opt, lambda trial: noise(trial.seed))
    assert all(trial.x == {"a": 2.0, "b": "y", "n": 3} for trial in trials)
    assert opt.recommend().x == {"a": 2.0, "b": "y", "n": 3} and opt.recommend().n > 0


@pytest.mark.parametrize("budget", [1, 2, 3, 5, 8, 13, 59, 60])
def test_tiny_budgets_work_or_name_the_smallest_that_would(case, budget):
    if case.method in SELECTIONS and budget < 12:
        with pytest.raises(fr.BudgetError, match="at least 12"):
            case.create(budget=budget)
        budget = 12
    opt = case.create(budget=budget)
    drive(opt, case.noisy)
    case.assert_spent(opt, budget)
    case.assert_allowed(opt.recommend().x)


def test_open_ended(case):
    opt = case.create(budget=None)
    drive(opt, case.noisy, steps=700)
    assert (opt.done, opt.remaining, opt.spent < 700) == (case.stops_itself, None, opt.done)
    case.assert_good(opt.recommend())


def test_extending_goes_on(case):
    opt = case.create(budget=60)
    drive(opt, case.noisy)
    opt.extend(140)
    assert (opt.done, opt.recommend().stop_reason, opt.recommend().confirmed) == (
        False,
        None,
        False,
    )
    assert drive(opt, case.noisy)
    case.assert_spent(opt, 200)
    case.assert_good(opt.recommend())


def test_a_warm_start_is_free_and_used(case):
    earlier, opt = case.plain.opt, case.create()
    for run in earlier.history:
        opt.add(run["x"], run["value"])
    assert opt.spent == 0 and len(opt.history) == earlier.spent
    case.assert_good(opt.recommend())


@pytest.mark.bookkeeping
def test_a_cancelled_point_is_not_pressed_for_ever(case):
    """A caller with constraints cancels until it likes what it gets."""
    opt = case.create(confirm=0)
    while not opt.done:
        offers = []
        for _ in range(3):
            offers.append(opt.ask())
            opt.cancel(offers[-1])
        assert case.method in SELECTIONS or len({str(offer.x) for offer in offers}) > 1
        drive(opt, case.noisy, steps=1)
    case.assert_spent(opt, 120)


def test_global_random_state_is_neither_read_nor_changed(case):
    expected = case.plain.trials  # asked for under another global state
    random.seed(1)
    np.random.seed(1)  # noqa: NPY002
    assert drive(case.create(), case.noisy) == expected
    assert random.random() == random.Random(1).random()
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
    assert drive(case.create(seed=1), case.noisy, steps=5) != expected[:5]


@pytest.mark.bookkeeping
def test_changing_a_trial_in_place_changes_nothing(case):
    def vandal(trial):
        value = case.noisy(trial)
        trial.x.clear()
        trial.tag.clear()
        return value

    opt = case.create()
    drive(opt, vandal)
    assert opt.history == case.plain.opt.history and opt.recommend() == case.plain.opt.recommend()
