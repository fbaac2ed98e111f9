"""Bad input raises a typed error that names the cause, and leaves the optimizer usable."""

import math

import numpy as np
import pytest
from helpers import drive

import fewruns as fr


@pytest.mark.parametrize(
    ("space", "cause"),
    [
        ({"beds": fr.Int(60, 10)}, r'"beds": low must not exceed high, got Int\(60, 10\)'),
        ({"a": fr.Float(0, math.inf)}, '"a": the bounds must be finite'),
        ({"a": fr.Float(math.nan, 1)}, "finite"),
        ({"a": fr.Float(-1e308, 1e308)}, "finite"),
        ({"a": fr.Float("0", 1)}, "finite numbers"),
        ({"a": fr.Float(0, 1, log=True)}, "positive lower bound"),
        ({"a": fr.Float(1, 2, 0.1)}, "log must be True or False"),
        ({"a": fr.Float(0, 1, step=0)}, "step must be a positive"),
        ({"a": fr.Float(0, 1, step=1e-300)}, "step is too small"),
        ({"a": fr.Int(0.5, 3)}, "whole numbers"),
        ({"a": fr.Int(0, 2**63)}, r"2\*\*52"),
        ({"a": fr.Choice([])}, "at least one value"),
        ({"a": fr.Choice(["x", "x"])}, "twice"),
        ({"a": (0, 1)}, "must be a Float, an Int or a Choice"),
        ({1: fr.Int(0, 1)}, "name must be a string"),
        ({}, "empty"),
        ([], "empty"),
        ([(0, 1), (2, 1)], "variable 1: low must not exceed"),
        ([(0, None)], "finite"),
        (["a", "b"], "Designs"),
        ((0, 1), "pairs"),
        (None, "a space is"),
        (fr.Designs([]), "empty|Designs"),
    ],
)
@pytest.mark.basic
@pytest.mark.bookkeeping
def test_bad_spaces(case, space, cause):
    with pytest.raises(fr.SpaceError, match=cause):
        fr.create(case.method, space, budget=100, **case.options)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        *[({"budget": b}, fr.BudgetError, "budget") for b in (0, -1, 2.5, "9", True, math.inf)],
        ({"confirm": 120}, fr.BudgetError, "at least 1[23]"),
        ({"confirm": -1}, fr.OptionError, "confirm"),
        ({"confirm": 5, "budget": None}, fr.OptionError, "budget=None"),
        ({"seed": -1}, fr.OptionError, "seed"),
        ({"seed": "1"}, fr.OptionError, "seed"),
        ({"crn": "yes"}, fr.OptionError, "crn"),
        ({"direction": "maximise"}, fr.OptionError, "did you mean 'maximize'"),
        ({"confrim": 5}, fr.OptionError, "'confrim'.*did you mean 'confirm'"),
    ],
)
@pytest.mark.basic
@pytest.mark.bookkeeping
def test_bad_arguments(case, arguments, error, cause):
    with pytest.raises(error, match=cause) as caught:
        case.create(**arguments)
    assert isinstance(caught.value, fr.FewrunsError) and isinstance(caught.value, ValueError)


@pytest.mark.bookkeeping
def test_bad_calls_change_nothing(case):
    opt = case.create()
    told = drive(opt, case.noisy, steps=20)[-1]
    trial = opt.ask()
    stranger = fr.Trial(trial.id, trial.x, trial.seed ^ 1)
    outside = trial.x | {"a": 6}
    mistakes = [
        *[
            (fr.TrialError, "one real number", lambda v=value: opt.tell(trial, v))
            for value in (
                "1.5",
                b"1",
                np.str_("2"),
                [1.0],
                np.ones(2),
                1j,
                np.cdouble(1),
                {},
                10**400,
            )
        ],
        (fr.TrialError, "already told", lambda: opt.tell(told, 1.0)),
        (fr.TrialError, "already told", lambda: opt.cancel(told)),
        (fr.TrialError, "unknown trial 999", lambda: opt.tell(999, 1.0)),
        (fr.TrialError, "unknown trial", lambda: opt.tell(stranger, 1.0)),
        (fr.TrialError, "a Trial or its id", lambda: opt.tell(trial.x, 1.0)),
        (fr.TrialError, "already a trial", lambda: opt.ask(id=trial.id)),
        (fr.TrialError, "must be an int", lambda: opt.ask(id="7")),
        (fr.TrialError, "already a trial", lambda: opt.restore(told)),
        (fr.TrialError, "takes a Trial", lambda: opt.restore(3)),
        (fr.TrialError, "seed", lambda: opt.restore(fr.Trial(500, trial.x, 2**31))),
        (fr.TrialError, "one real number", lambda: opt.add(trial.x, "1")),
        (fr.SpaceError, '"a".*inside', lambda: opt.restore(fr.Trial(500, outside, 1))),
        (fr.SpaceError, '"a".*inside', lambda: opt.tell(trial, 1.0, x=outside)),
        (fr.SpaceError, '"a".*inside', lambda: opt.add(trial.x | {"a": math.nan}, 1.0)),
        (fr.SpaceError, '"b"', lambda: opt.add(trial.x | {"b": "z"}, 1.0)),
        (fr.SpaceError, "lacks.*'b'", lambda: opt.add({"a": 1}, 1.0)),
        (fr.SpaceError, "not in the space.*'z'", lambda: opt.add(trial.x | {"z": 1}, 1.0)),
        (fr.SpaceError, "must be a dict", lambda: opt.add([1, 2], 1.0)),
        (fr.BudgetError, "runs", lambda: opt.extend(-1)),
    ]
    for error, cause, mistake in mistakes:
        with pytest.raises(error, match=cause):
            mistake()
    opt.tell(trial, case.noisy(trial))
    drive(opt, case.noisy)
    assert opt.history == case.plain.opt.history


BOX, LIST = [(0, 1)] * 2, fr.Designs(range(5))


@pytest.mark.parametrize(
    ("method", "space", "options", "error", "cause"),
    [
        ("ocba_sb", LIST, {}, fr.OptionError, "did you mean 'ocba-sb'"),
        (None, LIST, {}, fr.OptionError, "unknown method"),
        ("ocba-sb", LIST, {"m": 6}, fr.OptionError, "5 designs, got m=6"),
        ("ocba-sb", LIST, {"m": 0}, fr.OptionError, "m must"),
        ("ocba-sb", LIST, {"rule": "equal"}, fr.OptionError, "contradicts"),
        ("ocba-sb", LIST, {"n0": 30}, fr.BudgetError, "at least 150"),
        ("ocba-sb", LIST, {"confirm": 98}, fr.BudgetError, "at least 103"),
        ("ocba", LIST, {"m": 2}, fr.OptionError, "one best design.*ocba-m"),
        ("ocba-ll", LIST, {"stop_pgs": 99}, fr.OptionError, "between 0 and 1"),
        ("ocba-ll", LIST, {"stop_pgs": 1}, fr.OptionError, "stop_pgs"),
        ("ocba-ll", LIST, {"stop_eoc": 0}, fr.OptionError, "stop_eoc must be a positive"),
        ("ocba-ll", LIST, {"stop_wald": "high"}, fr.OptionError, "stop_wald"),
        ("ocba-ll", LIST, {"delta": -1}, fr.OptionError, "delta"),
        ("ocba-ll", LIST, {"delta_rule": "min"}, fr.OptionError, "add, max"),
        ("ocba-ll", LIST, {"prior": {"mean": 0}}, fr.OptionError, "mean, eta, alpha and beta"),
        ("ocba-ll", LIST, {"prior": (0, 0, 1, 1)}, fr.OptionError, "prior's eta"),
        ("ocba-ll", LIST, {"prior": (0, 1, 1, 1), "crn": True}, fr.OptionError, "crn"),
        ("ocba-ll", LIST, {"pairs": [(0, 1)]}, fr.OptionError, "option of ocba-pairs"),
        ("ocba-ll", LIST, {"criterion": "eoc"}, fr.OptionError, "option of ocba-rank"),
        ("ocba-sb", LIST, {"m": 2, "stop_wald": 0.9}, fr.OptionError, "one best design"),
        ("ocba-pairs", LIST, {}, fr.OptionError, "needs pairs"),
        ("ocba-pairs", LIST, {"pairs": []}, fr.OptionError, "at least one"),
        ("ocba-pairs", LIST, {"pairs": [0, 1]}, fr.OptionError, "two different"),
        ("ocba-pairs", LIST, {"pairs": [(1, 1)]}, fr.OptionError, "two different"),
        ("ocba-pairs", LIST, {"pairs": [(0, 5)]}, fr.OptionError, "from 0 to 4, got 5"),
        ("ocba-pairs", LIST, {"pairs": [(0, "b")]}, fr.OptionError, "not in the list: 'b'"),
        ("auto", BOX, {"stop_pgs": 0.9}, fr.SpaceError, "stop_pgs is an option for a finite list"),
        ("kn++", LIST, {}, fr.OptionError, "needs delta"),
        ("kn++", LIST, {"delta": 0}, fr.OptionError, "positive"),
        ("kn++", LIST, {"delta": 1, "alpha": 0.95}, fr.OptionError, "error rate"),
        ("rinott", LIST, {"delta": 1, "n0": 1}, fr.OptionError, "at least 2"),
        ("rinott", LIST, {"delta": 1, "n0": 30}, fr.BudgetError, "at least 150"),
        ("rinott", LIST, {"delta": 1, "m": 2}, fr.OptionError, "unknown rinott option 'm'"),
        ("ocba-sb", BOX, {}, fr.SpaceError, "surrogate, es, taguchi-eda, partition"),
        ("equal", {"a": fr.Float(0, 1)}, {}, fr.SpaceError, '"a" is continuous'),
        ("equal", {k: fr.Int(0, 10**9) for k in "abc"}, {}, fr.SpaceError, "100,000"),
        ("surrogate", {"a": fr.Choice(range(5000))}, {}, fr.SpaceError, "at most 2,000"),
        ("es", LIST, {}, fr.SpaceError, "ocba-sb, equal"),
        ("es", BOX, {"sigma": 1}, fr.OptionError, "did you mean 'sigma0'"),
        ("es", BOX, {"mu": 5, "lam": 5}, fr.OptionError, "less than lam"),
        ("es", BOX, {"lam": 9, "runs_per_generation": 8}, fr.OptionError, "at least lam"),
        ("es", BOX, {"sigma0": 0}, fr.OptionError, "positive"),
        ("es", BOX, {"sigma0": [1]}, fr.SpaceError, "sigma0 must hold 2"),
        ("es", BOX, {"x0": [0, 2]}, fr.SpaceError, "inside"),
        ("es", BOX, {"resampling": "best"}, fr.OptionError, "ocba-sb"),
        ("partition", BOX, {"intervals": 1}, fr.OptionError, "intervals"),
        ("partition", BOX, {"intervals": 10**9}, fr.OptionError, "at most"),
        ("partition", BOX, {"lookahead": None}, fr.OptionError, "apcs0"),
        ("taguchi-eda", BOX, {"arrays": [10]}, fr.OptionError, "next size is 12"),
        ("taguchi-eda", BOX, {"arrays": 36}, fr.OptionError, "list"),
        ("taguchi-eda", BOX, {"arrays": [10**12]}, fr.OptionError, "at most"),
        ("taguchi-eda", BOX, {"epsilon": 2}, fr.OptionError, "epsilon"),
    ],
)
def test_what_one_method_refuses(method, space, options, error, cause):
    with pytest.raises(error, match=cause):
        fr.create(method, space, budget=100, **options)
