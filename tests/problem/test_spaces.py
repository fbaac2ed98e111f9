import pickle
from collections import Counter
from itertools import count

import numpy as np
import pytest
from helpers import SEARCHES, assert_share, drive
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

import fewruns as fr
from fewruns.problem.cube import read_cube


def value_at(variable, unit):
    cube = read_cube({"v": variable})
    return cube.render(cube.decode(np.array([unit])))["v"]


@given(
    low=st.floats(1e-9, 1e9),
    width=st.floats(0, 1e9),
    steps=st.none() | st.floats(0.5, 1e4),
    log=st.booleans(),
    unit=st.floats(0, 1),
)
def test_a_float_is_inside_its_bounds_and_reads_back(low, width, steps, log, unit):
    variable = fr.Float(low, low + width, log, max(width, 1e-3) / steps if steps else None)
    value = value_at(variable, unit)
    assert variable.low <= value <= variable.high
    cube = read_cube({"v": variable})
    assert cube.render(cube.read({"v": value})) == {"v": value}


@given(
    low=st.integers(1, 10**12),
    width=st.integers(0, 10**12),
    step=st.integers(1, 1000),
    log=st.booleans(),
    unit=st.floats(0, 1),
)
def test_an_int_is_on_its_step(low, width, step, log, unit):
    value = value_at(fr.Int(low, low + width, log, step), unit)
    assert type(value) is int and value in range(low, low + width + 1, step)


def test_levels_are_equally_likely_and_print_cleanly():
    units = (np.arange(400) + 0.5) / 400
    counts = Counter(value_at(fr.Float(0.1, 0.45, step=0.1), unit) for unit in units)
    assert counts == {0.1: 100, 0.2: 100, 0.3: 100, 0.4: 100}


def test_a_log_scale_is_even_in_decades():
    assert value_at(fr.Float(1e-4, 1, log=True), 0.25) == pytest.approx(1e-3)


def test_a_value_between_steps_is_refused():
    opt = fr.create("es", {"n": fr.Int(0, 10**7, step=10**7 // 2)}, budget=9)
    for value in (1, 2.5, 4_999_999):
        with pytest.raises(fr.SpaceError, match="step"):
            opt.add({"n": value}, 0)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize(
    "space",
    [[(0, 1), (2, 2), (-3, 5)], np.array([[0, 1], [2, 2], [-3, 5]]), Bounds([0, 2, -3], [1, 2, 5])],
)
def test_bounds_give_arrays(method, space):
    points = np.array(
        [t.x for t in drive(fr.create(method, space, budget=40), lambda t: t.x.sum())]
    )
    assert (points >= [0, 2, -3]).all() and (points <= [1, 2, 5]).all()


def test_choices_keep_their_identity_and_type():
    values = [1, True, None, [1, 2], np.arange(3), {"k": np.ones(2)}]
    opt = fr.create("equal", {"c": fr.Choice(values)}, budget=6)
    assert all(opt.ask().x["c"] is value for value in values)
    for value in pickle.loads(pickle.dumps(values)):
        opt.add({"c": value}, 0)
    assert all(run["x"]["c"] is v for run, v in zip(opt.history[6:], values, strict=True))


class Opaque:
    pass


@pytest.mark.parametrize("items", [["same"] * 3, [Opaque() for _ in range(3)], list(np.eye(3))])
def test_designs_that_are_equal_or_incomparable_can_be_restored(items):
    first, second = (fr.create("ocba-sb", fr.Designs(items), budget=9, seed=0) for _ in range(2))
    for trial in drive(first, lambda trial: -trial.id, steps=3):
        second.restore(pickle.loads(pickle.dumps(trial)))
        second.tell(trial.id, -trial.id)
    assert second.recommend().x is items[2] and second.recommend().n == 1


def test_every_combination_is_enumerated_once():
    space = {
        "a": fr.Int(0, 4, step=2),
        "b": fr.Choice(["x", "y"]),
        "c": fr.Float(0, 0.3, step=0.1),
    }
    trials = drive(fr.create("equal", space, budget=24), lambda trial: 0)
    assert {tuple(trial.x.values()) for trial in trials} == {
        (a, b, c) for a in (0, 2, 4) for b in "xy" for c in (0, 0.1, 0.2, 0.3)
    }


@pytest.mark.parametrize("kind", [fr.Choice, fr.Designs])
@pytest.mark.parametrize("items", ["abc", {"a", "b"}, {"a": 1}, 5, count()])
def test_lists_must_be_ordered_and_finite(kind, items):
    with pytest.raises(fr.SpaceError, match=kind.__name__):
        kind(items)


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.long
def test_a_choice_is_not_treated_as_ordered(method):
    """The best value has the worst neighbours, and lies at neither the middle nor an end."""
    costs = dict(zip("abcdefgh", [1, 3, 0, 3, 1, 1, 1, 1], strict=True))
    space = {"c": fr.Choice(list(costs)), "x": fr.Float(-1, 1)}

    def f(x, seed):
        return costs[x["c"]] + x["x"] ** 2 + np.random.default_rng(seed).normal(0, 0.1)

    hits = [
        fr.minimize(f, space, budget=200, method=method, seed=s).x["c"] == "c" for s in range(20)
    ]
    assert_share(hits, 0.95)
