"""How fast a journal opens, how busy workers are kept, and whether SIGKILL loses a result.

Name the parts to run, or none for all: python -m benchmarks.long_runs opening busy kills
"""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import fewruns as fr
from benchmarks.report import publish, table

PAGE = "evidence/long-runs.md"
SPACE = {f"x{i}": fr.Float(-5, 5) for i in range(10)}
TRIALS = 100_000
OPENED = ("es", "taguchi-eda", "partition")
WORKERS, RUNS, MEAN_SECONDS = 16, 480, 0.5
KILLS = 200


def _write_ours(path: Path, method: str, trials: int) -> None:
    opt = fr.create(method, SPACE, budget=trials, seed=0, journal=path)
    for noise in np.random.default_rng(0).normal(0, 3, trials).tolist():
        trial = opt.ask()
        opt.tell(trial, sum(value**2 for value in trial.x.values()) + noise)


def _optuna_storage(path: Path) -> Any:
    from optuna.storages.journal import JournalFileBackend, JournalStorage

    return JournalStorage(JournalFileBackend(str(path)))


def _cpu_seconds(job: Any) -> float:
    """CPU time, since the files are cached and other work on the machine must not count."""
    start = time.process_time()
    kept = job()  # noqa: F841 (freeing it is no part of opening)
    return time.process_time() - start


def opening(folder: Path) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    peer = folder / "optuna.log"
    jobs: dict[Any, Any] = {
        "peer": lambda: optuna.load_study(study_name="peer", storage=_optuna_storage(peer))
    }
    with mock.patch("os.fsync"):  # only the reading is timed
        study = optuna.create_study(study_name="peer", storage=_optuna_storage(peer))
        storage, variable = study._storage, optuna.distributions.FloatDistribution(-5, 5)
        # The records of `study.optimize`, which itself slows down with every trial.
        for row in np.random.default_rng(0).uniform(-5, 5, (TRIALS, len(SPACE))).tolist():
            trial_id = storage.create_new_trial(study._study_id)
            for name, value in zip(SPACE, row, strict=True):
                storage.set_trial_param(trial_id, name, value, variable)
            storage.set_trial_state_values(trial_id, optuna.trial.TrialState.COMPLETE, [sum(row)])
        del study, storage
        for method in OPENED:
            for trials in (TRIALS // 10, TRIALS):
                _write_ours(path := folder / f"{method}-{trials}.jsonl", method, trials)
                jobs[method, trials] = partial(fr.load, path)
    rounds = [{name: _cpu_seconds(job) for name, job in jobs.items()} for _ in range(3)]
    best = {name: min(times[name] for times in rounds) for name in jobs}
    rows = [
        [
            f"`{method}`",
            f"{best[method, TRIALS]:.1f}",
            f"{best[method, TRIALS] / best['peer']:.2f}",
            f"{best[method, TRIALS] / best[method, TRIALS // 10]:.1f}",
        ]
        for method in OPENED
    ]
    header = ["", "CPU seconds", "over Optuna's", "over the time for 10,000 trials"]
    note = f"Optuna {optuna.__version__} took {best['peer']:.1f} s."
    publish(PAGE, "opening", f"{table(header, rows)}\n\n{note}")


def _sleep(log: Path, x: dict[str, float], seed: int) -> float:
    rng, start = np.random.default_rng(seed), time.time()
    time.sleep(rng.uniform(0.1, 1.9) * MEAN_SECONDS)
    with log.open("a") as file:
        file.write(f"{start} {time.time()} {threading.get_native_id()}\n")
    return sum(value**2 for value in x.values()) + rng.normal()


def _busy_shares(folder: Path, method: str, threads: bool) -> list[str]:
    log, journal = (folder / f"{method}-{threads}.{kind}" for kind in ("log", "jsonl"))
    called = time.time()
    with ThreadPoolExecutor(WORKERS) as pool:
        where: dict[str, Any] = {"executor": pool} if threads else {"workers": WORKERS}
        f = partial(_sleep, log)
        fr.minimize(f, SPACE, budget=RUNS, method=method, seed=0, journal=journal, **where)
    starts, ends, workers = np.loadtxt(log).T
    all_up, last = max(starts[workers == worker].min() for worker in set(workers)), starts.max()

    def share(since: float) -> float:
        worked = ends.clip(since, last) - starts.clip(since, last)
        return worked.sum() / WORKERS / (last - since)

    return [f"{share(since):.1%}" for since in (all_up, starts.min(), called)]


def busy(folder: Path) -> None:
    rows = [
        [f"`{method}`", kind, *_busy_shares(folder, method, kind == "threads")]
        for method in ("es", "taguchi-eda", "partition", "surrogate")
        for kind in ("processes", "threads")
    ]
    header = ["", "workers", "once all have started", "from the first run", "from the call"]
    note = f"The machine's load average was {os.getloadavg()[1]:.1f}."
    publish(PAGE, "busy", f"{table(header, rows)}\n\n{note}")


def kills(folder: Path) -> None:
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    from crashing import survive_kills

    methods, rng = fr.methods(), np.random.default_rng(0)
    landed = searches = 0
    while landed < KILLS or searches < len(methods):
        method = methods[searches % len(methods)]
        in_flight = 1 if (searches + searches // len(methods)) % 2 else 4
        landed += survive_kills(folder / str(searches), method, 8, in_flight, rng)
        searches += 1
    publish(
        PAGE,
        "kills",
        f"{landed} kills in {searches} searches, over all {len(methods)} methods: no told result "
        "was lost or counted twice, and every search spent what it should.",
    )


def main() -> None:
    parts = {part.__name__: part for part in (opening, busy, kills)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
