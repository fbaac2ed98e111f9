"""Journals that earlier versions wrote still open whole, and resume."""

import shutil

import pytest
from helpers import drive
from journaled import create, records, rewrite, simulate
from write_sample_journals import CLINIC, DESIGNS, FOLDER, GOALS, clinic

import fewruns as fr


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.jsonl")), ids=lambda path: path.stem)
def test_a_sample_opens_with_all_that_it_records(path):
    header, *events = records(path)
    runs, budget = {}, header["budget"]
    for number, event in enumerate(events):
        if event["event"] == "ask":
            runs[event["id"]] = [event["id"], event["seed"], None]
        elif event["event"] in ("tell", "correct"):
            runs[event["id"]][2] = event["value"]
        elif event["event"] == "cancel":
            del runs[event["id"]]
        elif event["event"] == "add":
            runs["added", number] = [None, None, event["value"]]
        elif event["event"] == "warm_start":
            for place, run in enumerate(event["results"]):
                runs[number, place] = [None, run["seed"], run["value"]]
        elif event["event"] == "refund":
            runs = {key: run for key, run in runs.items() if key not in event["ids"]}
        elif event["event"] == "extend":
            budget = event["budget"]
    opt = fr.load(path)
    assert (opt.method, opt.budget, opt.seed) == (header["method"], budget, 5)
    assert [[run["id"], run["seed"], run["value"]] for run in opt.history] == list(runs.values())


@pytest.mark.parametrize("method", fr.methods())
def test_every_method_has_a_sample_that_resumes(method, tmp_path):
    sample = FOLDER / f"{method}.jsonl"
    assert sample.exists(), "run python tests/write_sample_journals.py"
    path = shutil.copy(sample, tmp_path)
    opt = create(method, path)
    (pending,), spent = opt.pending, opt.spent
    assert drive(opt, simulate, steps=1) == [pending] and opt.spent == spent
    new = drive(opt, simulate, steps=5)
    assert fr.load(path).spent == spent + len(new) and (len(new) == 5 or opt.done)


def test_the_shortlist_resumes(tmp_path):
    path = shutil.copy(FOLDER / "shortlist.jsonl", tmp_path)
    best = fr.minimize(DESIGNS.items.index, DESIGNS, budget=30, journal=path)
    assert len(best.history) == 30 and best.x in DESIGNS.items[:8]


@pytest.mark.parametrize("name", GOALS)
def test_a_sample_with_a_goal_keeps_its_outputs_and_resumes(name, tmp_path):
    path = shutil.copy(FOLDER / f"{name}.jsonl", tmp_path)
    opt = fr.create("auto", CLINIC, budget=21, journal=path, confidence=0.9, **GOALS[name])
    assert all(run["outputs"] == clinic(run["x"], run["seed"]) for run in opt.history)
    assert opt.ask().id == 20


def test_a_sample_keeps_its_pairs_and_its_warm_start():
    assert fr.load(FOLDER / "limits.jsonl").recommend().improvement.n == 2
    opt = fr.load(FOLDER / "revised.jsonl")
    assert not opt.done and "left out 1 of 3" in " ".join(opt.recommend().notes)


@pytest.mark.parametrize(
    "damage",
    [
        {"results": 3},
        {"results": [{"x": {"a": 1}, "seed": -1, "value": 1}]},
        {"hints": [{"x": [1, 2], "seed": None, "value": 1}]},
        {"hints": [{"x": [1], "value": 1}]},
        {"left_out": {"lost": "3"}},
        {"event": "conclude", "confirm": -1},
        {"event": "correct", "id": 9, "value": 1},
    ],
    ids=range(7),
)
def test_a_damaged_event_of_format_2_is_named(damage, tmp_path):
    header, warm_start, *_ = records(FOLDER / "revised.jsonl")
    rewrite(tmp_path / "j", [header, warm_start | damage])
    with pytest.raises(fr.JournalError, match="line 2"):
        fr.load(tmp_path / "j")


def test_a_finished_search_keeps_its_confirmed_answer():
    *_, last_ask, _ = records(FOLDER / "confirmed.jsonl")
    best = fr.load(FOLDER / "confirmed.jsonl").recommend()
    assert (best.confirmed, best.n, best.x.tolist()) == (True, 3, last_ask["x"])
