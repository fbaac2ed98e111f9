"""A corrected search is the one that was told the right results."""

import pickle

import pytest
from helpers import drive, noise
from journaled import create, records, simulate

import fewruns as fr


def replayed(method, trials, values):
    twin = create(method)
    for trial in trials:
        twin.restore(trial)
        twin.tell(trial, values.get(trial.id, simulate(trial)))
    return twin


@pytest.mark.parametrize("method", ["surrogate", "es", "ga", "partition", "ocba-sb", "kn++"])
def test_it_goes_on_as_if_it_had_been_told_so(method):
    opt = create(method)
    trials = drive(opt, simulate, steps=25)
    right = {3: -2.0, 5: None, 11: 1.5}  # a slip, a run that had failed, and one that had not
    for trial_id, value in right.items():
        opt.correct(trials[trial_id], value)
    twin, copy = replayed(method, trials, right), pickle.loads(pickle.dumps(opt))
    assert opt.history == twin.history and opt.recommend() == twin.recommend()
    assert drive(opt, simulate, 4) == drive(twin, simulate, 4) == drive(copy, simulate, 4)


def test_the_journal_and_other_processes_learn_of_it(tmp_path):
    opt = create("es", path := tmp_path / "search.jsonl")
    first, *_ = drive(opt, simulate, steps=5)
    other, pending = fr.load(path), opt.ask()
    assert records(path)[0]["version"] == 1
    other.correct(first.id, 7.0)
    other.correct(first.id, fr.Estimate(8.0, 0.5))
    opt.tell(pending, 1.0)
    assert records(path)[0]["version"] == 2
    assert (opt.history[0]["value"], opt.history[0]["stderr"]) == (8.0, 0.5)
    assert opt.history == create("es", path).history


def test_a_moved_run_stays_where_it_was_made():
    opt = fr.create("es", {"a": fr.Float(0, 1)}, budget=20)
    opt.tell(trial := opt.ask(), 1.0, x={"a": 0.125})
    opt.correct(trial, 2.0)
    assert (opt.history[0]["x"], opt.history[0]["value"]) == ({"a": 0.125}, 2.0)


@pytest.mark.parametrize(
    ("trial", "value", "message"),
    [(1, 1.0, "no result yet"), (9, 1.0, "unknown trial"), (0, "2", "real number")],
)
def test_an_error_changes_nothing(trial, value, message):
    opt = create("es")
    opt.tell(opt.ask_many(2)[0], 1.0)
    before = opt.history
    with pytest.raises(fr.TrialError, match=message):
        opt.correct(trial, value)
    assert opt.history == before


def test_a_confirmed_answer_that_a_slip_had_picked_is_given_up():
    opt = fr.create("equal", fr.Designs([0, 5, 10]), budget=36, confirm=6, seed=1)
    drive(opt, lambda t: -1000 if t.id == 2 else t.x + noise(t.seed))
    slipped = opt.history[2]["x"]
    assert opt.recommend().x == slipped != 0
    opt.correct(2, slipped)
    assert (opt.recommend().x, opt.recommend().confirmed) == (0, False)


def test_it_can_take_back_a_stopping_rule():
    opt = fr.create("ocba-ll", fr.Designs([0, 5]), budget=200, stop_pgs=0.95, seed=1)
    trials = drive(opt, lambda t: t.x + noise(t.seed))
    assert opt.done and opt.spent < 200
    opt.correct(next(t for t in trials if t.x == 0), 30)
    assert not opt.done
