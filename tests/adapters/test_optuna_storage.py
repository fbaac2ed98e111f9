"""Studies that outlive a process, or that several share."""

import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import optuna
import optuna_worker as worker
import pytest
import write_sample_studies as samples
from fewruns_optuna import Sampler, recommend, trial_seed

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")
METHODS = ["ocba-sb", "es", "taguchi-eda", "partition"]


@pytest.fixture(params=["study.db", "study.log"])
def path(request, tmp_path):
    return tmp_path / request.param


def runs(study):
    return [(trial.params, trial.value) for trial in study.trials]


@pytest.fixture(params=sorted(Path(__file__).with_name("studies").iterdir()), ids=lambda p: p.stem)
def released(request, tmp_path):
    """Opens a study that an earlier release wrote."""
    storage = worker.storage(shutil.copy(request.param, tmp_path))
    return lambda name: optuna.load_study(
        study_name=name, storage=storage, sampler=samples.sampler(name)
    )


def test_a_released_study_keeps_its_confirmed_answer(released):
    study = released("confirmed")
    best = recommend(study)
    assert {"x": best.x, "mean": best.mean, "confirmed": True} == study.user_attrs["answer"]
    assert best.confirmed


@pytest.mark.parametrize(
    ("name", "truth"), [("unfinished", lambda x: (x - 1) ** 2), ("listed", lambda c: len(c))]
)
def test_a_released_study_goes_on_to_the_end_of_its_budget(released, name, truth):
    objective, _, done = samples.STUDIES[name]
    released(name).optimize(objective, n_trials=samples.BUDGET - done - 1)
    assert recommend(released(name)).stop_reason is None
    released(name).optimize(objective, n_trials=1)
    best = recommend(released(name))
    assert (best.stop_reason, best.confirmed) == ("budget", name == "unfinished")
    assert best.mean == pytest.approx(truth(**best.x), abs=0.2)


def test_a_released_studys_trials_are_a_warm_start_for_another(released):
    study = optuna.create_study(sampler=samples.sampler("unfinished"))
    study.add_trials(released("unfinished").trials)
    study.optimize(samples.plain, n_trials=samples.BUDGET)
    assert recommend(study).confirmed


def test_a_fixed_value_is_stored_with_the_study(path):
    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        sampler = optuna.samplers.PartialFixedSampler({"y": 3}, Sampler("ocba-sb", seed=0))
    study = optuna.create_study(study_name="study", storage=worker.storage(path), sampler=sampler)
    study.optimize(worker.objective("ocba-sb"), n_trials=8)
    loaded = optuna.load_study(study_name="study", storage=worker.storage(path))
    assert recommend(loaded).subset == [{"x": 1, "y": 3}]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_resumed_study_ends_as_an_uninterrupted_one(path, method):
    whole = optuna.create_study(sampler=Sampler(method, budget=worker.BUDGET, seed=1))
    whole.optimize(worker.objective(method), n_trials=worker.BUDGET)

    sampler = Sampler(method, budget=worker.BUDGET, seed=1)
    study = optuna.create_study(study_name="study", storage=worker.storage(path), sampler=sampler)
    study.optimize(worker.objective(method), n_trials=27)
    subprocess.run([sys.executable, worker.__file__, path, method, "33"], check=True)

    loaded = optuna.load_study(study_name="study", storage=worker.storage(path))
    assert runs(loaded) == runs(whole) and recommend(loaded) == recommend(whole)


def test_a_resumed_study_keeps_the_seed_that_it_drew(path):
    study = optuna.create_study(
        study_name="study", storage=worker.storage(path), sampler=Sampler("es")
    )
    study.optimize(worker.objective("es"), n_trials=5)
    resumed = optuna.load_study(
        study_name="study", storage=worker.storage(path), sampler=Sampler("es")
    )
    resumed.optimize(worker.objective("es"), n_trials=5)
    assert resumed.sampler._settings.seed == study.sampler._settings.seed


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_two_processes_with_one_seed_cooperate(path, method):
    study = optuna.create_study(study_name="study", storage=worker.storage(path))
    command = [sys.executable, worker.__file__, path, method, "30", "together"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for process in (one, other):
            process.stdout.readline()
        for process in (one, other):
            process.stdin.close()
    assert (one.returncode, other.returncode) == (0, 0)
    assert len({trial_seed(trial) for trial in study.trials}) == 60

    by_point = defaultdict(list)
    for trial in study.trials:
        by_point[trial.params["x"], trial.params["y"]].append(trial)
    # Two searches that ignored each other would run the same 30 points twice.
    assert len(by_point) >= (19 if method == "ocba-sb" else 36)
    best = recommend(study)
    assert best.stop_reason == "budget" and best.x == pytest.approx({"x": 1, "y": 1}, abs=0.7)
