"""Threads on one optimizer, and processes on one journal."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from journaled import create, simulate

import fewruns as fr


@pytest.fixture
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("journaled", [False, True])
@pytest.mark.parametrize("method", ["ocba-sb", "es", "partition"])
def test_threads_share_an_optimizer(method, journaled, tmp_path, frequent_switches):
    path = tmp_path / "search.jsonl" if journaled else None
    opt = create(method, path, budget=300)

    def work(_):
        told = []
        with suppress(fr.BudgetExhausted):
            while trial := opt.ask():
                opt.tell(trial, value := simulate(trial))
                told.append((trial.id, value))
                if trial.id % 40 == 0:
                    snapshot = pickle.loads(pickle.dumps(opt))
                    states = [run["state"] for run in snapshot.history]
                    assert len(states) == snapshot.spent
                    assert states.count("pending") == len(snapshot.pending)
                    assert opt.recommend().x
        return told

    with ThreadPoolExecutor(6) as pool:
        told = sorted(result for results in pool.map(work, range(6)) for result in results)
    assert told == [(run["id"], run["value"]) for run in opt.history] and len(told) == 300
    if journaled:
        assert create(method, path, budget=300).recommend() == opt.recommend()


def test_two_optimizers_on_a_journal_are_one_search(tmp_path):
    path = tmp_path / "search.jsonl"
    pair, alone = [create("es", path), create("es", path)], create("es")
    for turn in range(30):
        trial = pair[turn % 2].ask()
        assert trial == alone.ask()
        for opt in (pair[turn % 3 % 2], alone):
            opt.tell(trial, simulate(trial))
    with pytest.raises(fr.TrialError, match="already told"):
        pair[1].tell(trial, 1.0)


def test_minimize_passes_over_a_trial_that_another_process_told(tmp_path):
    path = tmp_path / "search.jsonl"

    def f(x):
        other = fr.load(path)
        if other.spent == 3:
            other.tell(other.pending[0], 7.0)
        return 1.0

    best = fr.minimize(f, [(0, 1)], budget=5, method="es", journal=path)
    assert [run["value"] for run in best.history] == [1, 1, 7, 1, 1]


JOINER = """
import sys, fewruns as fr
print("ready", flush=True)
input()
fr.create("es", [(0, 1)], budget=150, journal=sys.argv[1])
opt = fr.load(sys.argv[1])
try:
    while True:
        trial = opt.ask()
        opt.tell(trial, trial.seed)
        print(trial.id)
except fr.BudgetExhausted:
    pass
"""


def test_processes_that_start_together_share_the_budget(tmp_path):
    command = [sys.executable, "-c", JOINER, path := tmp_path / "search.jsonl"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    processes = [subprocess.Popen(command, **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    told = [int(word) for process in processes for word in process.communicate()[0].split()]
    assert [process.returncode for process in processes] == [0] * 3
    assert sorted(told) == list(range(150))
    assert all(run["value"] == run["seed"] for run in fr.load(path).history)
