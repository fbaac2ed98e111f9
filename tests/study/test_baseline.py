"""The baseline: where the search starts, its paired runs, and the gain that they show."""

import numpy as np
import pytest
from helpers import drive, noise
from journaled import create, records, simulate

import fewruns as fr
from benchmarks import gains

SPACE, TODAY = {"a": fr.Float(0, 5)}, {"a": 4.0}


def bowl(x, seed):
    return (x["a"] - 1) ** 2 + noise(seed) + 0.3 * noise([seed, int(x["a"] * 1e6)])


def search(f=bowl, run=fr.minimize, **options):
    return run(f, SPACE, **dict(budget=100, method="es", seed=1, baseline=TODAY) | options)


@pytest.mark.parametrize(
    "method", ["surrogate", "es", "ga", "partition", "taguchi-eda", "ocba-sb", "equal", "rinott"]
)
def test_it_runs_first_and_then_last_on_the_answers_seeds(method):
    today = create(method, seed=0).ask().x | {"a": 3}
    opt = create(method, budget=48, baseline=today)
    trials = drive(opt, lambda t: (t.x["a"] - 1) ** 2 + 0.1 * noise([t.seed, t.id]))
    best, values = opt.recommend(), [run["value"] for run in opt.history]
    own, paired = trials[-10:-5], trials[-5:]
    assert trials[0].x == today and all(trial.x == today for trial in paired)
    assert [(best.x, t.seed) for t in paired] == [(t.x, t.seed) for t in own]
    assert not {t.seed for t in own} & {t.seed for t in trials[:-10]}
    differences = np.subtract(values[-5:], values[-10:-5])
    assert best.improvement.mean == pytest.approx(differences.mean())
    assert best.improvement.stderr == pytest.approx(differences.std(ddof=1) / 5**0.5)
    assert (best.improvement.n, best.n, best.confirmed) == (5, 5, True)


def test_a_gain_is_positive_in_either_direction_and_changes_keep_their_sign():
    def f(x, seed):
        return {"profit": -bowl(x, seed), "staff": x["a"], "log": "fine"}

    best = search(f, fr.maximize, objective="profit")
    assert best.improvement.interval[0] > 7 and best.changes.keys() == {"profit", "staff"}
    assert best.changes["profit"].mean == pytest.approx(best.improvement.mean)
    assert best.changes["staff"].mean == pytest.approx(best.x["a"] - 4)
    assert "better than the baseline, 95% interval" in str(best) and "staff -" in str(best)


def test_a_gain_that_is_not_clear_is_printed_so():
    best = search(baseline={"a": 1.1}, method="ga")
    low, high = best.improvement.interval
    assert low < 0 < high and "gain    not clear" in str(best)


@pytest.mark.parametrize(
    ("budget", "confirm", "pairs"),
    [(200, None, 10), (100, None, 5), (24, None, 3), (10, None, 2), (50, 7, 3), (50, 2, 1)],
)
def test_the_number_of_pairs(budget, confirm, pairs):
    opt = fr.create("equal", fr.Designs([0, 9]), budget=budget, confirm=confirm, baseline=9)
    drive(opt, lambda t: t.x + noise([t.seed, t.id]))
    gain = opt.recommend().improvement
    assert gain.n == pairs and (gain.interval is None) == (pairs == 1) and opt.spent == budget


@pytest.mark.parametrize("options", [{"budget": 1}, {"budget": 9}, {"confirm": 0}], ids=str)
def test_without_pairs_there_is_no_figure(options):
    best = search(**options)
    assert best.x == TODAY or (best.improvement is None and "is unknown" in str(best))


def test_a_list_keeps_the_runs_that_its_method_needs():
    opt = fr.create("auto", fr.Designs(range(20)), budget=24, baseline=9)
    assert {trial.x for trial in drive(opt, lambda t: t.x + noise(t.seed))} == set(range(20))
    assert opt.recommend().improvement.n == 2


def test_a_stopping_rule_without_a_budget_still_compares():
    same = dict(budget=None, stop_pgs=0.95, seed=1, baseline=5)
    best = fr.minimize(lambda x, seed: x + noise(seed), fr.Designs([0, 5]), **same)
    low, high = best.improvement.interval
    assert best.stop_reason == "pgs" and low <= 5 <= high < low + 1e-12


def test_an_answer_that_is_the_baseline_gains_nothing_and_gets_all_the_runs():
    best = fr.minimize(lambda x, seed: x + noise(seed), fr.Designs([0, 9]), budget=40, baseline=0)
    assert (best.x, best.n, best.improvement.interval) == (0, 10, (0, 0))
    assert "x is the baseline" in str(best)


def test_a_baseline_that_clearly_wins_is_the_answer():
    opt = fr.create("equal", fr.Designs([0, 3]), budget=14, confirm=12, baseline=0, seed=1)
    drive(opt, lambda t: t.x + noise(t.seed) + 9 * (t.id == 0))
    best = opt.recommend()
    assert (best.x, best.subset, best.pcs, best.improvement.mean) == (0, [0], None, 0)
    assert "baseline is the answer" in best.notes[0]


def test_a_baseline_that_fails_is_soon_given_up():
    best = search(lambda x, seed: None if x == TODAY else bowl(x, seed), budget=200)
    assert best.improvement is None and "3 runs in the confirmation all failed" in best.notes[-1]
    assert (best.n, best.stop_reason) == (17, "budget")


def test_without_noise_three_pairs_do():
    best = search(lambda x: x["a"], budget=200)
    assert (best.stop_reason, best.improvement) == ("no noise", fr.Estimate(4, 0, (4, 4), 3))


def test_an_output_without_noise_is_not_blurred_by_another_and_a_flag_is_not_trusted():
    def f(x, seed):
        return {"cost": 100 * x, "wait": noise(seed) - x, "late": 0}

    same = dict(budget=30, seed=1, objective="cost", constraints=["wait <= 9"], baseline=3)
    best = fr.minimize(f, fr.Designs([1, 2, 3]), **same)
    assert best.improvement.interval == (200, 200) and best.changes["late"].interval is None


def test_a_told_error_is_not_lost_when_results_repeat():
    assert search(lambda x: fr.Estimate(x["a"], 0.5)).improvement.stderr == pytest.approx(0.5**0.5)


def test_a_formula_of_variables_has_an_exact_gain():
    best = search(lambda x: {"wait": 1}, objective="10 * a", budget=9)
    assert best.improvement.interval == (pytest.approx(40 - 10 * best.x["a"]),) * 2


def test_pairs_survive_rounds_cancelling_and_extending():
    opt = fr.create("es", SPACE, budget=100, seed=1, baseline=TODAY)
    drive(opt, lambda t: bowl(t.x, t.seed), steps=90)
    *trials, last = opt.ask_many(10)
    opt.cancel(last)
    again = opt.ask()
    assert (again.x, again.seed) == (last.x, last.seed)
    for trial in [again, *reversed(trials)]:
        opt.tell(trial, None if trial is trials[0] else bowl(trial.x, trial.seed))
    assert opt.recommend().improvement.n == 4
    opt.extend(40)
    assert opt.recommend().improvement is None
    drive(opt, lambda t: bowl(t.x, t.seed))
    assert opt.recommend().improvement.n == 7


@pytest.mark.parametrize("baseline", [{"a": 6}, {}, 3], ids=str)
def test_a_baseline_outside_the_space_is_refused(baseline):
    with pytest.raises(fr.SpaceError, match="the baseline is run like any trial"):
        search(baseline=baseline)


def test_a_baseline_against_a_constraint_on_variables_is_refused():
    with pytest.raises(fr.SpaceError, match="baseline breaks the constraint"):
        search(constraints=["a <= 3"])


@pytest.mark.parametrize(
    "space", [SPACE, fr.Designs([{"a": a} for a in (4.0, 3, 2, 1)])], ids=["variables", "list"]
)
def test_a_baseline_that_breaks_a_limit_is_said_to(space):
    def f(x, seed):
        return {
            "cost": 9 - x["a"] + 0.1 * noise([seed, int(x["a"])]),
            "wait": x["a"] + noise(seed) / 9,
        }

    same = dict(budget=40, seed=1, objective="cost", constraints=["wait <= 2.5"], baseline=TODAY)
    best = fr.minimize(f, space, **same)
    assert best.x["a"] <= 2.5 and best.improvement.interval[1] < 0 and best.improvement.n >= 3
    assert "worse than the baseline" in str(best)
    assert any(note.startswith("The baseline breaks the limit wait <= 2.5") for note in best.notes)


def test_a_nonlinear_gain_is_that_of_the_formula_of_the_means():
    def f(x, seed):
        return {"wait": x + (3 * (-1) ** len(calls) if x == 0 and not calls.append(x) else 0)}

    calls, same = [], dict(budget=200, confirm=160, seed=1, objective="wait**2", baseline=2)
    best = fr.minimize(f, fr.Designs([0, 2]), **same)  # the mean of the squares would give 4 - 9
    assert best.x == 0 and best.improvement.mean == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("method", ["es", "ocba-sb"])
def test_a_journal_keeps_it(method, tmp_path):
    today, path = create(method).ask().x | {"a": 3}, tmp_path / "search.jsonl"
    drive(create(method, path, baseline=today), simulate, steps=116)
    drive(resumed := create(method, path, baseline=today), simulate)
    drive(whole := create(method, baseline=today), simulate)
    gain = whole.recommend().improvement
    assert gain.n >= 5 and resumed.recommend().improvement == gain
    assert fr.load(path).recommend().improvement == gain and records(path)[0]["version"] == 2
    with pytest.raises(fr.JournalError, match="a different baseline"):
        create(method, path)


@pytest.mark.slow
def test_the_interval_covers_and_claims_no_false_gain():
    searches = 80
    error = (0.05 * 0.95 / searches) ** 0.5
    short = gains.Case(gains.normal, gains.bowl, gains.ES | {"budget": 30})
    assert gains.measure(short, searches)["covers"] >= 0.95 - 2.5 * error
    best = short._replace(options=short.options | {"baseline": gains.BEST, "method": "ga"})
    assert gains.measure(best, searches)["clear gain"] <= 0.05


def test_an_output_that_is_always_0_has_no_made_up_doubt():
    def f(x, seed):
        return {"cost": x + np.random.default_rng([seed, x]).normal(), "faults": 0}

    best = fr.minimize(f, fr.Designs([0, 9]), budget=20, seed=1, objective="cost", baseline=9)
    assert best.changes["faults"].mean == 0 and best.changes["faults"].interval in (None, (0, 0))
