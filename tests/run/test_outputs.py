"""Named outputs through `minimize`, wherever the runs are made."""

import dataclasses
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import ModuleType

import pytest

import fewruns as fr

DESIGNS = fr.Designs([{"beds": beds} for beds in range(1, 6)])


def simulator():
    """Its classes are local, so only their values can come back from a worker."""
    pair = namedtuple("Pair", "cost wait")
    record = dataclasses.make_dataclass("Record", ["cost", "wait", "handle"])

    def f(x, seed):
        import pandas as pd

        luck = seed / 2**31
        outputs = {"cost": x["beds"] + luck, "wait": fr.Estimate(6 - x["beds"] + luck / 9, 0.05)}
        forms = [outputs, pair(**outputs), record(**outputs, handle=(n for n in ()))]
        return [*forms, pd.Series(outputs), pd.DataFrame([outputs])][x["beds"] - 1]

    return f


def on_dask(stack):
    from distributed import Client, LocalCluster

    cluster = stack.enter_context(LocalCluster(1, threads_per_worker=2, dashboard_address=None))
    return {"executor": stack.enter_context(Client(cluster))}


@pytest.mark.parametrize(
    "place",
    [
        pytest.param(lambda stack: {}, id="inline"),
        pytest.param(lambda s: {"executor": s.enter_context(ThreadPoolExecutor(3))}, id="threads"),
        pytest.param(lambda stack: {"workers": 2}, id="processes", marks=pytest.mark.slow),
        pytest.param(on_dask, id="dask", marks=pytest.mark.slow),
    ],
)
def test_every_form_arrives_with_its_errors(place, tmp_path):
    goal = dict(objective="cost", constraints=["wait <= 3.5"], baseline={"beds": 5})
    with ExitStack() as stack:
        options = goal | place(stack) | dict(journal=tmp_path / "j", time_limit=3600)
        best = fr.minimize(simulator(), DESIGNS, budget=40, seed=1, **options)
    for run in best.history:
        luck, beds = run["seed"] / 2**31, run["x"]["beds"]
        assert run["value"] == run["outputs"]["cost"] == beds + luck
        assert run["outputs"]["wait"] == fr.Estimate(6 - beds + luck / 9, 0.05)
    assert best.x == {"beds": 3} and best.feasibility > 0.95
    assert (best.improvement.mean, best.changes["wait"].mean) == pytest.approx((2, 2))
    assert fr.load(tmp_path / "j").recommend() == best


def test_another_thread_may_be_halfway_through_importing_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", ModuleType("pandas"))
    best = fr.minimize(lambda x: {"cost": x["beds"]}, DESIGNS, budget=5, objective="cost")
    assert best.x == {"beds": 1}


def test_a_misspelt_output_stops_the_search_after_one_run():
    with pytest.raises(fr.TrialError, match="told: cost, wait") as caught:
        fr.minimize(simulator(), DESIGNS, budget=40, objective="costs")
    assert caught.value.optimizer.spent == 1


def test_the_error_names_an_output_that_is_never_there():
    with pytest.raises(fr.AllRunsFailed, match="no finite wait"):
        outputs = {"cost": 1, "wait": float("nan")}
        fr.minimize(lambda x: outputs, DESIGNS, budget=5, objective="cost + wait")


def test_a_callback_gets_the_objectives_value():
    seen = []
    same = dict(budget=5, objective="2 * cost", callback=lambda opt, t, value: seen.append(value))
    fr.maximize(lambda x: {"cost": x["beds"]}, DESIGNS, **same)
    assert sorted(seen) == [2, 4, 6, 8, 10]
