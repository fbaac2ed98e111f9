import pickle
import re

import pytest
from helpers import drive

import fewruns as fr


@pytest.mark.parametrize(("low", "width"), [(1e6, 1), (-1e9, 5), (1, 1e-8), (1e-9, 1e-16), (0, 1)])
@pytest.mark.parametrize("named", [False, True])
def test_a_printed_value_resolves_its_range(low, width, named):
    space = {"v": fr.Float(low, low + width)} if named else [(low, low + width)]
    key = "v" if named else 0
    opt = fr.create("es", space, budget=8, seed=0)
    drive(opt, lambda trial: abs(trial.x[key] - low - 0.3 * width))
    best = opt.recommend()
    for text in (str(best), str(pickle.loads(pickle.dumps(best))), best._repr_html_()):
        printed = float(re.search(r"(?:v ?= ?|\[)([-+.e\d]+)", text)[1])
        assert abs(printed - best.x[key]) <= 1e-4 * width


@pytest.mark.parametrize(
    "space",
    [
        {"v": fr.Choice([1234567.25, 1234567.5])},
        {"v": fr.Float(1234567.25, 1234567.5, step=0.25)},
        fr.Designs([{"v": 1234567.25}, {"v": 1234567.5}]),
    ],
)
def test_a_level_is_printed_exactly(space):
    opt = fr.create("auto", space, budget=10, seed=0)
    drive(opt, lambda trial: trial.x["v"])
    assert "v=1234567.25\n" in str(opt.recommend())


def test_minimize_keeps_the_digits():
    best = fr.minimize(lambda x: x, fr.Designs([1234567.25, 1234567.5]), budget=4)
    assert "1234567.25" in str(best)
