"""The CPU time and memory of `surrogate`, beside Optuna's GP sampler in the same run."""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import fewruns as fr
from benchmarks.report import publish, table


def noisy_sphere() -> Callable[[np.ndarray], float]:
    rng = np.random.default_rng(0)
    return lambda x: float(((x - 1) ** 2).sum() + rng.normal(0, 3))


def ours(dimension: int, budget: int) -> None:
    bounds = [(-5, 5)] * dimension
    fr.minimize(noisy_sphere(), bounds, budget=budget, method="surrogate", seed=0, progress=False)


def gp_sampler(dimension: int, budget: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    f, study = noisy_sphere(), optuna.create_study(sampler=optuna.samplers.GPSampler(seed=0))
    names = [f"x{i}" for i in range(dimension)]
    study.optimize(lambda t: f(np.array([t.suggest_float(n, -5, 5) for n in names])), budget)


def cpu_seconds(job: Callable[[], None]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def main() -> None:
    ours(2, 30)  # the imports
    short, long = (cpu_seconds(partial(ours, 10, budget)) for budget in (2000, 20_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    wide = cpu_seconds(partial(ours, 100, 200))

    gp_sampler(2, 12)  # its imports, after the memory has been read
    rows = []
    for dimension in (3, 10):
        mine, theirs = (
            cpu_seconds(partial(search, dimension, 200)) for search in (ours, gp_sampler)
        )
        rows.append([dimension, f"{mine:.1f} s", f"{theirs:.1f} s", f"{mine / theirs:.3f}"])
    notes = (
        f"With 10 variables, 20,000 runs take {long / short:.1f} times as long as 2,000, and the "
        f"process peaks at {peak:.0f} MB. With 100 variables, 200 runs take {wide:.1f} s."
    )
    header = ["variables, 200 runs", "`surrogate`", "Optuna's `GPSampler`", "ratio"]
    publish("evidence/benchmarks.md", "cost", f"{table(header, rows)}\n\n{notes}")


if __name__ == "__main__":
    main()
