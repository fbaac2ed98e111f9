"""Killing a journaled search with SIGKILL, again and again, and checking what is left."""

import multiprocessing
import os
import signal
import time
import warnings
from contextlib import suppress

from helpers import drive
from journaled import BUDGET, create, simulate

import fewruns as fr

TELLS_PER_LIFE = 12  # so that the kills are spread over a search, however late they land

# Each life is a fork of a process that has done the slow imports.
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["fewruns", "filelock", "pytest", "scipy.optimize", "scipy.stats"])


def _life(path, method, in_flight, parent):
    """Report each result once its `tell` has returned."""
    warnings.filterwarnings("ignore", ".*torn last line")
    parent.send("opening")
    opt, running = create(method, path), []
    for _ in range(TELLS_PER_LIFE):
        while len(running) < in_flight and not opt.done:
            running.append(opt.ask())
        if not running:
            break
        trial = running.pop(running[0].seed % len(running))
        opt.tell(trial, value := simulate(trial))
        parent.send((trial.id, value))
    parent.send("idle")
    signal.pause()


def _live_and_die(path, method, in_flight, rng):
    """What one life reported before it was killed."""
    pipe, far_end = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=_life, args=(path, method, in_flight, far_end))
    process.start()
    far_end.close()
    reports, wanted = [], max(rng.integers(-1, TELLS_PER_LIFE), 1)
    try:
        while len(reports) < wanted and "idle" not in reports:
            reports.append(pipe.recv())
        time.sleep(rng.uniform(0, 0.003))
    finally:
        os.kill(process.pid, signal.SIGKILL)
        process.join()
    with pipe, suppress(EOFError):
        while True:
            reports.append(pipe.recv())
    assert process.exitcode == -signal.SIGKILL
    return reports


def survive_kills(path, method, kills, in_flight, rng):
    """Check a search that is killed `kills` times. Returns the kills that struck it at work."""
    told, landed = [], 0
    for _ in range(kills):
        reports = _live_and_die(path, method, in_flight, rng)
        landed += "idle" not in reports
        told += [report for report in reports if isinstance(report, tuple)]

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*torn last line")
        opt = create(method, path)
    kept = {run["id"]: run["value"] for run in opt.history if run["state"] != "pending"}
    assert len(dict(told)) == len(told), "a result was told twice"
    assert dict(told).items() <= kept.items(), "a result was lost"
    assert len(kept) <= len(told) + kills  # a life can die between its `tell` and its report

    drive(opt, simulate)
    best = opt.recommend()
    assert [run["id"] for run in fr.load(path).history] == list(range(opt.spent))
    assert not opt.pending and (opt.spent == BUDGET or best.stop_reason == "guarantee")
    if in_flight == 1:
        uninterrupted = create(method)
        drive(uninterrupted, simulate)
        assert (opt.history, best) == (uninterrupted.history, uninterrupted.recommend())
    return landed
