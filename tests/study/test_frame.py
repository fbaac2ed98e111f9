import sys

import pandas as pd
import pytest

import fewruns as fr


def test_every_run_has_a_flat_row_and_no_name_is_lost():
    space = {"value": fr.Int(1, 9), "beds": fr.Choice([(1, 2), (3, 4)])}
    opt = fr.create("es", space, budget=9, objective="cost")
    opt.add({"value": 2, "beds": (3, 4)}, {"cost": fr.Estimate(1, 0.5), "beds": 7, "id": "a"})
    failed, pending = opt.ask_many(2)
    opt.tell(failed, None)
    frame = opt.to_frame()
    assert frame.iloc[0].dropna().to_dict() == {
        **{"x.value": 2, "beds": (3, 4), "cost": 1, "cost.stderr": 0.5, "outputs.beds": 7},
        **{"outputs.id": "a", "value": 1, "stderr": 0.5, "state": "complete"},
    }
    assert list(frame.state) == ["complete", "failed", "pending"]
    assert frame.seed[2] == pending.seed and frame.id.dtype == "Int64"


@pytest.mark.parametrize(
    ("space", "columns"),
    [
        ([(0, 1), (0, 1)], ["x[0]", "x[1]"]),
        (fr.Designs([{"a": 1}, {"a": 2, "b": 3}]), ["a", "b"]),
        (fr.Designs(["north", "south"]), ["x"]),
    ],
    ids=["bounds", "dicts", "labels"],
)
def test_a_result_has_one_too(space, columns):
    frame = fr.minimize(lambda x: 1.5, space, budget=4, seed=1).to_frame()
    assert list(frame.columns) == ["id", "seed", *columns, "value", "state"]
    assert list(frame.value) == [1.5] * 4


def test_without_runs_a_history_or_pandas(monkeypatch):
    opt = fr.create("es", [(0, 1)], budget=9)
    assert isinstance(opt.to_frame(), pd.DataFrame) and opt.to_frame().empty
    with pytest.raises(fr.OptionError, match="has a history"):
        opt.recommend().to_frame()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        opt.to_frame()
