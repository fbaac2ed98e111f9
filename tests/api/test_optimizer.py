import subprocess
import sys
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from helpers import SELECTIONS, drive, noise, sphere

import fewruns as fr

BOX = [(-5, 5)] * 2


def test_history_tells_what_happened():
    opt = fr.create("es", {"n": fr.Int(0, 99)}, budget=9, seed=0)
    told, failed, moved, cancelled, waiting = (opt.ask() for _ in range(5))
    opt.tell(failed, float("nan"))
    opt.tell(told.id, 1)
    opt.tell(moved, 2, x={"n": 0})
    opt.cancel(cancelled)
    opt.add({"n": 7}, 3)
    assert opt.history == [
        {"id": 0, "x": told.x, "seed": told.seed, "value": 1.0, "state": "complete"},
        {"id": 1, "x": failed.x, "seed": failed.seed, "value": None, "state": "failed"},
        {"id": 2, "x": {"n": 0}, "seed": moved.seed, "value": 2.0, "state": "complete"},
        {"id": 4, "x": waiting.x, "seed": waiting.seed, "value": None, "state": "pending"},
        {"id": None, "x": {"n": 7}, "seed": None, "value": 3.0, "state": "complete"},
    ]
    assert (opt.spent, opt.remaining, opt.pending) == (4, 5, [waiting])


def test_a_result_counts_for_the_design_really_run():
    opt = fr.create("equal", fr.Designs(["a", "b"]), budget=9)
    opt.tell(opt.ask(), 1.0, x="b")
    assert (opt.recommend().x, opt.ask().x) == ("b", "a")


@pytest.mark.parametrize(
    "value",
    [1, True, np.float32(1), np.int8(1), np.array(1.0), np.ones(1), Decimal(1), Fraction(1)],
)
def test_any_real_number_is_a_value(value):
    opt = fr.create("es", BOX, budget=1)
    opt.tell(opt.ask(), value)
    assert type(opt.history[0]["value"]) is float and opt.history[0]["value"] == 1


def test_callers_can_number_trials():
    opt = fr.create("es", BOX, budget=9, seed=0)
    trials = [opt.ask(id=i) for i in (5, -1, 5 + 2**30, 5 + 2**70, np.int64(2))]
    assert len({trial.seed for trial in trials}) == 5
    assert opt.ask().id == 6 + 2**70


def test_workers_that_share_a_seed_differ_by_id():
    one, other = (fr.create("es", BOX, budget=9, seed=0) for _ in range(2))
    first, second = one.ask(id=0), other.ask(id=1)
    assert first.seed != second.seed and not np.array_equal(first.x, second.x)


def test_a_search_without_a_seed_can_be_repeated():
    opt = fr.create("es", BOX, budget=30)
    assert drive(opt, sphere) == drive(fr.create("es", BOX, budget=30, seed=opt.seed), sphere)
    assert opt.seed != fr.create("es", BOX, budget=30).seed


def test_restoring_never_exceeds_the_budget():
    opt = fr.create("es", BOX, budget=1)
    opt.restore(fr.Trial(0, [1, 1], 5))
    with pytest.raises(fr.BudgetExhausted):
        opt.restore(fr.Trial(1, [1, 1], 6))


@pytest.mark.parametrize(
    ("space", "options", "picked"),
    [
        (BOX, {}, "surrogate"),
        ([(0, 1)] * 101, {}, "es"),
        ({"a": fr.Choice(range(5000)), "b": fr.Float(0, 1)}, {}, "es"),
        (fr.Designs(range(20)), {}, "ocba-sb"),
        ({"a": fr.Int(1, 4), "b": fr.Choice([0, 1])}, {}, "ocba-sb"),
        ({"a": fr.Choice(range(150))}, {}, "ocba-sb"),
        ({"a": fr.Int(1, 150)}, {}, "surrogate"),
        ({"a": fr.Int(1, 150)}, {"m": 3}, "ocba-sb"),
        ({str(i): fr.Int(0, 1) for i in range(101)}, {}, "ga"),
        ({str(i): fr.Int(0, 1) for i in range(30)}, {}, "surrogate"),
        (fr.Designs(range(4)), {}, "ocba-ll"),
        (fr.Designs(range(4)), {"crn": True}, "ocba-sb"),
        (fr.Designs(range(4)), {"m": 3}, "ocba-sb"),
        (fr.Designs(range(10)), {"pairs": [(0, 1)]}, "ocba-pairs"),
        ({"a": fr.Int(1, 150)}, {"stop_pgs": 0.9}, "ocba-ll"),
    ],
)
def test_auto_says_what_it_picked(space, options, picked):
    assert fr.create("auto", space, budget=200, **options).recommend().method == picked


def test_auto_handles_more_designs_than_runs():
    best = fr.minimize(
        lambda x, seed: x + 50 * noise(seed), fr.Designs(range(1000)), budget=100, seed=0
    )
    assert best.x < 150 and best.pcs is None
    assert len({run["x"] for run in best.history}) == 50


def test_recommendations_with_arrays_compare():
    one, same, other = (fr.minimize(sum, BOX, budget=5, method="es", seed=s) for s in (0, 0, 1))
    assert one == same != other


def test_print_is_a_few_readable_lines():
    opt = fr.create("equal", fr.Designs(["a", "b", "c"]), budget=7, m=2)
    for value in (10.0, 20.0, 90.0, 12.0, 22.0, 92.0, None):
        opt.tell(opt.ask(), value)
    assert str(opt.recommend()).splitlines() == [
        "x       'a'",
        "mean    11, 95% interval 7.82 to 14.2 (from 2 runs, not confirmed)",
        "subset  'a'; 'b'",
        "pcs     over 99.9% chance that this choice is right",
        "method  equal (stopped: budget, 1 run failed)",
    ]


@pytest.mark.parametrize("method", ["ocba-sb", "es", "taguchi-eda", "partition"])
def test_a_trial_keeps_about_a_kilobyte(method):
    space = fr.Designs(range(10)) if method in SELECTIONS else [(-5, 5)] * 10
    # The first search does the lazy imports, some of which wait for a late phase.
    for steps in (1300, 300):
        opt = fr.create(method, space, budget=None, seed=0)
        drive(opt, lambda trial: noise(trial.seed), steps=steps)
    tracemalloc.start()
    for _ in range(1000):
        drive(opt, lambda trial: noise(trial.seed), steps=1)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept / 1000 < 1200


def test_importing_leaves_the_heavy_packages_alone():
    code = "import sys; from fewruns import *; assert not {'scipy', 'tqdm'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
