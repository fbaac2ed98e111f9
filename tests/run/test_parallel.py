"""`workers`, `executor` and `timeout`, with real processes and a real Dask cluster."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import psutil
import pytest

import fewruns as fr
from examples import hospital
from fewruns.run.runners import processes

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
search = partial(fr.minimize, space=[(0, 1)], method="es", seed=0)
DESIGNS = fr.Designs(range(6))
each_once = partial(fr.minimize, space=DESIGNS, method="equal", budget=6)
PATIENCE = 120  # seconds, which only a test that fails uses up


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def values(best):
    return [run["value"] for run in best.history]


def test_a_closure_runs_in_processes_that_end_with_the_search(tmp_path):
    def f(x, seed):
        (tmp_path / str(os.getpid())).touch()
        return x[0] + seed

    best = search(f, budget=20, workers=2)
    assert values(best) == [run["x"][0] + run["seed"] for run in best.history]
    pids = [int(name) for name in os.listdir(tmp_path)]
    assert len(best.history) == 20 and len(pids) == 2 and all(map(has_ended, pids))


def test_a_slow_run_holds_up_nobody():
    others_done = threading.Event()

    def callback(optimizer, trial, value):
        if optimizer.done and len(optimizer.pending) == 1:
            others_done.set()

    with ThreadPoolExecutor(2) as pool:
        best = each_once(
            lambda x: x or others_done.wait(PATIENCE), executor=pool, callback=callback
        )
        assert pool.submit(int).result() == 0  # it stays open
    assert values(best) == [True, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(("workers", "in_flight"), [(None, 4), (1, 1), (2, 2)])
def test_the_runs_in_flight_and_a_callback_that_stops_them(workers, in_flight):
    with ThreadPoolExecutor(4) as pool:
        best = search(sum, budget=None, executor=pool, workers=workers, callback=lambda *_: True)
    assert [run["state"] for run in best.history] == ["complete"] * in_flight
    assert best.stop_reason == "callback"


def test_an_executor_of_ones_own():
    class AtOnce(Executor):
        def submit(self, fn, /, *args):
            future = Future()
            future.set_result(fn(*args))
            return future

    assert values(each_once(float, executor=AtOnce())) == list(range(6))


def test_a_late_result_takes_back_a_stopping_rule():
    rule_met, calls = threading.Event(), iter(range(1000))

    def f(x, seed):
        if next(calls) == 0:
            assert rule_met.wait(PATIENCE)
            return 300.0
        return x + seed / 2**31

    def callback(optimizer, trial, value):
        if optimizer.done:
            rule_met.set()
        spent[trial.id] = optimizer.spent

    spent = {}
    with ThreadPoolExecutor(2) as pool:
        best = fr.minimize(
            f,
            fr.Designs([0, 5]),
            method="ocba",
            budget=60,
            seed=0,
            stop_pgs=0.99,
            executor=pool,
            callback=callback,
        )
    assert spent[0] < len(best.history) and None not in values(best)


class Awkward(Exception):
    """It pickles, but cannot be unpickled."""

    def __init__(self, ward, beds):
        super().__init__(f"{ward} has {beds} beds")


def test_exceptions_cross_from_a_worker():
    def f(x):
        if x == 1:
            raise KeyError(threading.Lock())
        if x == 3:
            raise Awkward("icu", 0)
        return x

    with pytest.raises(Awkward, match=r"(?s)icu has 0 beds.*In the worker.*in f\n") as caught:
        each_once(f, timeout=PATIENCE, catch=KeyError)
    states = [run["state"] for run in caught.value.optimizer.history]
    assert states == ["complete", "failed", "complete", "pending"]


def test_results_that_have_arrived_outlive_an_exception():
    def callback(optimizer, trial, value):
        pool.shutdown()
        raise KeyboardInterrupt

    pool = ThreadPoolExecutor(3)
    with pytest.raises(KeyboardInterrupt) as caught:
        each_once(float, executor=pool, callback=callback)
    assert values(caught.value.optimizer) == [0, 1, 2]


def test_an_executors_own_error_is_no_failed_run():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # noqa: SIM117
        with pytest.raises(Exception, match=r"(?i)pickle|local object") as caught:
            each_once(lambda x: x, executor=pool, catch=Exception)
    assert caught.value.optimizer.recommend().failed == 0


def test_a_hung_run_is_killed_with_its_children(tmp_path, caplog):
    def f(x):
        if x == 2:
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            (tmp_path / "pids").write_text(f"{os.getpid()} {child.pid}")
            child.wait()
        return x

    assert values(each_once(f, timeout=2)) == [0, 1, None, 3, 4, 5]
    assert "trial 2 counts as failed: it ran past the timeout of 2 s" in caplog.text
    wait_until(lambda: all(has_ended(int(pid)) for pid in (tmp_path / "pids").read_text().split()))


def test_a_timeout_needs_neither_psutil_nor_pgrep(monkeypatch):
    monkeypatch.setitem(sys.modules, "psutil", None)
    monkeypatch.setenv("PATH", "")
    best = each_once(lambda x: time.sleep(600) if x == 5 else x, timeout=0.5)
    assert values(best) == [0, 1, 2, 3, 4, None]


def test_no_wait_has_more_pipes_than_windows_takes(monkeypatch):
    def wait(pipes, timeout):
        sizes.append(len(pipes))
        return multiprocessing.connection.wait(pipes, timeout)

    sizes = []
    assert processes.MOST_PIPES < 62
    monkeypatch.setattr(processes, "MOST_PIPES", 2)
    monkeypatch.setattr(processes, "wait_for_pipes", wait)
    assert values(each_once(float, workers=3)) == list(range(6)) and max(sizes) == 2


def test_a_hung_run_frees_an_executors_worker_and_a_queue_is_not_timed():
    hung = []

    def f(x):
        while x == 0:
            hung[:] = [threading.current_thread()]
            time.sleep(0.01)
        return x

    with ThreadPoolExecutor(1) as pool:
        assert values(each_once(f, executor=pool, workers=6, timeout=1)) == [None, 1, 2, 3, 4, 5]
    wait_until(lambda: not hung[0].is_alive())


def die_at(folder, x):
    """Design 1 kills its worker once, and design 4 always."""
    with (folder / str(x)).open("a") as file:
        first = not file.tell()
        file.write("*")
    if x == 4 or (x == 1 and first):
        os.kill(os.getpid(), signal.SIGKILL)
    return x + float(os.environ.get("FEWRUNS_TEST_OFFSET", 0))


@pytest.mark.slow
@posix
def test_a_death_costs_only_its_own_run(tmp_path):
    assert values(each_once(partial(die_at, tmp_path), workers=2)) == [0, 1, 2, 3, None, 5]
    assert [(tmp_path / str(x)).stat().st_size for x in range(6)] == [1, 2, 1, 1, 3, 1]


def set_offset(offset):
    os.environ["FEWRUNS_TEST_OFFSET"] = offset


@pytest.mark.slow
@posix
def test_the_search_outlives_a_broken_pool(tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), set_offset, ("10",)) as pool:
        best = each_once(partial(die_at, tmp_path), executor=pool)
    assert values(best) == [10, 11, 12, 13, None, 15]


class Unloadable:
    def __init__(self, *on_loading):
        self.on_loading = on_loading

    def __call__(self, x):
        return 0

    def __reduce__(self):
        return self.on_loading


@pytest.mark.parametrize(
    ("f", "error", "cause"),
    [
        (Unloadable(os._exit, (7,)), fr.FewrunsError, "die before they can run f .exit status 7"),
        (Unloadable(__import__, ("no_such_module",)), ImportError, "no_such_module"),
    ],
)
def test_workers_that_cannot_start_do_not_use_up_the_budget(f, error, cause):
    with pytest.raises(error, match=cause) as caught:
        each_once(f, timeout=PATIENCE, catch=Exception)
    assert [run["state"] for run in caught.value.optimizer.history] == ["pending"]


SCRIPT = """
import os, signal, subprocess, sys, fewruns as fr
signal.signal(signal.SIGINT, signal.default_int_handler)

def f(x):
    child = subprocess.Popen(["sleep", "600"])
    os.write(1, b"running\\n")
    return child.wait()

try:
    fr.minimize(f, [(0, 1)], budget=9, workers=2)
except KeyboardInterrupt as error:
    print(len(error.optimizer.pending), "pending")
"""


@posix
@pytest.mark.parametrize(("how", "said"), [("SIGINT", b"2 pending\n"), ("SIGKILL", b"")])
def test_no_process_outlives_a_script_without_a_main_guard(how, said, tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], start_new_session=True, **pipes) as process:
        assert [process.stdout.readline() for _ in range(2)] == [b"running\n"] * 2
        family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        os.killpg(process.pid, getattr(signal, how))  # as a terminal sends it
        assert process.communicate(timeout=PATIENCE) == (said, b"")
    assert len(family) >= 4
    wait_until(lambda: all(map(has_ended, family)))


@pytest.mark.slow
@posix
def test_dask_runs_the_hospital_and_outlives_a_killed_worker(tmp_path):
    from distributed import Client, LocalCluster

    def callback(optimizer, trial, value):
        in_flight.append(len(optimizer.pending) + 1)
        if len(in_flight) == 8:
            os.kill(victim, signal.SIGKILL)

    in_flight, path = [], tmp_path / "hospital.jsonl"
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as dask,
    ):
        victim = min(dask.run(os.getpid).values())
        best = fr.minimize(
            hospital.cost,
            hospital.SPACE,
            budget=30,
            method="es",
            executor=dask,
            journal=path,
            callback=callback,
        )
    assert has_ended(victim) and max(in_flight) == 2
    assert [run["state"] for run in fr.load(path).history] == ["complete"] * 30
    for run in best.history[6:12]:
        assert run["value"] == hospital.cost(run["x"], run["seed"])


@posix
@pytest.mark.slow
def test_dask_blames_only_the_run_that_kills_a_worker_when_alone(tmp_path):
    import dask
    from distributed import Client, LocalCluster

    def f(x):
        is_first_try = not (tmp_path / str(x)).exists()
        (tmp_path / str(x)).touch()
        while is_first_try and (x != 0 or not all((tmp_path / it).exists() for it in "012")):
            time.sleep(0.01)
        return x or os._exit(1)

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=3, **local) as cluster,
        Client(cluster) as client,
    ):
        # On a starved machine Dask may fail to restart its worker, and the search would wait.
        best = fr.minimize(
            f, fr.Designs(range(3)), method="equal", budget=3, executor=client, time_limit=200
        )
    assert values(best) == [None, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *[({"workers": bad}, "workers must") for bad in (0, -1, 1.5, True, "2", 10**6)],
        *[({"timeout": bad}, "timeout must") for bad in (0, -1, float("nan"), "1h")],
        *[({"executor": bad}, "executor must") for bad in (4, "dask", ThreadPoolExecutor)],
        ({"f": threading.Lock().acquire, "workers": 2}, "f cannot be sent to a worker"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(fr.OptionError, match=cause):
        search(**{"f": sum, "budget": 9} | arguments)
