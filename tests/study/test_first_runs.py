import pandas as pd
import pytest
from helpers import SEARCHES, SELECTIONS, drive, noise, required_options

import fewruns as fr

GRID = {"a": fr.Int(1, 5), "b": fr.Choice(["u", "v"])}
START = {"a": 4, "b": "v"}


@pytest.mark.parametrize("budget", [1, 20, 60, None])
@pytest.mark.parametrize("space", [GRID, fr.Designs([{"a": a, "b": "v"} for a in range(30)])])
def test_auto_runs_x0_first_whatever_it_picks(space, budget):
    assert fr.create("auto", space, budget=budget, x0=START, seed=0).ask().x == START


@pytest.mark.parametrize(
    "method", [m for m in SEARCHES + SELECTIONS if m not in ("es", "ocba-pairs")]
)
@pytest.mark.parametrize("crn", [False, True])
def test_every_method_takes_x0_and_resumes_with_it(method, crn, tmp_path):
    options = dict(budget=250, x0=pd.Series(START), crn=crn, journal=tmp_path / "j", seed=0)
    opt = fr.create(method, GRID, **options, **required_options(method))
    trials = drive(opt, lambda trial: trial.x["a"] + noise(trial.seed), steps=12)
    assert trials[0].x == START
    assert fr.load(tmp_path / "j").recommend() == opt.recommend()


def test_an_x0_outside_the_space_is_refused_at_once():
    with pytest.raises(fr.SpaceError, match="x0 must be one of the designs"):
        fr.create("auto", fr.Designs([1, 2]), budget=9, x0=3)


@pytest.mark.parametrize("method", ["auto", *SEARCHES])
@pytest.mark.parametrize(
    ("space", "size"),
    [
        ({"dose": fr.Float(0.05, 0.3, step=0.05)}, 6),
        (GRID, 10),
        ({"n": fr.Int(1, 25, log=True)}, 25),
    ],
)
def test_a_first_batch_covers_a_small_grid(method, space, size):
    opt = fr.create(method, space, budget=size, seed=size)
    assert len({str(opt.ask().x) for _ in range(size)}) == size


@pytest.mark.parametrize("space", [GRID, fr.Designs([{"a": 1, "b": "u"}, START])])
def test_a_journal_keeps_a_row_as_x0(space, tmp_path):
    options = dict(budget=60, x0=pd.DataFrame([START]), journal=tmp_path / "j")
    fr.create("auto", space, **options)
    assert fr.create("auto", space, **options).ask().x == START
