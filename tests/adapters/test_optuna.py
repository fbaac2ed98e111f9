import math
import pickle
import time
from collections import Counter

import numpy as np
import optuna
import pytest
from fewruns_optuna import Sampler, recommend, trial_seed
from helpers import PAPERS, SEARCHES, assert_share, drive, noise, required_options
from marks import slow_except
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

import fewruns as fr

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
optuna.logging.set_verbosity(optuna.logging.ERROR)

PLANE = {"x": FloatDistribution(-5, 5), "y": FloatDistribution(-5, 5)}


def bowl(trial):
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return (x - 1) ** 2 + (y - 1) ** 2 + 0.3 * noise(trial_seed(trial))


def run(objective, trials, method="auto", direction="minimize", study=None, **arguments):
    sampler = Sampler(method, **{"budget": trials, "seed": 0} | arguments)
    study = optuna.create_study(sampler=sampler, direction=direction, **study or {})
    study.optimize(objective, n_trials=trials)
    return study


def assert_solved(study):
    assert recommend(study).x == pytest.approx({"x": 1, "y": 1}, abs=0.4)


@pytest.mark.parametrize("method", slow_except(fr.methods(), "ocba-sb", "kn++", *PAPERS, "ga"))
@pytest.mark.parametrize("crn", [False, True])
def test_with_a_search_space_it_is_the_plain_loop(method, crn):
    def f(params, seed):
        return abs(params["m"] - 2) + abs(params["n"] - 3) + noise([seed, params["n"]])

    space = {"m": IntDistribution(0, 3), "n": IntDistribution(0, 8)}
    study = run(
        lambda t: f({"m": t.suggest_int("m", 0, 3), "n": t.suggest_int("n", 0, 8)}, trial_seed(t)),
        100,
        method,
        search_space=space,
        **(options := required_options(method) | {"crn": crn}),
    )
    opt = fr.create(method, {"m": fr.Int(0, 3), "n": fr.Int(0, 8)}, budget=100, seed=0, **options)
    trials = drive(opt, lambda trial: f(trial.x, trial.seed))
    assert [(t.params, trial_seed(t)) for t in study.trials] == [(t.x, t.seed) for t in trials]
    assert recommend(study) == opt.recommend()


@pytest.mark.parametrize("method", slow_except(SEARCHES, "es", "ga"))
@pytest.mark.parametrize("sign", [1, -1])
def test_every_kind_of_parameter_in_both_directions(method, sign):
    def objective(trial):
        cost = (math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 4) ** 2
        cost += 10 * (trial.suggest_float("share", 0, 1, step=0.1) - 0.3) ** 2
        cost += abs(trial.suggest_int("beds", 10, 60, step=5) - 45) / 10
        cost += 2 * (trial.suggest_categorical("kind", ["a", None, 1.5, math.nan]) is not None)
        return sign * (7 + cost + 0.1 * noise(trial_seed(trial)))

    study = run(objective, 200, method, "minimize" if sign == 1 else "maximize")
    best = recommend(study)
    assert best.confirmed and best.n == 10 and 6.8 < sign * best.mean < 8
    assert best.x == study.trials[-1].params
    assert [type(best.x[name]) for name in ("rate", "share", "beds")] == [float, float, int]


def test_the_sampler_is_never_silently_overruled():
    """Optuna replaces a relative value that is out of range or off its step."""
    space = {
        "a": FloatDistribution(-10.2, 10.2, step=0.1),
        "b": FloatDistribution(1e-7, 3, log=True),
    }
    study = optuna.create_study(sampler=Sampler("es", seed=0, search_space=space))
    for _ in range(200):
        trial = study.ask(space)
        assert trial.params == trial.relative_params
        study.tell(trial, -trial.params["a"] - trial.params["b"])


@pytest.mark.parametrize("method", slow_except(SEARCHES, "es", "ga"))
def test_conditional_parameters(method):
    def objective(trial):
        if trial.suggest_categorical("model", ["flat", "deep"]) == "flat":
            return 3 + trial.suggest_float("width", 0, 1) + 0.1 * noise(trial_seed(trial))
        return (trial.suggest_float("depth", 0, 4) - 3) ** 2 + 0.1 * noise(trial_seed(trial))

    best = recommend(run(objective, 150, method))
    assert best.x == {"model": "deep", "depth": pytest.approx(3, abs=0.3)}


def test_a_range_that_the_user_changes():
    study = run(lambda trial: trial.suggest_float("x", 0, 10), 40, budget=None)
    study.optimize(lambda trial: abs(trial.suggest_float("x", 20, 30) - 27), n_trials=80)
    assert recommend(study).x["x"] == pytest.approx(27, abs=0.3)


@pytest.mark.slow
def test_a_range_that_depends_on_another_parameter():
    def objective(trial):
        total = trial.suggest_float("total", 1, 10)
        return (total - 6) ** 2 + (trial.suggest_float("part", 0, total) - 2) ** 2

    assert recommend(run(objective, 150)).x == pytest.approx({"total": 6, "part": 2}, abs=0.2)


@pytest.mark.slow
def test_ask_and_tell_in_batches_and_past_the_budget():
    study = optuna.create_study(sampler=Sampler(budget=40, seed=0))
    for _ in range(20):
        trials = [study.ask(PLANE) for _ in range(8)]
        for trial in reversed(trials):
            study.tell(trial, bowl(trial))
    assert len({trial_seed(trial) for trial in study.trials}) == 160
    assert_solved(study)
    # A replay puts each ask back among the tells, so it arrives at the sampler's own state.
    assert recommend(study).x == study.sampler._replica.optimizer.recommend().x


@pytest.mark.parametrize(
    ("trials", "confirmed"), [(100, True), (103, True), (150, False), (200, True)]
)
def test_confirmation_around_the_end_of_the_budget(trials, confirmed):
    assert recommend(run(bowl, trials, "es", budget=100)).confirmed is confirmed


@pytest.mark.slow
def test_it_goes_on_when_the_search_stops_early():
    study = run(lambda trial: abs(trial.suggest_float("x", -5, 5) - 1), 200)
    best = recommend(study)
    assert best.confirmed and best.stop_reason == "no noise" and best.x == study.trials[-1].params


@pytest.mark.filterwarnings("ignore:.*nan.*")
def test_nan_infinities_errors_and_pruning_are_failed_runs():
    def objective(trial):
        value = bowl(trial)
        if trial.number % 20 == 5:
            trial.report(-1000, step=0)
            raise optuna.TrialPruned
        if trial.number % 20 == 6:
            raise ZeroDivisionError
        return {7: math.nan, 8: math.inf, 9: -math.inf}.get(trial.number % 20, value)

    study = optuna.create_study(sampler=Sampler(budget=200, seed=0))
    study.optimize(objective, n_trials=200, catch=[ZeroDivisionError])
    assert Counter(trial.state for trial in study.trials)[TrialState.COMPLETE] == 170
    assert recommend(study).failed == 50
    assert_solved(study)


def pick(trial):
    return trial.suggest_int("a", 0, 2) + trial.suggest_int("b", 0, 1) / 2


def test_it_learns_from_what_enqueued_and_added_trials_really_ran():
    study = run(pick, 6, "equal", budget=20)
    study.enqueue_trial({"a": 2, "b": 1})
    study.enqueue_trial({"a": 2})
    study.optimize(lambda trial: pick(trial) - 100, n_trials=2)
    assert recommend(study).x["a"] == 2
    distributions = study.trials[0].distributions
    study.add_trial(
        optuna.create_trial(params={"a": 1, "b": 1}, distributions=distributions, value=-1e4)
    )
    best = recommend(study)
    assert (best.x, best.n) == ({"a": 1, "b": 1}, 2)
    study.optimize(pick, n_trials=12)
    assert recommend(study).stop_reason == "budget"


def test_an_enqueued_trial_out_of_range_is_left_out():
    study = run(bowl, 60, budget=120)
    study.enqueue_trial({"x": 50, "y": 0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(bowl, n_trials=60)
    assert_solved(study)


def test_a_retried_trial_is_not_mistaken_for_its_original():
    study = run(bowl, 10, budget=100)
    crashed = study.ask(PLANE)
    failed = study.tell(crashed, state=TrialState.FAIL)
    retry = getattr(optuna.storages, "RetryHeartbeatStaleTrialCallback", None)
    (retry or optuna.storages.RetryFailedTrialCallback)()(study, failed)
    study.optimize(bowl, n_trials=89)
    retried = study.trials[11]
    assert retried.params == failed.params and trial_seed(retried) != trial_seed(failed)
    assert recommend(study).n == 5
    assert_solved(study)


def test_hyperband_does_not_hide_trials():
    hidden = run(bowl, 60, study={"pruner": optuna.pruners.HyperbandPruner(1, 27)})
    assert [t.params for t in hidden.trials] == [t.params for t in run(bowl, 60).trials]


@pytest.mark.parametrize("method", slow_except(SEARCHES, "es", "ga"))
def test_threads_share_a_sampler_that_still_pickles(method):
    def slow(trial):
        value = bowl(trial)
        time.sleep(0.002)
        return value

    study = optuna.create_study(sampler=Sampler(method, budget=200, seed=0))
    study.optimize(slow, n_trials=200, n_jobs=4)
    assert len({trial_seed(trial) for trial in study.trials}) == 200
    assert len({str(trial.params) for trial in study.trials}) > 130
    best = recommend(study).x
    assert (best["x"] - 1) ** 2 + (best["y"] - 1) ** 2 < 1
    copy = pickle.loads(pickle.dumps(study))
    assert copy.ask(PLANE).params.keys() == PLANE.keys() and recommend(copy).x == recommend(study).x


def test_one_sampler_serves_studies_in_turn():
    sampler = Sampler(budget=30, seed=0)
    studies = [optuna.create_study(sampler=sampler) for _ in range(2)]
    for study in studies * 2:
        study.optimize(bowl, n_trials=15)
    assert [t.params for t in studies[0].trials] == [t.params for t in studies[1].trials]


def test_x0_is_in_optunas_terms():
    def objective(trial):
        return trial.suggest_float("x", 0, 100) + len(trial.suggest_categorical("c", ["a", "bb"]))

    study = run(objective, 5, "es", x0={"x": np.float64(90), "c": "bb"}, sigma0=0.1)
    assert study.trials[0].params == {"x": 90, "c": "bb"}
    assert all(abs(trial.params["x"] - 90) < 1 for trial in study.trials)


def test_it_recommends_for_another_samplers_study():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda t: t.suggest_int("i", 0, 4) + noise(t.number), n_trials=100)
    assert recommend(study).x == {"i": 0}
    with pytest.raises(fr.TrialError, match="no simulator seed"):
        trial_seed(study.trials[0])


@pytest.mark.parametrize("method", ["ocba-sb", "equal", "ocba-m", "ocba-rank"])
def test_selection_gives_a_subset_of_params(method):
    space = {"c": CategoricalDistribution(list("cabd"))}
    study = run(
        lambda t: ord(t.suggest_categorical("c", list("cabd"))), 12, method, m=2, search_space=space
    )
    assert recommend(study).subset == [{"c": "a"}, {"c": "b"}]


def test_a_stopping_rule_and_a_dropped_design_are_reported():
    def objective(trial):
        value = {"a": math.inf, "b": 1, "c": 2}[trial.suggest_categorical("c", list("cab"))]
        return value + 0.1 * noise(trial_seed(trial))

    best = recommend(run(objective, 40, "ocba-ll", stop_pgs=0.9))
    assert (best.x, best.dropped, best.stop_reason) == ({"c": "b"}, [{"c": "a"}], "pgs")


@pytest.mark.slow
@pytest.mark.long
def test_ocba_sb_finds_the_best_of_ten_designs():
    """`benchmarks.optuna_sampler` measures this closely."""
    from benchmarks.optuna_sampler import picks_best

    assert_share([picks_best(seed)[0] for seed in range(60)], 0.86)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "ocba_sb"}, "did you mean"),
        ({"method": "es", "sigma": 1}, "sigma0"),
        ({"budget": 0}, "budget"),
        ({"direction": "maximize"}, "create_study"),
        ({"search_space": {"x": (0, 1)}}, "Optuna's distributions"),
        ({"method": "ocba-sb", "search_space": PLANE}, "continuous"),
        ({"x0": object()}, "JSON"),
        ({"stop_study": "no"}, "True or False"),
        ({"constraints_func": [0]}, "a function of a trial"),
        ({"constraints": ["x <= 1"]}, "set_constraint"),
        ({"objective": "cost"}, "return the value"),
        ({"method": "rinott", "delta": 1, "constraints_func": len}, "use one of the methods auto"),
    ],
)
def test_mistakes_surface_before_the_first_trial(arguments, cause):
    with pytest.raises(fr.FewrunsError, match=cause):
        Sampler(**arguments)


def test_an_empty_study_is_refused():
    with pytest.raises(fr.SpaceError, match="no complete trial"):
        recommend(optuna.create_study())
