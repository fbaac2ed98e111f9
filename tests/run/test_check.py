"""`check` finds the traps in a simulator's seeding."""

import doctest
import random

import numpy as np
import pytest

import fewruns as fr
from fewruns.run import checkup

SPACE = {"beds": fr.Int(10, 60), "triage": fr.Choice(["fast", "full"])}


def sound(x, seed):
    return x["beds"] + random.Random(seed).gauss()


def answers(found):
    return found.seed_has_effect, found.seed_fixes_result, found.crn_helps


def test_a_sound_simulator_gets_no_note():
    found = fr.check(sound, SPACE)
    assert answers(found) == (True, True, True) and found.notes == []
    assert len(found.history) == 11 and 0 < found.seconds < 1 and 0.2 < found.noise < 3
    assert "has an effect, and fixes the result" in str(found) and "would help" in str(found)
    assert found.crn_saving == pytest.approx(1)
    assert doctest.testmod(checkup) == (0, 6)


def test_crn_is_seldom_advised_where_settings_share_no_noise():
    def f(x, seed):
        return random.Random(f"{x} {seed}").gauss()

    advice = [fr.check(f, SPACE, seed=seed).crn_helps for seed in range(200)]
    assert advice.count(True) < 200 * 0.04 + 4 * np.sqrt(200 * 0.04) < advice.count(False)


def keeps_state():
    rng = random.Random(1)
    return lambda x, seed: sound(x, seed) + rng.gauss()


@pytest.mark.parametrize(
    ("f", "expected", "note"),
    [
        (lambda x, seed: sound(x, 42), (False, True, False), "does not reach it or is overwritten"),
        (keeps_state(), (None, False, False), "does not come from the seed"),
        (lambda x: sound(x, 42), (False, True, False), "uses one seed of its own"),
        (lambda x: sound(x, None), (False, False, False), "given no seed"),
        (lambda x, seed: sound(x, min(seed, 65535)), (True, True, True), "set max_seed"),
        (lambda x, seed: sound({"beds": 1}, seed), (True, True, True), "settings reach"),
        (
            lambda x, seed: x["beds"] + np.random.RandomState(seed * 1000).normal(),
            (True, True, True),
            "Set max_seed",
        ),
        (lambda x, seed: sound(x, seed) / (x["beds"] < 33), (True, True, True), "ZeroDivision"),
    ],
)
def test_a_trap_is_named(f, expected, note):
    found = fr.check(f, SPACE)
    assert answers(found)[:2] == expected[:2] and found.crn_helps in (expected[2], None)
    assert any(note in text for text in found.notes), found


def test_max_seed_is_kept():
    assert max(run["seed"] for run in fr.check(sound, SPACE, max_seed=99).history) <= 99


@pytest.mark.parametrize(
    ("space", "settings"),
    [
        (fr.Designs(["a", "b", "c"]), 2),
        (fr.Designs(["a"]), 1),
        ([(0, 1)], 2),
        ({"a": fr.Choice([1, 2])}, 2),
        ({"a": fr.Int(0, 1)}, 2),
        ({"a": fr.Int(7, 7)}, 1),
    ],
)
def test_any_space(space, settings):
    found = fr.check(lambda x, seed: random.Random(seed).random(), space)
    assert len({repr(run["x"]) for run in found.history}) == settings and found.seed_has_effect


def test_it_raises_if_nothing_works():
    with pytest.raises(fr.AllRunsFailed, match="KeyError") as caught:
        fr.check(lambda x: x["bed"], SPACE)
    assert isinstance(caught.value.__cause__, KeyError)
    with pytest.raises(fr.TrialError, match="one real number"):
        fr.check(lambda x: "3", SPACE)


def clinic(x, seed):
    wait = fr.Estimate(sound(x, seed), 1.0)
    return {"cost": 40 * x["beds"], "wait": wait, "clock": random.random(), "state": "ok"}


def test_named_outputs_are_reported_and_only_the_goals_are_judged():
    found = fr.check(clinic, SPACE, objective="cost + 2 * wait", constraints=["wait <= 10"])
    assert answers(found) == (True, True, True) and found.notes == []
    first = [run for run in found.history[:-1] if run["x"] == found.history[0]["x"]]
    waits = [run["outputs"]["wait"].mean for run in first]
    assert list(found.outputs) == ["cost", "wait", "clock"]
    assert found.outputs["wait"].mean == pytest.approx(np.mean(waits))
    assert found.outputs["cost"].stderr == 0
    assert found.noise == pytest.approx(2 * np.std(waits, ddof=1))
    assert "wait, with its error: from" in str(found) and "state: no number" in str(found)


def test_without_an_objective_every_output_is_judged():
    found = fr.check(clinic, SPACE)
    assert found.seed_fixes_result is False and found.noise is None
    assert "gave clock = " in found.notes[0] and "needs an objective" in found.notes[1]


@pytest.mark.parametrize(
    "goal", [{"objective": "wiat"}, {"objective": "cost", "constraints": "wiat <= 3"}]
)
def test_a_misspelt_name_is_caught_after_one_run(goal):
    runs = []
    with pytest.raises(fr.TrialError, match=r"wiat.*cost, wait"):
        fr.check(lambda x, seed: runs.append(x) or clinic(x, seed), SPACE, **goal)
    assert len(runs) == 1


def test_an_output_that_is_never_a_number_is_named():
    with pytest.raises(fr.AllRunsFailed, match="the output wait was missing"):
        fr.check(lambda x: {"cost": 1, "wait": None}, SPACE, objective="wait")


@pytest.mark.parametrize(("told", "wrong"), [(0.05, True), (1, False), (30, True)])
def test_a_told_error_is_compared_with_the_scatter(told, wrong):
    found = fr.check(lambda x, seed: fr.Estimate(sound(x, seed), told), SPACE)
    assert any("told standard error" in note for note in found.notes) == wrong
