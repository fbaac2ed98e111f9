"""Chen, Lin, Yücesan and Chick, section 4: six experiments with n0 = 10 and Δ = 20."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import fewruns as fr
from benchmarks.papers import buffers
from benchmarks.papers.beds import Instance, equal_pcs
from benchmarks.report import mean_and_error, publish, repeat, table

PAGE = "evidence/papers-selection.md"
I = np.arange(10.0)  # noqa: E741


class Experiment(NamedTuple):
    instance: Instance
    budget: int
    repeats: int
    published: str
    uniform: bool = False
    stored: np.ndarray | None = None


def _normal(means: np.ndarray, deviation: float) -> Instance:
    return Instance(means, np.full(len(means), deviation))


FIRST = Experiment(_normal(I, 6), 1100, 2000, "about 4")
OTHERS = {
    "2, uniform": Experiment(_normal(I, 21 / math.sqrt(12)), 700, 500, "over 3", uniform=True),
    "3, twice the variance": Experiment(_normal(I, 6 * math.sqrt(2)), 1400, 400, "over 4"),
    "4, flat": Experiment(_normal(9 - 3 * np.sqrt(9 - I), 6), 2000, 300, "over 3"),
    "4, steep": Experiment(_normal(9 - ((9 - I) / 3) ** 2, 6), 300, 1000, "over 3"),
    "5, 100 designs": Experiment(_normal(np.arange(100) / 10, 1), 3000, 300, "22"),
}


def hits(method: str, experiment: Experiment, budgets: tuple[int, ...], seed: int) -> list[bool]:
    """Whether the lowest sample mean is the best design's, at each budget of one search."""
    means, run = experiment.instance.means, _simulator(experiment, np.random.default_rng(seed))
    # Rinott's delta only scales its targets, which a budget cuts short in proportion.
    options = {"delta": 1e-6} if method == "rinott" else {"batch": 20}
    opt = fr.create(method, fr.Designs(range(len(means))), budget=None, n0=10, seed=seed, **options)
    sums, counts, results = [0.0] * len(means), [0] * len(means), []
    for budget in budgets:
        for _ in range(budget - opt.spent):
            trial = opt.ask()
            opt.tell(trial, value := run(trial.x))
            sums[trial.x] += value
            counts[trial.x] += 1
        results.append(np.divide(sums, counts).argmin() == means.argmin())
    return results


def _simulator(experiment: Experiment, rng: np.random.Generator) -> Callable[[int], float]:
    means, deviations = (column.tolist() for column in experiment.instance)
    if (stored := experiment.stored) is not None:
        return lambda i: float(stored[i, int(rng.random() * stored.shape[1])])
    if experiment.uniform:
        return lambda i: means[i] + deviations[i] * math.sqrt(12) * (rng.random() - 0.5)
    return lambda i: means[i] + deviations[i] * rng.standard_normal()


def first() -> None:
    budgets = (300, 500, 700, 1100)
    published = {"ocba": ".99 at 1,100", "ccy": ".99 at 1,400", "greedy": "behind `ccy`"}
    rows = []
    for method, repeats in (
        ("ocba", FIRST.repeats),
        ("ccy", 600),
        ("greedy", 400),
        ("rinott", 400),
    ):
        shares, errors = mean_and_error(repeat(partial(hits, method, FIRST, budgets), repeats))
        cells = [f"{share:.3f} ± {error:.3f}" for share, error in zip(shares, errors, strict=True)]
        rows.append([f"`{method}`", *cells, published.get(method, "as `equal`")])
    exact = [f"{equal_pcs(FIRST.instance, budget):.3f}" for budget in budgets]
    rows.append(["`equal`", *exact, "four times `ocba`'s runs"])
    publish(PAGE, "chen-first", table(["runs", *budgets, "paper"], rows))


def others() -> None:
    stored = repeat(buffers.stored_runs, len(buffers.DESIGNS))
    network = Instance(stored.mean(axis=1), stored.std(axis=1))
    last = {"6, buffers (reconstructed)": Experiment(network, 4000, 200, "23", stored=stored)}
    rows = []
    for name, experiment in (OTHERS | last).items():
        instance, budget = experiment.instance, experiment.budget
        share, error = mean_and_error(
            repeat(partial(hits, "ocba", experiment, (budget,)), experiment.repeats)[:, 0]
        )
        low, high = (_equal_runs(instance, share + side * error) / budget for side in (-1, 1))
        cells = f"{share:.3f} ± {error:.3f}", f"{equal_pcs(instance, budget):.3f}"
        rows.append([name, budget, *cells, f"{low:.1f} to {high:.1f}", experiment.published])
    header = ["experiment", "runs", "`ocba`", "`equal`", "saving", "paper's saving at .99"]
    publish(PAGE, "chen-others", table(header, rows))


def _equal_runs(instance: Instance, share: float) -> float:
    if share >= 1:
        return math.inf
    return math.exp(brentq(lambda log: equal_pcs(instance, math.exp(log)) - share, 0, 30))
