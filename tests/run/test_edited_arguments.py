"""What `f` does to its argument reaches no later run, no history and no list of the user's."""

import threading
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fewruns as fr

PATIENCE = 120


@dataclass(slots=True)
class Shift:
    hours: list


class Plan:
    def __init__(self, hours):
        self.hours, self.lock = hours, threading.Lock()


def to_minutes(design):
    """The design's hours, converted in place."""
    match design:
        case Plan() | SimpleNamespace():
            design.hours *= 60
            design.converted = getattr(design, "converted", 0) + 1
            return design.hours * design.converted
        case Shift():
            return to_minutes(design.hours)
        case tuple():
            return to_minutes(design[0])
        case set():
            design.add(minutes := design.pop() * 60)
            return minutes
    design[0] *= 60
    return np.sum(design[0])


KINDS = [
    lambda hours: {0: hours},
    lambda hours: Counter({0: hours}),
    lambda hours: [hours],
    lambda hours: {hours},
    lambda hours: deque([hours]),
    lambda hours: ([hours], "nested"),
    lambda hours: np.array([hours]),
    lambda hours: pd.DataFrame([hours]),
    lambda hours: pd.Series([hours]),
    lambda hours: Shift([hours]),
    lambda hours: SimpleNamespace(hours=hours),
    Plan,
]


@pytest.fixture(params=["inline", "threads", "timed threads"])
def where(request):
    with ThreadPoolExecutor(4) as pool:
        timeout = PATIENCE if request.param == "timed threads" else None
        yield {} if request.param == "inline" else {"executor": pool, "timeout": timeout}


@pytest.mark.parametrize("is_known", [False, True])
def test_an_edit_reaches_nothing(is_known, where):
    designs = [make(hours) for hours, make in enumerate(KINDS, 1)]
    known = designs if is_known else []

    def f(design):
        assert any(design is it for it in known) == is_known
        return to_minutes(design)

    best = fr.minimize(f, fr.Designs(designs), method="equal", budget=36, **where)
    minutes = [60 * hours for hours in range(1, 13)]
    assert sorted(run["value"] for run in best.history) == sorted(minutes * 3)
    assert best.x is designs[0] and [to_minutes(design) for design in designs] == minutes


def test_an_edit_to_a_choice_reaches_no_later_run_in_a_worker():
    space = {"shift": fr.Choice([[1], [2]]), "beds": fr.Int(0, 1)}

    def f(x):
        return to_minutes(x.pop("shift"))

    best = fr.minimize(f, space, method="equal", budget=12, timeout=PATIENCE)
    assert all(run["value"] == 60 * run["x"]["shift"][0] for run in best.history)


@pytest.mark.parametrize(("is_known", "calls"), [(False, 4), (True, 8)])
def test_threads_that_edit_one_design_at_once(is_known, calls):
    designs, together, made = [Plan(1), Plan(2)], threading.Barrier(4), []
    known = designs if is_known else []

    def f(design):
        made.append(design in known)
        if is_among_first := len(made) <= 4:
            together.wait(PATIENCE)
        design.hours *= 60
        if is_among_first:
            together.wait(PATIENCE)
        return design.hours

    with ThreadPoolExecutor(4) as pool:
        best = fr.minimize(f, fr.Designs(designs), method="equal", budget=4, executor=pool)
    assert sorted(run["value"] for run in best.history) == [60, 60, 120, 120]
    assert made == [is_known] * calls and [design.hours for design in designs] == [1, 2]


def test_f_can_look_a_design_up_by_its_id(where):
    designs = [{"hours": 1}, {"hours": 1}]
    costs = {id(design): cost for cost, design in enumerate(designs)}
    best = fr.minimize(lambda x: costs[id(x)], fr.Designs(designs), budget=20, **where)
    assert best.x is designs[0]


def test_an_edit_is_undone_when_f_raises():
    designs = [{"hours": 1}, {"hours": 2}]
    with pytest.raises(KeyError):
        fr.minimize(lambda x: x.pop("hours") + x["hours"], fr.Designs(designs), budget=20)
    assert designs == [{"hours": 1}, {"hours": 2}]


def test_a_generator_in_a_design_goes_on_drawing(where):
    def f(design):
        return design["rng"].random() if isinstance(design, dict) else design.rvs()

    designs = fr.Designs([{"rng": np.random.default_rng(0)}, stats.expon()])
    best = fr.minimize(f, designs, method="equal", budget=10, **where)
    assert len({run["value"] for run in best.history}) == 10


def test_a_model_that_keeps_state_between_runs_is_warned_of_once(caplog):
    fr.minimize(to_minutes, fr.Designs([Plan(1), Plan(2)]), method="equal", budget=6)
    assert [message[:20] for message in caplog.messages] == ["f changes Plan.hours"]
