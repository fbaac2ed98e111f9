from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

import fewruns as fr

TABLE = pd.DataFrame({"beds": [10, 20, 30], "share": [0.25, 0.5, 0.75]})
SPACE = {"beds": fr.Int(10, 30), "share": fr.Float(0, 1)}
ROWS = [
    TABLE.iloc[1],
    TABLE.iloc[[1]],
    list(TABLE.itertuples(index=False))[1],
    TABLE.to_records(index=False)[1],
]


def told(value):
    opt = fr.create("es", [(0, 1)], budget=5)
    opt.tell(opt.ask(), value)
    return opt.history[0]["state"], opt.history[0]["value"]


@pytest.mark.parametrize(
    "value",
    [
        np.ma.masked,
        np.ma.masked_equal([-9999.0], -9999),
        np.ma.masked_equal([[-9999]], -9999),
        np.ma.array(3.0, mask=True),
        pd.NA,
        pd.NaT,
        pd.Series([None], dtype="Float64"),
        pd.Series([None], dtype="Int64"),
        pd.Series([np.nan]),
        pd.DataFrame({"wait": [pd.NA]}),
    ],
)
def test_a_missing_value_is_a_failed_run(value):
    assert told(value) == ("failed", None)


@pytest.mark.parametrize(
    "value",
    [
        np.ma.array([2.0], mask=[False]),
        pd.Series([2.0], index=[7]),
        pd.Series([2], dtype="Int64"),
        pd.DataFrame({"wait": [2]}),
    ],
)
def test_one_cell_is_its_number(value):
    assert told(value) == ("complete", 2.0)


@pytest.mark.parametrize(
    "value", [pd.Series([1.0, 2.0]), pd.Series(["2"]), pd.Series([], dtype=float)]
)
def test_text_or_several_cells_are_refused(value):
    with pytest.raises(fr.TrialError, match="one real number"):
        told(value)


def test_a_data_frame_stands_for_its_rows():
    best = fr.minimize(lambda x: abs(x["beds"] - 20), fr.Designs(TABLE), budget=6)
    assert best.x == {"beds": 20, "share": 0.5} and type(best.x["beds"]) is int
    assert len(fr.Choice(TABLE).values) == 3
    with pytest.raises(fr.SpaceError, match="different names"):
        fr.Designs(TABLE[["beds", "beds"]])


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("space", [SPACE, fr.Designs(TABLE), [(10, 30), (0, 1)]])
def test_a_row_is_a_setting(row, space):
    opt = fr.create("auto", space, budget=20)
    opt.add(row, 1.0)
    opt.tell(opt.ask(), 2.0, x=row)
    for run in opt.history:
        assert list(run["x"].values() if isinstance(run["x"], dict) else run["x"]) == [20, 0.5]


def test_a_design_that_is_a_named_tuple_is_still_found():
    plan = namedtuple("Plan", "beds")
    opt = fr.create("auto", fr.Designs([plan(1), plan(2)]), budget=4)
    opt.add(plan(2), 1.0)
    assert opt.history[0]["x"] == plan(2)


@pytest.mark.parametrize(
    ("space", "x"),
    [
        ([(0, 1)] * 2, np.ma.array([0.5, 0.5], mask=[False, True])),
        (SPACE, pd.Series({"beds": 20, "share": pd.NA})),
        (SPACE, TABLE),
    ],
)
def test_a_row_with_a_gap_and_a_whole_table_are_refused(space, x):
    with pytest.raises(fr.SpaceError):
        fr.create("es", space, budget=5).add(x, 1.0)
