"""`ask_many`."""

import pytest
from journaled import create

import fewruns as fr


def sizes(opt, n):
    rounds = []
    while trials := opt.ask_many(n):
        rounds.append(len(trials))
        for trial in trials:
            opt.tell(trial, trial.x["a"] + trial.seed / 2**31)
    return rounds


def test_a_round_is_what_single_asks_would_give():
    opt, twin = create("es"), create("es")
    assert opt.ask_many(5) == [twin.ask() for _ in range(5)] == opt.pending
    assert opt.ask_many(0) == []


def test_rounds_are_full_unless_one_would_confirm_a_point_too_early():
    assert sizes(create("es", budget=60), 16) == [16, 16, 16, 12]
    assert sizes(create("es", budget=60), 100) == [57, 3]


def test_a_resumed_search_offers_its_pending_trials_first(tmp_path):
    first = create("es", tmp_path / "j").ask_many(3)
    again = create("es", tmp_path / "j").ask_many(5)
    assert again[:3] == first and [trial.id for trial in again[3:]] == [3, 4]


@pytest.mark.parametrize("n", [-1, 2.5, "3", None])
def test_a_bad_size_is_refused(n):
    with pytest.raises(fr.OptionError, match="n must be a whole number"):
        create("es").ask_many(n)
