"""The sampler among Optuna's other features: each must leave the answer true."""

from collections import Counter

import numpy as np
import optuna
import pytest
from fewruns_optuna import Sampler, recommend, trial_seed
from helpers import SEARCHES, noise
from optuna.distributions import IntDistribution
from optuna.samplers import PartialFixedSampler
from optuna.trial import TrialState

import fewruns as fr

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
optuna.logging.set_verbosity(optuna.logging.ERROR)


def run(objective, trials, sampler, **arguments):
    study = optuna.create_study(sampler=sampler, **arguments)
    study.optimize(objective, n_trials=trials)
    return study


def noisy(trial, mean, sd=0.3):
    return mean + sd * noise(trial_seed(trial))


def line(trial):
    return noisy(trial, (trial.suggest_float("x", -5, 5) - 1) ** 2)


def plane(trial):
    return line(trial) + (trial.suggest_float("y", -5, 5) - 1) ** 2


def grid(trial):
    a, b = trial.suggest_int("a", 0, 4), trial.suggest_categorical("b", [0, 2])
    return noisy(trial, 3 * abs(a - 4) + b)


@pytest.mark.parametrize("method", [*SEARCHES, "ocba-sb"])
def test_a_range_that_starts_at_another_parameter(method):
    def objective(trial):
        low = trial.suggest_int("low", 0, 6)
        return noisy(trial, (low - 6) ** 2 + (trial.suggest_int("high", low, 6) - 2) ** 2)

    best = recommend(run(objective, 80, Sampler(method, budget=80, seed=1)))
    assert best.x == {"low": 4, "high": 4} and best.mean == pytest.approx(8, abs=0.6)


def test_a_narrow_range_that_moves_with_another_parameter_is_searched_inside():
    def objective(trial):
        start = trial.suggest_float("start", 0, 100)
        length = trial.suggest_float("end", start, start + 1) - start
        return noisy(trial, (start / 100 - 0.7) ** 2 + (length - 0.4) ** 2, sd=0.005)

    best = recommend(run(objective, 60, Sampler(budget=60, seed=0))).x
    assert best["end"] - best["start"] == pytest.approx(0.4, abs=0.08)


def test_a_late_choice_with_a_range_of_its_own_is_not_taken_for_an_edit():
    def objective(trial):
        if trial.suggest_categorical("kind", ["small", "large"]) == "small":
            return noisy(trial, trial.suggest_float("size", 0, 1))
        return noisy(trial, trial.suggest_float("size", 100, 200))

    study = optuna.create_study(sampler=Sampler("es", seed=0))
    for kind in 15 * ["small"] + 12 * ["large"]:
        study.enqueue_trial({"kind": kind})
    study.optimize(objective, n_trials=27)
    best = recommend(study).x
    assert best["kind"] == "small" and 0 <= best["size"] <= 1


def test_many_edits_are_not_taken_for_a_dependence():
    study = optuna.create_study(sampler=Sampler("es", seed=0))
    for low in range(-5, 4, 2):
        study.optimize(
            lambda t, low=low: t.suggest_float("z", low, 5) + t.suggest_int("n", 0, 1), n_trials=15
        )
    assert 3 <= recommend(study).x["z"] < 3.5


def test_an_edit_that_leaves_few_trials_still_ends_confirmed():
    study = run(
        lambda t: noisy(t, t.suggest_float("x", 6, 9)), 55, Sampler("es", budget=100, seed=0)
    )
    study.optimize(line, n_trials=45)
    best = recommend(study)
    assert (best.confirmed, best.n, best.stop_reason) == (True, 5, "budget")
    assert best.notes[-1].endswith("ranges or fixed values: 55.")
    assert best.x["x"] == pytest.approx(1, abs=0.5)


def test_runs_that_were_given_different_values_confirm_nothing():
    def objective(trial):
        low = trial.number % 2
        return line(trial) + trial.suggest_float("y", low, low + 0.5)

    best = recommend(run(objective, 60, Sampler("es", budget=60, seed=0)))
    assert not best.confirmed and "different parameters" in best.notes[-1]


def test_a_parameter_that_the_user_adds_or_removes():
    study = run(line, 30, Sampler("es", seed=0))
    study.optimize(plane, n_trials=20)
    assert recommend(study).x.keys() == {"x", "y"}
    study = run(plane, 30, Sampler("es", seed=0))
    study.optimize(line, n_trials=20)
    assert recommend(study).x.keys() == {"x"}


def test_a_fixed_value_is_kept_and_the_other_designs_are_compared():
    study = run(grid, 80, PartialFixedSampler({"b": 2}, Sampler(budget=80, seed=1)))
    assert recommend(study).x == {"a": 4, "b": 2}
    runs = Counter(trial.params["a"] for trial in study.trials)
    assert len(runs) == 5 and runs[4] > runs[0]


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_keeps_a_fixed_value(method):
    sampler = PartialFixedSampler({"y": np.float64(4)}, Sampler(method, budget=60, seed=1))
    best = recommend(run(plane, 60, sampler))
    assert best.x == {"x": pytest.approx(1, abs=0.6), "y": 4}
    assert best.confirmed and best.mean == pytest.approx(9, abs=0.8)


def test_nested_samplers_fix_a_continuous_parameter_for_a_method_that_needs_a_list():
    inner = PartialFixedSampler({"b": 0, "x": 1.0}, Sampler("ocba-sb", budget=30, seed=0))
    study = run(lambda t: grid(t) + line(t), 30, PartialFixedSampler({"b": 2}, inner))
    assert recommend(study).x == {"a": 4, "b": 2, "x": 1}


def test_a_value_is_fixed_and_freed_in_the_middle_of_a_study():
    sampler = Sampler("es", budget=60, seed=0)
    study = run(plane, 60, sampler)
    study.sampler = PartialFixedSampler({"y": -3.0}, sampler)
    study.optimize(plane, n_trials=60)
    best = recommend(study)
    assert best.confirmed and best.x == {"x": pytest.approx(1, abs=0.5), "y": -3}
    study.sampler = sampler
    study.optimize(plane, n_trials=60)
    assert recommend(study).x == pytest.approx({"x": 1, "y": 1}, abs=0.6)


def test_a_value_that_every_trial_is_enqueued_with_is_fixed():
    study = optuna.create_study(sampler=Sampler(budget=60, seed=1))
    for _ in range(60):
        study.enqueue_trial({"b": 2})
        study.optimize(grid, n_trials=1)
    assert recommend(study).x == {"a": 4, "b": 2}


def pruning(reports=lambda trial: True):
    def objective(trial):
        value = noisy(trial, trial.suggest_float("x", -2, 2) ** 2, sd=3)
        if reports(trial):
            trial.report(value, step=0)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    return objective


def test_runs_that_were_lucky_not_to_be_pruned_confirm_nothing():
    spared = 0
    for seed in range(8):
        study = run(pruning(), 30, Sampler("es", budget=30, confirm=2, seed=seed))
        spared += all(trial.state == TrialState.COMPLETE for trial in study.trials[-2:])
        best = recommend(study)
        assert not best.confirmed and best.interval is None and best.stderr is None
        assert "pruning keeps the lucky runs" in best.notes[-1]
    assert spared


def test_pruning_voids_a_selections_probability_and_guarantee():
    def objective(trial):
        value = noisy(trial, trial.suggest_int("a", 0, 1))
        if value > 1.2:
            raise optuna.TrialPruned
        return value

    best = recommend(run(objective, 60, Sampler("kn++", delta=1, seed=0)))
    assert (best.x, best.pcs, best.guaranteed) == ({"a": 0}, None, False)


def test_a_confirmation_that_the_pruner_never_sees_stands():
    study = run(pruning(lambda trial: trial.number < 57), 60, Sampler("es", budget=60, seed=0))
    best = recommend(study)
    assert study.get_trials(states=[TrialState.PRUNED]) and best.confirmed
    assert best.mean == pytest.approx(np.mean([trial.value for trial in study.trials[-3:]]))


@pytest.mark.parametrize("own_first", [0, 10])
def test_trials_copied_from_another_study_are_not_charged(own_first):
    old = optuna.create_study(study_name="same", sampler=Sampler("es", budget=30, seed=1))
    old.enqueue_trial({"x": 2})
    old.optimize(line, n_trials=30)
    new = run(line, own_first, Sampler("es", budget=60, seed=1), study_name="same")
    new.add_trials(old.trials[own_first:])  # they get the numbers that they had
    new.add_trials(old.trials[:1] + new.trials[:1])
    new.optimize(line, n_trials=59 - own_first)
    assert recommend(new).stop_reason is None
    new.optimize(line, n_trials=1)
    best = recommend(new)
    assert best.confirmed and best.stop_reason == "budget"


def test_a_copy_of_a_whole_study_goes_on():
    first, second = (optuna.storages.InMemoryStorage() for _ in range(2))
    study = run(line, 40, Sampler("es", budget=60, seed=1), study_name="a", storage=first)
    optuna.copy_study(from_study_name="a", from_storage=first, to_storage=second, to_study_name="b")
    copy = optuna.load_study(study_name="b", storage=second, sampler=Sampler("es", budget=60))
    for each in (study, copy):
        each.optimize(line, n_trials=20)
    assert recommend(copy) == recommend(study) and recommend(copy).confirmed


@pytest.mark.parametrize("pruner", [None, optuna.pruners.HyperbandPruner(1, 9)])
def test_stop_study_ends_with_the_plain_loop(pruner):
    def f(a, seed):
        return a + noise(seed)

    def objective(trial):
        return f(trial.suggest_int("a", 0, 4), trial_seed(trial))

    common = {"budget": 400, "seed": 1, "delta": 1}
    space = {"a": IntDistribution(0, 4)}
    sampler = Sampler("kn++", search_space=space, stop_study=True, **common)
    study = run(objective, 400, sampler, pruner=pruner)
    plain = fr.minimize(
        lambda x, seed: f(x["a"], seed), {"a": fr.Int(0, 4)}, method="kn++", **common
    )
    assert len(study.trials) == len(plain.history) < 400
    assert recommend(study).stop_reason == "guarantee"


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_stop_study_ends_at_the_budget(n_jobs):
    study = optuna.create_study(sampler=Sampler("es", budget=60, seed=0, stop_study=True))
    study.optimize(line, n_trials=200, n_jobs=n_jobs)
    assert 60 <= len(study.trials) <= 60 + 2 * (n_jobs - 1)
    assert recommend(study).stop_reason == "budget"


def test_stop_study_counts_failed_trials_and_is_harmless_under_ask_and_tell():
    study = optuna.create_study(sampler=Sampler(budget=3, stop_study=True))
    study.optimize(lambda t: line(t) / 0, n_trials=20, catch=[ZeroDivisionError])
    assert len(study.trials) == 3
    trial = study.ask()
    assert study.tell(trial, line(trial)).state == TrialState.COMPLETE
