import math
from dataclasses import replace

import numpy as np
import pytest

import fewruns as fr
from fewruns.strategies.ga.algorithm import Genetic

NOTE = "Three runs were <odd>."


@pytest.fixture
def noting(monkeypatch):
    guess = Genetic._best_guess
    monkeypatch.setattr(Genetic, "_best_guess", lambda self: replace(guess(self), notes=(NOTE,)))


@pytest.mark.parametrize("confirm", [0, 5])
@pytest.mark.parametrize("slope", [0, 50])
@pytest.mark.parametrize("failing", [0, 0.3])
def test_a_note_survives_whatever_replaces_the_answer(noting, confirm, slope, failing):
    rng = np.random.default_rng(0)

    def f(x):
        return math.nan if rng.random() < failing else slope * x["a"] + rng.normal()

    best = fr.minimize(f, {"a": fr.Int(0, 4)}, budget=60, method="ga", confirm=confirm, seed=0)
    assert best.notes.count(NOTE) == 1
    assert f"notes   {NOTE}" in str(best)
    assert "&lt;odd&gt;" in best._repr_html_()


def test_an_ordinary_answer_has_no_notes():
    best = fr.minimize(lambda x: x[0] ** 2, [(-1, 2)], budget=30, method="ga", seed=0)
    assert best.notes == []
    assert "notes" not in str(best)
