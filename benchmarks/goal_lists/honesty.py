"""Whether the chances and the intervals keep their word, and what told errors are worth."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fewruns as fr
from benchmarks.goal_lists.beds import SIZE
from benchmarks.goal_lists.efficiency import BEDS, PAGE, start, step
from benchmarks.report import mean_and_error, publish, repeat, table

# A limit, and a run whose mean is `excess` deviations above it.
NOISES: dict[str, tuple[float, Callable[[np.random.Generator, float], float]]] = {
    "normal": (0, lambda rng, excess: rng.normal(excess)),
    "exponential": (1, lambda rng, excess: max(1 + excess, 0.05) * rng.exponential()),
    "lognormal": (1, lambda rng, excess: max(1 + 1.3 * excess, 0.05) * rng.lognormal(-0.5)),
    "0 or 1": (0.2, lambda rng, excess: float(rng.random() < 0.2 + 0.4 * excess)),
}
FORMULAS = {
    "(a - 1)**2 + (b - 2)**2": lambda a, b: (a - 1) ** 2 + (b - 2) ** 2,
    "a / (b + 5)": lambda a, b: a / (b + 5),
}
SEARCHES = 100
FIRST_UNSEEN_SEED = 1000  # the allowance for luck was chosen on lower ones


def search(
    run: Callable[[fr.Trial], Any], seed: int, budget: int, **goal: Any
) -> fr.Recommendation:
    opt = fr.create("auto", fr.Designs(range(SIZE)), budget=budget, seed=seed, **goal)
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, run(trial))
    return opt.recommend()


def claim(noise: str, crn: bool, is_hopeless: bool, seed: int) -> tuple[bool, bool]:
    """Whether the answer is said to be feasible, and whether it is.

    With `crn`, a seed gives every design the same luck in the limited output.
    """
    seed += FIRST_UNSEEN_SEED
    rng, (limit, draw) = np.random.default_rng(seed), NOISES[noise]
    excesses = np.full(SIZE, 0.05) if is_hopeless else rng.normal(0.1, 0.4, SIZE)

    def run(trial: fr.Trial) -> dict[str, float]:
        luck = np.random.default_rng(trial.seed) if crn else rng
        return {"cost": rng.normal(trial.x), "y": draw(luck, excesses[trial.x])}

    best = search(run, seed, 200, objective="cost", constraints=[f"y <= {limit}"], crn=crn)
    return best.feasibility >= 0.95, excesses[best.x] <= 0


def claims() -> None:
    rows = []
    for noise, crn in [*((noise, False) for noise in NOISES), ("lognormal", True)]:
        said, true = repeat(partial(claim, noise, crn, False), SEARCHES).T
        false = repeat(partial(claim, noise, crn, True), SEARCHES)[:, 0]
        rows.append([noise + ", `crn=True`" * crn, said.sum(), (said & true).sum(), false.sum()])
        print(rows[-1], flush=True)
    header = ["noise", "claims", "true claims", "claims when nothing is feasible"]
    publish(PAGE, "claims", table(header, rows))


def stop(name: str, seed: int) -> tuple[bool, bool, int]:
    rng = np.random.default_rng(seed)
    bed = BEDS[name](rng)
    opt = start(bed, seed, budget=3000, stop_pgs=0.95)
    while not opt.done:
        step(opt, bed, rng)
    best = opt.recommend()
    return set(best.subset) == bed.choice(bed.means), best.stop_reason == "pgs", opt.spent


def stopping() -> None:
    rows = []
    for name in ("scattered, 3 limits", "cloud, 2 objectives"):
        right, stopped, runs = repeat(partial(stop, name), SEARCHES).T
        rows.append([name, stopped.sum(), (right & stopped).sum(), f"{runs.mean():.0f}"])
    publish(PAGE, "stopping", table(["list", "stopped", "right", "mean runs"], rows))


def fit(formula: str, seed: int) -> tuple[bool, float, float]:
    """Whether the interval covers, and the errors of the estimate and of the runs' own values."""
    rng, value = np.random.default_rng(seed), FORMULAS[formula]
    means, runs = rng.normal([1, 2], 1, (SIZE, 2)), [[] for _ in range(SIZE)]

    def run(trial: fr.Trial) -> dict[str, float]:
        a, b = rng.normal(means[trial.x]).tolist()
        runs[trial.x].append(value(a, b))
        return {"a": a, "b": b}

    best = search(run, seed, 200, objective=formula)
    truth, (low, high) = value(*means[best.x]), best.interval
    return low <= truth <= high, best.mean - truth, np.mean(runs[best.x]) - truth


def formulas() -> None:
    rows = []
    for formula in FORMULAS:
        means, errors = mean_and_error(repeat(partial(fit, formula), SEARCHES))
        biases = (f"{means[i]:+.3f} ± {errors[i]:.3f}" for i in (1, 2))
        rows.append([f"`{formula}`", f"{means[0]:.2f}", *biases])
    header = ["objective", "coverage", "bias of `mean`", "bias of the runs' own values"]
    publish(PAGE, "formulas", table(header, rows))


def regret(tells: bool, seed: int) -> float:
    rng = np.random.default_rng(seed)
    means = rng.standard_normal(SIZE)

    def run(trial: fr.Trial) -> Any:
        error = rng.choice([0.5, 5.0])
        value = rng.normal(means[trial.x], error)
        return fr.Estimate(value, error) if tells else value

    return means[search(run, seed, 100).x] - means.min()


def told_errors() -> None:
    found = (mean_and_error(repeat(partial(regret, tells), SEARCHES)) for tells in (False, True))
    cells = [f"{mean:.3f} ± {error:.3f}" for mean, error in found]
    publish(PAGE, "errors", table(["as numbers", "as `Estimate`s"], [cells]))
