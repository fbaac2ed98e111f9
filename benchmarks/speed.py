"""The cost of an ask plus a tell, of memory and of the import, beside peers in the same run."""

from __future__ import annotations

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import nevergrad as ng
import numpy as np

import fewruns as fr
from benchmarks.report import publish, table

STEPS, ROUNDS = 1000, 7
METHODS = ("ocba-sb", "es", "taguchi-eda", "partition")


def ours(method: str, steps: int, designs: int = 10, signal: float = 1) -> fr.Optimizer:
    finite = method == "ocba-sb"
    space = fr.Designs(range(designs)) if finite else [(-5, 5)] * 10
    opt = fr.create(method, space, budget=steps, seed=0)
    for noise in np.random.default_rng(0).normal(0, 3, steps).tolist():
        trial = opt.ask()
        opt.tell(trial, signal * (trial.x if finite else float(trial.x @ trial.x)) + noise)
    return opt


def one_plus_one(steps: int, signal: float = 1) -> None:
    opt = ng.optimizers.OnePlusOne(ng.p.Array(shape=(10,), lower=-5, upper=5), budget=steps)
    for noise in np.random.default_rng(0).normal(0, 3, steps).tolist():
        candidate = opt.ask()
        opt.tell(candidate, signal * float(candidate.value @ candidate.value) + noise)


def fastest(
    jobs: dict[str, Callable[[], object]],
    rounds: int = ROUNDS,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each job's best time. They take turns, so that a busy spell slows them all alike."""
    times = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            start = clock()
            job()
            times[name] = min(times[name], clock() - start)
    return times


def bytes_per_trial(method: str, steps: int = 10 * STEPS) -> float:
    tracemalloc.start()
    opt = ours(method, steps)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return kept / opt.spent


def importing(module: str) -> Callable[[], object]:
    """With every public name, since ours load on first use."""
    return partial(subprocess.run, [sys.executable, "-c", f"from {module} import *"], check=True)


def main() -> None:
    jobs: dict[str, Callable[[], object]] = {"peer": partial(one_plus_one, STEPS)}
    jobs["peer noise"] = partial(one_plus_one, STEPS, signal=0)
    for method in METHODS:
        jobs[f"{method} noise"] = partial(ours, method, STEPS, signal=0)
        jobs[method] = partial(ours, method, STEPS)
        jobs[f"{method} long"] = partial(ours, method, 10 * STEPS)
    jobs["many designs"] = partial(ours, "ocba-sb", 20_000, designs=10_000)
    jobs |= {module: importing(module) for module in ("fewruns", "optuna")}
    times = fastest(jobs)
    rows = [
        [
            f"`{method}`",
            f"{times[method] / times['peer']:.2f}",
            f"{times[f'{method} noise'] / times['peer noise']:.2f}",
            f"{times[f'{method} long'] / times[method]:.1f}",
            f"{bytes_per_trial(method):.0f}",
        ]
        for method in METHODS
    ]
    header = [
        "",
        "time over OnePlusOne's",
        "on pure noise",
        "time at 10,000 steps over 1,000",
        "bytes a trial",
    ]
    notes = (
        f"OnePlusOne took {times['peer'] / STEPS * 1e6:.0f} µs a step. With 10,000 designs and "
        f"20,000 runs, a step of `ocba-sb` takes {times['many designs'] / 20 / times['peer']:.2f} "
        f"of that. `import fewruns` takes {times['fewruns'] / times['optuna']:.2f} of the time of "
        "`import optuna`."
    )
    publish("evidence/benchmarks.md", "speed", f"{table(header, rows)}\n\n{notes}")


if __name__ == "__main__":
    main()
