"""Every form in which a result can be told, and what the history and the journal make of it."""

import dataclasses
import inspect
import pickle
from collections import namedtuple
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from journaled import records

import fewruns as fr

SPACE = {"a": fr.Float(0, 1)}
Pair = namedtuple("Pair", "cost wait")


@dataclasses.dataclass
class Result:
    cost: float
    wait: float


FORMS = {
    "dict": dict,
    "mapping": lambda **outputs: MappingProxyType(outputs),
    "named tuple": Pair,
    "dataclass": Result,
    "series": lambda **outputs: pd.Series(outputs),
    "frame": lambda **outputs: pd.DataFrame([outputs]),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def search(objective="cost + 2 * wait", **options):
    return fr.create("es", SPACE, budget=20, seed=1, objective=objective, **options)


@forms
@pytest.mark.parametrize(
    ("wait", "kept", "row"),
    [
        (np.int64(3), 3, {"value": 7.5, "state": "complete"}),
        (np.True_, 1, {"value": 3.5, "state": "complete"}),
        (fr.Estimate(3, 0.5), fr.Estimate(3, 0.5), {"value": 7.5, "stderr": 1}),
        (np.nan, None, {"value": None, "state": "failed"}),
        (None, None, {"value": None, "state": "failed"}),
        (fr.Estimate(np.inf, 1), None, {"value": None, "state": "failed"}),
    ],
    ids=["int", "bool", "estimate", "nan", "none", "infinite estimate"],
)
def test_each_form_gives_the_same_row_also_through_a_journal(form, wait, kept, row, tmp_path):
    opt = search(journal=(path := tmp_path / "j"))
    opt.tell(opt.ask(), form(cost=1.5, wait=wait))
    opt.add({"a": 0.5}, form(cost=1.5, wait=wait))
    for run in opt.history:
        assert run.items() >= row.items() and run["outputs"] == {"cost": 1.5, "wait": kept}
    assert opt.history == fr.load(path).history == pickle.loads(pickle.dumps(opt)).history


def test_outputs_that_the_goal_does_not_use_are_kept_whatever_they_are(tmp_path):
    opt = search("cost", journal=(path := tmp_path / "j"))
    others = {"queue": 4, "lost": np.nan, "log": "ok", "trace": np.arange(3), 7: [1]}
    for trial in opt.ask_many(3):
        opt.tell(trial, {"cost": 1} | others, x={"a": 0.5})
    outputs = fr.load(path).history[0]["outputs"]
    assert outputs == opt.history[0]["outputs"]
    assert [outputs[name] for name in ("queue", "lost", "log", "7")] == [4, None, "ok", "[1]"]
    assert {name: it.mean for name, it in opt.recommend().outputs.items()} == dict(cost=1, queue=4)


def test_what_was_told_is_a_copy():
    opt, told = search("cost"), {"cost": 1}
    opt.tell(opt.ask(), told)
    told["cost"] = opt.history[0]["outputs"]["cost"] = 2
    assert opt.history[0]["outputs"] == {"cost": 1}


@forms
def test_named_outputs_need_an_objective(form):
    opt = search(None)
    with pytest.raises(fr.TrialError, match=r"cost, wait.*objective="):
        opt.tell(opt.ask(), form(cost=1, wait=2))
    assert len(opt.pending) == 1


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"cost": 1, "wiat": 2}, "uses wait.*told: cost, wiat"),
        ({}, "told: none"),
        ({"cost": 1, "wait": "2"}, "wait must be a number"),
        ({"cost": 1, "wait": [1, 2]}, "wait must be a number"),
        (3.5, "by name.*bare number"),
        ((1, 2), "one real number"),
        (pd.DataFrame({"cost": [1, 2], "wait": [1, 2]}), "one real number"),
        (pd.Series([1, 2], ["cost", "cost"]), "different names"),
        ({"cost": 1, "wait": fr.Estimate(1, -1)}, "at least 0"),
        ({"cost": 1, "wait": fr.Estimate("1", 1)}, "takes a mean"),
    ],
    ids=range(10),
)
def test_a_bad_first_result_is_refused_and_changes_nothing(value, message, tmp_path):
    opt = search(journal=(path := tmp_path / "j"))
    opt.tell(opt.ask(), None)
    trial, before = opt.ask(), path.read_bytes()
    with pytest.raises(fr.TrialError, match=message):
        opt.tell(trial, value)
    assert opt.pending == [trial] and path.read_bytes() == before


def test_an_output_that_goes_missing_later_fails_the_run(tmp_path):
    opt = search(journal=(path := tmp_path / "j"))
    for value in ({"cost": 1, "wait": 2}, {"cost": 1}, {"cost": 1, "wait": "n/a"}):
        opt.tell(opt.ask(), value)
    with pytest.raises(fr.TrialError, match="told: cost, wiat"):  # but not in a correction
        opt.correct(1, {"cost": 1, "wiat": 2})
    opt.correct(0, None)
    assert [run["state"] for run in fr.load(path).history] == ["failed"] * 3


def test_bare_numbers_keep_the_released_rows_and_format_until_an_error_is_told(tmp_path):
    opt = search(None, journal=(path := tmp_path / "j"), constraints=[], confidence=0.95)
    for value in (1, pd.Series({"cost": 2.0}), pd.DataFrame({"c": [3]}), fr.Estimate(4, None)):
        opt.tell(opt.ask(), value)
    assert [list(run.values())[3:] for run in opt.history] == [
        [v, "complete"] for v in (1, 2, 3, 4)
    ]
    header, _, told, *_ = records(path)
    assert header["version"] == 1 and "goal" not in header and list(told)[2:] == ["value"]
    opt.tell(opt.ask(), fr.Estimate(5, 0.5))
    assert records(path)[0]["version"] == 2 and fr.load(path).history[-1]["stderr"] == 0.5


GOAL = dict(objective={"cost": "maximize"}, constraints=["a <= 0.5"], confidence=0.9, front_size=3)


@pytest.mark.parametrize("name", GOAL)
def test_a_journal_resumes_only_with_its_goal(name, tmp_path):
    search(journal=(path := tmp_path / "j"), **GOAL).ask()
    assert records(path)[0]["version"] == 2 and fr.load(path).direction == "maximize"
    assert len(search(journal=path, **GOAL).pending) == 1
    with pytest.raises(fr.JournalError, match=f"different {name}"):
        search(journal=path, **{key: GOAL[key] for key in GOAL if key != name})


def test_every_class_takes_the_options_of_create():
    common = list(inspect.signature(fr.create).parameters)[1:-1]
    classes = [it for name in fr.__all__ if inspect.isclass(it := getattr(fr, name))]
    for cls in (it for it in classes if issubclass(it, fr.Optimizer)):
        assert list(inspect.signature(cls).parameters)[: len(common)] == common
