import numpy as np
import pytest
from helpers import SEARCHES, assert_share, drive, noise, sphere
from scipy import stats

import fewruns as fr

BOX = [(-5, 5)] * 2


def noisy(trial):
    return sphere(trial, sd=1.0)


@pytest.mark.parametrize(
    ("arguments", "runs"),
    [
        ({"budget": 59}, 0),
        ({"budget": 60}, 3),
        ({"budget": 150}, 7),
        ({"budget": 400}, 10),
        ({"budget": 200, "paper": True}, 0),
        ({"budget": 30, "confirm": 12}, 12),
    ],
)
def test_how_many_runs_confirm(arguments, runs):
    opt = fr.create("es", BOX, seed=0, **arguments)
    drive(opt, noisy)
    assert (opt.recommend().n, opt.recommend().confirmed) == (runs, runs > 0)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("crn", [False, True])
def test_the_figures_are_those_of_the_last_runs_on_unused_seeds(method, crn):
    opt = fr.create(method, BOX, budget=200, seed=0, crn=crn)
    search = drive(opt, noisy, steps=190)
    fixed = opt.recommend().x
    last = drive(opt, noisy)
    best, values = opt.recommend(), [noisy(trial) for trial in last]
    assert all(np.array_equal(x, fixed) for x in [best.x, *(trial.x for trial in last)])
    assert len({trial.seed for trial in last} - {trial.seed for trial in search}) == 10
    assert (best.mean, best.stderr) == pytest.approx((np.mean(values), stats.sem(values)))
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    lean = stats.skew(values, bias=False) * (2 * 2.262157**2 + 1) / (6 * 10**0.5) * best.stderr
    assert best.interval == pytest.approx((low + min(lean, 0), high + max(lean, 0)))


@pytest.mark.slow
@pytest.mark.long
def test_the_interval_covers_the_truth():
    hits = []
    for seed in range(400):
        opt = fr.create("es", BOX, budget=60, seed=seed)
        drive(opt, noisy)
        best = opt.recommend()
        hits.append(best.interval[0] <= ((best.x - 1) ** 2).sum() <= best.interval[1])
    assert_share(hits, 0.95)


@pytest.mark.slow
@pytest.mark.long
def test_the_interval_allows_for_skewed_noise():
    """Student's interval alone covers the mean of ten exponential runs 90% of the time."""
    rng, hits = np.random.default_rng(0), []
    for _ in range(3000):
        opt = fr.create("equal", fr.Designs([0]), budget=11, confirm=10, direction="maximize")
        drive(opt, lambda trial: rng.exponential())
        low, high = opt.recommend().interval
        hits.append(low <= 1 <= high)
    assert_share(hits, 0.935)


def test_it_ends_early_without_noise_and_extending_goes_on():
    opt = fr.create("es", BOX, budget=200, seed=0)
    drive(opt, lambda trial: np.abs(trial.x - 1).sum())
    best = opt.recommend()
    assert (opt.spent, best.n, best.stderr, best.stop_reason) == (193, 3, 0, "no noise")
    with pytest.raises(fr.BudgetExhausted, match="no noise"):
        opt.ask()
    opt.extend(100)
    assert len(drive(opt, lambda trial: np.abs(trial.x - 1).sum())) == 100


def test_three_equal_counts_are_not_taken_for_no_noise():
    for seed in range(10):
        opt = fr.create("es", BOX, budget=200, seed=seed)
        drive(opt, lambda trial: noise(trial.seed) + sphere(trial) > 1.5)
        assert opt.spent == 200


@pytest.mark.parametrize(("lead", "wins"), [(0.5, False), (50, True)])
def test_a_late_result_wins_only_if_it_is_clearly_better(lead, wins):
    opt = fr.create("es", BOX, budget=200, seed=0)
    late = opt.ask()
    drive(opt, noisy)
    before = opt.recommend()
    opt.tell(late, before.mean - lead)
    after = opt.recommend()
    assert after.confirmed is not wins
    assert np.array_equal(after.x, late.x if wins else before.x)


def test_extending_confirms_anew():
    opt = fr.create("es", BOX, budget=100, seed=0)
    drive(opt, noisy)
    opt.extend(100)
    last = drive(opt, noisy)[-10:]
    best = opt.recommend()
    assert best.confirmed and best.mean == pytest.approx(np.mean([noisy(t) for t in last]))


def test_a_cancelled_confirmation_is_made_up():
    opt = fr.create("es", BOX, budget=200, seed=0)
    drive(opt, noisy, steps=194)
    opt.cancel(opt.ask())
    drive(opt, noisy)
    assert (opt.recommend().n, opt.spent) == (10, 200)


def test_a_point_that_keeps_failing_is_given_up():
    opt = fr.create("es", BOX, budget=200, seed=0)
    drive(opt, noisy, steps=190)
    cursed = opt.recommend().x
    drive(opt, lambda trial: None if np.array_equal(trial.x, cursed) else noisy(trial))
    best = opt.recommend()
    assert not np.array_equal(best.x, cursed)
    assert (best.failed, best.n, best.confirmed) == (3, 7, True)


def test_selection_confirms_when_asked():
    opt = fr.create("ocba-sb", fr.Designs(range(5)), budget=60, m=2, confirm=8, seed=0)
    drive(opt, lambda trial: trial.x + 0.2 * noise(trial.seed))
    best = opt.recommend()
    assert (best.x, best.subset, best.n, best.confirmed) == (0, [0, 1], 8, True)
