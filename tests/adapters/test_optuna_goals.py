"""Studies with constraints, or with several directions."""

import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import optuna
import pytest
from fewruns_optuna import Sampler, recommend, trial_seed
from helpers import noise
from marks import slow_except
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState, create_trial
from optuna_worker import storage

import fewruns as fr

pytestmark = pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning", "ignore::ResourceWarning"
)
optuna.logging.set_verbosity(optuna.logging.ERROR)
by_name = pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
LINE = {"x": FloatDistribution(-5, 5)}


def run(objective, trials=20, method="auto", study=None, n_jobs=1, **options):
    sampler = Sampler(method, **{"budget": trials, "seed": 1} | options)
    made = optuna.create_study(sampler=sampler, **study or {})
    made.optimize(objective, n_trials=trials, n_jobs=n_jobs, catch=[ZeroDivisionError])
    return made


def square(trial):
    return trial.suggest_float("x", -5, 5) ** 2 + 0.3 * noise(trial_seed(trial))


def at_least_3(trial):
    return [3 - trial.params["x"]]


def setting(when=lambda trial: True):
    def objective(trial):
        cost = square(trial)
        if when(trial):
            trial.set_constraint("at least 3", 3 - trial.params["x"])
        return cost

    return objective


def assert_just_feasible(best, most=3.5):
    assert 3 <= best.x["x"] < most and best.feasibility >= 0.95 and "warning" not in str(best)


@by_name
@pytest.mark.parametrize("method", slow_except(["auto", "es"], "auto"))
def test_set_constraint_is_honoured_and_printed(method):
    best = recommend(run(setting(), 20 if method == "auto" else 60, method))
    assert_just_feasible(best, 3.2 if method == "auto" else 4)
    assert best.outputs["at least 3"].mean == pytest.approx(3 - best.x["x"], abs=0.02)
    assert "`at least 3` <= 0" in str(best)


def test_constraints_func_is_stored_as_optunas_samplers_do_and_read_without_it(tmp_path):
    where = {"study_name": "study", "storage": storage(tmp_path / "study.log")}
    study = run(
        lambda t: -square(t), study=where | {"direction": "maximize"}, constraints_func=at_least_3
    )
    assert_just_feasible(best := recommend(optuna.load_study(**where)))
    assert best.mean == pytest.approx(-(best.x["x"] ** 2), abs=1)
    assert all(t.system_attrs["constraints"] == at_least_3(t) for t in study.trials)
    assert study.best_trials[0].params["x"] >= 3
    assert pickle.loads(pickle.dumps(study.sampler))._constraints_func is at_least_3


@pytest.mark.slow
def test_a_noisy_constraint_is_judged_by_its_mean():
    def noisy(trial):
        return [3 - trial.params["x"] + 0.5 * noise(trial_seed(trial) + 1)]

    study = run(square, 40, constraints_func=noisy)
    assert_just_feasible(recommend(study), 4)
    assert study.best_trials[0].params["x"] < 3  # it was lucky


def test_with_nothing_feasible_the_answer_says_so_first():
    best = recommend(
        run(square, 10, constraints_func=lambda t: [7 - t.params["x"]], confidence=0.8)
    )
    assert best.feasibility < 0.05
    assert str(best).startswith("warning No setting is known to meet the constraints with 80%")


@by_name
@pytest.mark.parametrize("name", ["x", "value", "a`b <= 1", "", "and"])
def test_a_constraint_may_have_any_name(name):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda t: t.set_constraint(name, 3 - (x := t.suggest_float("x", 0, 5))) or x, 12)
    assert_just_feasible(recommend(study), 4)


def test_a_parameter_may_be_named_like_an_output():
    study = run(
        lambda t: -t.suggest_float("value", 0, 5),
        20,
        constraints_func=lambda t: [t.params["value"] - 3],
    )
    assert 2.5 < recommend(study).x["value"] <= 3


@by_name
@pytest.mark.parametrize(
    ("when", "note"),
    [
        pytest.param(lambda t: t.number >= 10, "first set: 10.", id="late"),
        pytest.param(lambda t: t.number % 4 != 1, "count as failed", id="now and then"),
        pytest.param(lambda t: t.params["x"] < 3, "only when it is broken", id="if broken"),
        pytest.param(lambda t: t.params["x"] > -2, "only for some settings", id="conditional"),
    ],
)
@pytest.mark.slow
def test_a_constraint_that_some_trials_lack(when, note):
    best = recommend(run(setting(when), 30))
    assert note in " ".join(best.notes) and best.stop_reason == "budget"
    if note == "only for some settings":
        assert -3 < best.x["x"] <= -2
    else:
        assert_just_feasible(best, 4)


@by_name
def test_a_constraint_that_is_no_longer_set_is_given_up_with_a_note():
    best = recommend(run(setting(lambda trial: trial.number < 8), 25))
    assert abs(best.x["x"]) < 1 and best.feasibility is None and "may break it" in str(best)


@pytest.mark.slow
def test_failed_and_pruned_trials():
    def objective(trial):
        cost = square(trial) / (trial.number % 7 != 3)
        if trial.number % 7 == 5:
            raise optuna.TrialPruned
        return cost

    study = run(objective, 25, constraints_func=at_least_3)
    assert_just_feasible(best := recommend(study), 4)
    assert best.interval is None and best.outputs["value"].interval is None
    stored = {trial.state for trial in study.trials if "constraints" in trial.system_attrs}
    assert stored == {TrialState.COMPLETE, TrialState.PRUNED}


def added(x, values, constraints=None, state=TrialState.COMPLETE):
    attributes = {} if constraints is None else {"constraints": constraints}
    return create_trial(
        state=state, params={"x": x}, distributions=LINE, values=values, system_attrs=attributes
    )


def test_one_trial_without_the_constraint_does_not_show_a_region_to_be_free_of_it():
    study = optuna.create_study()
    study.add_trials([added(x, [x], [3 - x]) for x in np.linspace(-4, 5, 11)] + [added(-5, [-5])])
    assert_just_feasible(recommend(study))


def test_trials_that_were_pruned_for_breaking_a_constraint_count_against_it():
    study = optuna.create_study()
    study.add_trials([added(1, [1.0], [-0.5 + 0.01 * i]) for i in range(6)])
    study.add_trials([added(x, [9.0], [5.0]) for x in np.linspace(-5, 5, 12) if abs(x - 1) > 1])
    assert recommend(study).feasibility > 0.95
    study.add_trials([added(1, None, [1.0], TrialState.PRUNED)] * 6)
    best = recommend(study)
    assert best.x == {"x": 1} and best.feasibility < 0.5 and str(best).startswith("warning")


@pytest.mark.parametrize("given", [[math.nan], "no", None], ids=repr)
def test_a_constraints_func_without_numbers_is_an_error_and_its_trial_a_failed_run(given):
    study = optuna.create_study(sampler=Sampler(seed=0, constraints_func=lambda _: given))
    with pytest.raises(fr.TrialError, match="constraints_func must give numbers"):
        study.optimize(square, n_trials=1)
    study.add_trials([added(1, [1.0], [-1.0])])
    assert study.trials[0].system_attrs["constraints"] is None and recommend(study).failed == 1


@pytest.mark.slow
def test_a_resumed_study_ends_as_an_uninterrupted_one(tmp_path):
    options = {"constraints_func": at_least_3, "confirm": 4, "budget": 20}
    whole = run(square, **options)
    where = {"study_name": "study", "storage": storage(tmp_path / "study.db")}
    run(square, 12, study=where, **options)
    resumed = run(square, 8, study=where | {"load_if_exists": True}, **options)
    assert [t.params for t in resumed.trials] == [t.params for t in whole.trials]
    assert recommend(resumed) == recommend(whole) and recommend(whole).confirmed


@pytest.mark.slow
def test_two_workers_whose_trials_overlap():
    where = {"study_name": "study", "storage": optuna.storages.InMemoryStorage()}
    optuna.create_study(**where)
    samplers = (Sampler(budget=24, seed=1, confirm=6, constraints_func=at_least_3) for _ in "ab")
    workers = [optuna.load_study(**where, sampler=sampler) for sampler in samplers]
    for _ in range(12):
        running = [(worker, trial := worker.ask(), square(trial)) for worker in workers]
        for worker, trial, value in reversed(running):
            worker.tell(trial, value)
    assert_just_feasible(best := recommend(workers[0]))
    assert best.confirmed


@pytest.mark.slow
def test_under_dependent_ranges_the_answer_is_possible_and_feasible():
    def objective(trial):
        low = trial.suggest_float("low", 0, 10)
        high = trial.suggest_float("high", low, 10)
        trial.set_user_attr("short", 7 - high + 0.2 * noise(trial_seed(trial)))
        return high + (low - 3) ** 2

    study = run(objective, 25, constraints_func=lambda t: [t.user_attrs["short"]])
    best = recommend(study)
    assert best.x in [trial.params for trial in study.trials]
    assert 7 <= best.x["high"] < 8.5 and best.feasibility >= 0.95


def test_a_study_stops_at_its_budget_with_its_last_constraint_read():
    sampler = Sampler(budget=8, seed=0, stop_study=True, constraints_func=at_least_3)
    study = optuna.create_study(sampler=sampler)
    study.optimize(square, n_trials=20)
    assert len(study.trials) == 8 and sampler._replica.optimizer.recommend().failed == 0


def staffing(trial):
    staff = trial.suggest_categorical("staff", [8, 2, 6, 4])
    trial.set_user_attr("wait", 24 / staff + 0.3 * noise(trial_seed(trial)))
    return staff


def test_a_list_of_designs():
    best = recommend(run(staffing, 40, constraints_func=lambda t: [t.user_attrs["wait"] - 5]))
    assert best.x == {"staff": 6} and best.feasibility > 0.95 and best.method != "surrogate"
    assert [row["x"]["staff"] for row in best.designs] == [6, 2, 4, 8] and "staff=6" in str(best)


@pytest.mark.parametrize("method", ["surrogate", "kn++"])
def test_a_released_study_opens_with_the_constraint_that_it_ignored(method, tmp_path):
    path = shutil.copy(Path(__file__).with_name("constrained_studies") / "0.1.0.log", tmp_path)
    best = recommend(optuna.load_study(study_name=method, storage=storage(path)))
    assert best.x["x"] >= 3 and best.feasibility > 0.95 and best.failed == 0
    assert ("ran kn++" in str(best)) == (method == "kn++")


def two_wells(trial):
    """The first is minimized at x = 0, and the second maximized at x = 2."""
    return square(trial), -((trial.params["x"] - 2) ** 2) + 0.3 * noise(trial_seed(trial) + 1)


BOTH = {"directions": ["minimize", "maximize"]}


def test_several_directions_give_a_front():
    front = recommend(run(two_wells, 20, study=BOTH, front_size=5)).front
    xs = [member.x["x"] for member in front]
    assert 3 <= len(front) <= 5 and xs == sorted(xs) and -0.3 < xs[0] < 0.6 and 1.4 < xs[-1] < 2.3
    for x, member in zip(xs, front, strict=True):
        assert member.outputs["values[1]"].mean == pytest.approx(-((x - 2) ** 2), abs=0.6)


@pytest.mark.slow
def test_a_front_with_a_constraint_and_metric_names():
    sampler = Sampler(budget=20, seed=1, constraints_func=lambda t: [1 - t.params["x"]])
    study = optuna.create_study(sampler=sampler, **BOTH)
    study.set_metric_names(["cost", "net gain"])
    study.optimize(two_wells, n_trials=20)
    best = recommend(study)
    assert len(best.front) > 1 and all(1 <= member.x["x"] < 2.3 for member in best.front)
    assert list(best.outputs) == ["cost", "net gain", "constraints[0]"]


@pytest.mark.slow
def test_under_dependent_ranges_a_front_holds_trials_that_do_not_beat_each_other():
    def objective(trial):
        high = trial.suggest_float("high", low := trial.suggest_float("low", 0, 10), 10)
        return high + 0.2 * noise(trial_seed(trial)), low - (high - low - 1) ** 2

    study = run(objective, 15, study=BOTH)
    best = recommend(study)
    settings, gains = zip(*((m.x, m.outputs["values[1]"].mean) for m in best.front), strict=True)
    assert len(gains) > 2 and list(gains) == sorted(set(gains)) and best.x in settings
    assert all(x in [trial.params for trial in study.trials] for x in settings)


def test_the_front_of_a_list_holds_parameters():
    def objective(trial):
        return staffing(trial), abs(trial.params["staff"] - 6) + 0.1 * noise(trial_seed(trial))

    front = recommend(run(objective, 30, study={"directions": ["minimize"] * 2})).front
    assert [member.x for member in front] == [{"staff": 2}, {"staff": 4}, {"staff": 6}]


@pytest.mark.parametrize(
    ("method", "count", "cause"),
    [("es", 2, "es cannot handle several objectives.*auto, surrogate"), ("auto", 5, "1 to 4")],
)
def test_objectives_that_cannot_be_handled_are_refused_before_a_run(method, count, cause):
    with pytest.raises(fr.OptionError, match=cause):
        run(lambda t: pytest.fail(str(square(t))), 1, method, {"directions": ["minimize"] * count})
