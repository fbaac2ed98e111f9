from functools import partial

import pytest
from helpers import drive, noise

import fewruns as fr

BOX = [(-5, 5)]


def simulate(x, seed, sd=0.1):
    return (x[0] - 1) ** 2 + sd * noise(seed)


class Simulator:
    def __call__(self, x, *, seed):
        return simulate(x, seed)


def positional(x, seed, /):
    return simulate(x, seed)


@pytest.mark.parametrize("f", [simulate, partial(simulate, sd=0.1), Simulator(), positional])
def test_it_is_the_ask_tell_loop(f):
    opt = fr.create("auto", BOX, budget=80, seed=3)
    drive(opt, lambda trial: simulate(trial.x, trial.seed))
    best = fr.minimize(f, BOX, budget=80, seed=3)
    assert [run["value"] for run in best.history] == [run["value"] for run in opt.history]
    assert best == opt.recommend() and best.stop_reason == "budget"


def test_maximize_and_a_function_without_a_signature():
    assert fr.maximize(max, BOX, budget=100, seed=0).x == pytest.approx([5], abs=0.01)


def test_a_listed_exception_is_a_failed_run():
    def f(x):
        if x[0] < 0:
            raise ZeroDivisionError
        return x[0]

    best = fr.minimize(f, BOX, budget=50, seed=0, catch=ArithmeticError)
    assert best.failed == sum(run["x"][0] < 0 for run in best.history) > 0


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_any_other_exception_carries_the_search(error):
    calls = []

    def f(x):
        calls.append(x)
        if len(calls) == 8:
            raise error
        return x[0]

    with pytest.raises(error) as caught:
        fr.minimize(f, BOX, budget=20, catch=(ValueError,))
    opt = caught.value.optimizer
    assert [run["state"] for run in opt.history] == ["complete"] * 7 + ["pending"]
    assert len(drive(opt, lambda trial: trial.x[0])) == 12


def test_a_result_that_is_no_number_is_not_caught():
    with pytest.raises(fr.TrialError, match="str '3'") as caught:
        fr.minimize(lambda x: "3", BOX, budget=20, catch=Exception)
    assert caught.value.optimizer.spent == 1


def test_it_raises_if_every_run_failed():
    with pytest.raises(fr.AllRunsFailed, match=r"all 9 runs failed.*ZeroDivision") as caught:
        fr.minimize(lambda x: 1 / 0, BOX, budget=9, catch=[ZeroDivisionError])
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(fr.AllRunsFailed, match="returned None"):
        fr.minimize(lambda x: None, BOX, budget=9)


def test_a_callback_stops_the_search():
    seen = []

    def callback(optimizer, trial, value):
        seen.append(value)
        return optimizer.spent == 12 or len(seen)

    best = fr.minimize(simulate, BOX, budget=None, callback=callback)
    assert best.stop_reason == "callback"
    assert seen == [run["value"] for run in best.history] and len(seen) == 12


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budget": None}, "nothing would stop"),
        ({"direction": "maximize"}, "sets the direction"),
        ({"catch": "ValueError"}, "exception classes"),
        ({"callback": 3}, "callable"),
        ({"progress": "yes"}, "progress"),
        ({"f": 3}, "callable"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(fr.FewrunsError, match=cause):
        fr.minimize(**{"f": simulate, "space": BOX, "budget": 9} | arguments)


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_the_progress_bar_stays_out_of_logs_unless_asked(capsys, progress, shown):
    fr.minimize(simulate, BOX, budget=25, progress=progress)
    out, err = capsys.readouterr()
    assert out == "" and ("25/25" in err if shown else err == "")
