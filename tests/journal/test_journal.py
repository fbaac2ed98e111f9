"""Resuming and loading a journal."""

import copy
import enum
import inspect
import itertools
import math
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import drive
from journaled import MIXED, create, records, rewrite, simulate, triage

import fewruns as fr
from fewruns.strategies.surrogate.search import Surrogate


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.jsonl"


@pytest.mark.parametrize("method", fr.methods())
def test_every_kind_of_event_is_replayed(method, path):
    def script(opt):
        first = drive(opt, simulate, steps=14)[0]
        opt.add(first.x, None)
        cancelled, moved = opt.ask(), opt.ask(id=np.int64(40))
        opt.cancel(cancelled)
        opt.tell(moved, np.float32(2.5), x=first.x)
        opt.restore(fr.Trial(50, first.x, 7, ["any", {"tag": 1}]))
        opt.tell(50, math.inf)
        opt.extend(7)
        return opt

    arguments = {"direction": "maximize", "crn": True}
    plain = script(create(method, **arguments))
    script(create(method, path, **arguments))
    resumed = create(method, path, **arguments)
    assert (resumed.history, resumed.budget) == (plain.history, 127)
    assert drive(resumed, simulate, steps=5) == drive(plain, simulate, steps=5)
    assert resumed.recommend() == plain.recommend()


def test_a_seed_that_was_not_given_is_kept(path):
    first = create("es", path, seed=None)
    assert records(path)[0]["seed"] == first.seed == create("es", path, seed=None).seed


def test_pending_trials_come_first_and_are_not_charged_again(path):
    opt = create("es", path, budget=4)
    trials = [opt.ask() for _ in range(4)]
    resumed = create("es", path, budget=4)
    assert opt.done and not resumed.done and resumed.recommend().stop_reason is None
    resumed.tell(trials[0], 1.0)
    assert [resumed.ask(id=3), resumed.ask()] == [trials[3], trials[1]]
    assert not resumed.done
    resumed.cancel(trials[2])
    assert resumed.ask().id == 4 and resumed.done and resumed.spent == 4


def test_load_leaves_trials_pending_and_goes_on_writing(path):
    pending = create("es", path).ask()
    before = path.read_bytes()
    loaded = fr.load(path)
    assert path.read_bytes() == before and loaded.pending[0].seed == pending.seed
    assert loaded.ask().id == 1
    loaded.tell(0, 3.0)
    assert [run["value"] for run in fr.load(path).history] == [3.0, None]


def test_replay_proposes_nothing(path, monkeypatch):
    opt = create("surrogate", path)
    drive(opt, simulate, steps=20)
    monkeypatch.setattr(Surrogate, "propose", None)
    assert create("surrogate", path).history == opt.history


def test_a_larger_budget_extends_the_search_once(path):
    plain = create("es", budget=60)
    drive(plain, simulate)
    plain.extend(90)
    drive(plain, simulate)
    drive(create("es", path, budget=60), simulate)
    for budget in (150, 150, 60):
        drive(resumed := create("es", path, budget=budget), simulate)
        assert (resumed.history, resumed.recommend()) == (plain.history, plain.recommend())
    with pytest.raises(fr.JournalError, match="budget: 150 in the journal, got 100"):
        create("es", path, budget=100)


def test_a_warm_start_in_a_script_counts_once(path):
    x = create("es").ask().x
    for adds in (1, 2, 2):  # the first life dies after one
        opt = create("es", path)
        for _ in range(adds):
            opt.add(x, 1.0)
        assert len(opt.history) == adds
    opt = create("es", path)
    drive(opt, simulate, steps=1)
    opt.add(x, 1.0)
    assert len(fr.load(path).history) == 4


def test_minimize_resumes_after_an_exception(path):
    calls = []

    def f(x, seed):
        calls.append(seed)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return x[0] ** 2 + seed / 2**31

    arguments = {"budget": 70, "method": "es", "seed": 1}
    with pytest.raises(KeyboardInterrupt):
        fr.minimize(f, [(-1, 1)], journal=path, **arguments)
    best = fr.minimize(f, [(-1, 1)], journal=path, **arguments)
    assert len(calls) == 71 and calls[7] == calls[8]
    assert fr.minimize(f, [(-1, 1)], journal=path, **arguments) == best and len(calls) == 71
    assert best == fr.minimize(f, [(-1, 1)], **arguments)


@pytest.mark.parametrize(
    ("space", "first", "later", "picked"),
    [
        (MIXED, 50, 5000, "surrogate"),
        ({"a": fr.Int(0, 19)}, 50, 500, "surrogate"),
        (fr.Designs(range(40)), 20, 200, None),
    ],
)
def test_auto_keeps_what_it_picked(space, first, later, picked, path):
    opt = fr.create("auto", space, budget=first, journal=path)
    drive(opt, lambda trial: trial.seed, steps=3)
    assert type(fr.create("auto", space, budget=later)) is not type(opt)
    for again in (fr.create("auto", space, budget=later, journal=path), fr.load(path)):
        assert (type(again), again.method) == (type(opt), picked or opt.method)
        assert (again.spent, again.budget) == (3, later)


def test_the_defaults_of_another_release_hold(path):
    drive(create("es", path, lam=20, mu=2, resampling="equal"), simulate, steps=3)
    header, *events = records(path)
    header["defaults"] |= header["options"] | {"since_removed": 1}
    header["options"] = {}
    del header["defaults"]["sigma0"]
    rewrite(path, [header | {"news": 1}, *events])
    same = create("es", lam=20, mu=2, resampling="equal")
    drive(same, simulate, steps=3)
    assert drive(create("es", path), simulate, steps=50) == drive(same, simulate, steps=50)


@pytest.mark.parametrize(
    ("kind", "space", "options"),
    [
        (fr.EvolutionStrategy, [(0, 1)] * 2, lambda: {"x0": np.ones(2), "sigma0": (0.1, 0.2)}),
        (fr.SurrogateSearch, {"b": MIXED["b"]}, lambda: {"x0": {"b": triage}}),
        (fr.TaguchiEDA, [(0, 1)], lambda: {"arrays": np.array([4, 8]), "paper": np.True_}),
        (fr.PartitionSearch, [(0, 1)], lambda: {"intervals": np.int64(4), "confirm": 3.0}),
        (
            fr.SubsetSelection,
            fr.Designs(range(3)),
            lambda: {"rule": "ocba-pairs", "pairs": itertools.combinations(range(3), 2)},
        ),
        (
            fr.SubsetSelection,
            fr.Designs(range(3)),
            lambda: {"prior": {"mean": 0, "eta": 1, "alpha": 2, "beta": 1}, "stop_pgs": 0.999},
        ),
    ],
)
def test_a_class_takes_a_journal_and_its_options_come_back(kind, space, options, path):
    assert {"space", "journal"} <= set(inspect.signature(kind).parameters)
    plain = kind(space, budget=40, seed=1, **options())
    kind(space=space, budget=40, seed=1, journal=str(path), **options())
    assert fr.load(path).ask().seed == (first := plain.ask()).seed
    resumed = kind(space, budget=40, journal=path, **options())
    assert resumed.ask() == first
    assert drive(resumed, lambda t: t.seed, 12) == drive(plain, lambda t: t.seed, 12)


def test_variables_may_come_in_another_order(path):
    plain = create("es")
    create("es", path)
    resumed = fr.create("es", dict(reversed(MIXED.items())), budget=120, journal=path)
    assert resumed.ask() == plain.ask()


class Plain:
    pass


@dataclass
class Plan:
    beds: int


def test_any_object_can_be_a_design(path):
    held = [1, 1, True, 1.0, None, "é", math.inf, (1, [2]), {"label": (3,)}]
    mode = enum.IntEnum("Mode", "FAST")
    objects = [triage, Plain(), Plain(), Plan(3), mode.FAST, np.arange(2), {2, 1}, "triage"]
    designs = fr.Designs([*held, np.int64(7), *objects])
    opt = fr.create("equal", designs, budget=18, journal=path)
    drive(opt, lambda trial: -trial.id)
    labels = ["triage #10", "Plain #11", "Plain #12", "Plan(beds=3)", "<Mode.FAST: 1>", "[0, 1]"]
    loaded = [run["x"] for run in fr.load(path).history]
    assert repr(loaded) == repr([*held, 7, *labels, "{1, 2}", "triage"])
    resumed = fr.create("equal", designs, budget=18, journal=path)
    assert all(run["x"] is item for run, item in zip(resumed.history, designs.items, strict=True))


def test_labels_are_the_same_in_another_process(path):
    script = (
        "import sys, fewruns as fr, functools, dataclasses\n"
        "Plan = dataclasses.make_dataclass('Plan', ['wards'])\n"
        "designs = [object(), lambda: 1, Plan(set('abcdef')), functools.partial(max, object())]\n"
        "print(fr.create('equal', fr.Designs(designs), budget=9, journal=sys.argv[1]).ask().id)"
    )
    for hash_seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        assert (
            int(subprocess.check_output([sys.executable, "-c", script, path], env=environment)) == 0
        )


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda opt: pickle.loads(pickle.dumps(opt))])
def test_a_copy_goes_on_identically_and_writes_nothing(clone, path):
    create("es", path).ask()
    opt = create("es", path)
    snapshot, before = clone(opt), path.read_bytes()
    trials = drive(snapshot, simulate, steps=9)
    assert path.read_bytes() == before and drive(opt, simulate, steps=9) == trials


def test_a_change_of_directory_does_not_move_the_journal(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    opt = create("es", path.name)
    monkeypatch.chdir(path.parent.parent)
    opt.ask()
    assert fr.load(path).spent == 1 and os.listdir(path.parent) == [path.name]


def test_a_result_is_synced_before_tell_returns(path, monkeypatch):
    opt, synced, fsync = create("es", path), [], os.fsync
    trial = opt.ask()
    monkeypatch.setattr(os, "fsync", lambda fd: (fsync(fd), synced.append(os.fstat(fd).st_size)))
    opt.tell(trial, 1.5)
    assert synced == [path.stat().st_size] and records(path)[-1]["value"] == 1.5
