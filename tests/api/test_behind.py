import copy
import dataclasses
import pickle
import threading

import pytest

import fewruns as fr
from fewruns.api.behind import study_behind
from fewruns.study.verdict import recommend


def result(pairs):
    same = dict(budget=30, method="ocba-pairs", seed=1)
    return fr.minimize(lambda x, seed: x + seed / 2**31, fr.Designs([0, 1]), pairs=pairs, **same)


def test_a_result_and_its_copies_hold_their_search():
    best = result(lambda order: [(0, 1)])
    for each in (best, copy.copy(best), copy.deepcopy(best), pickle.loads(pickle.dumps(best))):
        assert each == best == recommend(study_behind(each), "budget")
    assert set(vars(best)) == {field.name for field in dataclasses.fields(best)}


def test_a_result_pickles_even_if_its_search_does_not():
    lock = threading.Lock()
    best = result(lambda order: lock and [(0, 1)])
    twin = pickle.loads(pickle.dumps(best))
    assert twin == best
    with pytest.raises(fr.OptionError, match="does not hold its search"):
        study_behind(twin)


def test_an_optimizer_has_one_and_nothing_else_does():
    opt = fr.create("es", [(0, 1)], budget=9)
    assert study_behind(opt).budget.total == 9
    for other in (opt.recommend(), opt.history):
        with pytest.raises(fr.OptionError):
            study_behind(other)
