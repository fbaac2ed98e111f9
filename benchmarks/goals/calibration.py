"""Fit a model's mean outputs to observed figures: `python -m benchmarks.goals.calibration`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

import fewruns as fr
from benchmarks.goals import PAGE
from benchmarks.goals.problems import Model, Point
from benchmarks.report import publish, repeat, table

BUDGET, SEEDS = 200, 10


@dataclass(frozen=True)
class Fit:
    model: Model
    lower: list
    upper: list
    hidden: list  # the settings that gave the targets

    def means(self, x: Point) -> np.ndarray:
        return self.model(np.asarray(x, float), np.random.default_rng(9999), 3000).mean(axis=0)

    @cached_property
    def targets(self) -> np.ndarray:
        return self.means(self.hidden)

    @cached_property
    def typical(self) -> float:
        points = np.random.default_rng(1).uniform(self.lower, self.upper, (41, len(self.lower)))
        return float(np.median([np.linalg.norm(self.means(x) / self.targets - 1) for x in points]))

    def misfit(self, x: Point) -> float:
        return float(np.linalg.norm(self.means(x) / self.targets - 1) / self.typical)


def epidemic(x: Point, rng: Generator, n: int) -> np.ndarray:
    """The ill among 300 people on every fifth day, by rates of contact, recovery and import."""
    well, ill, seen = np.full(n, 297), np.full(n, 3), []
    for day in range(1, 41):
        caught = rng.binomial(well, -np.expm1(-x[0] * ill / 300 - x[2]))
        well, ill = well - caught, ill + caught - rng.binomial(ill, x[1])
        if day % 5 == 0:
            seen.append(ill)
    return np.column_stack(seen)


def desks(x: Point, rng: Generator, n: int) -> np.ndarray:
    """Two desks in a row, by each one's mean and spread: the waits, and the shares who wait."""
    arrivals, columns = rng.exponential(1, (60, n)).cumsum(axis=0), []
    for mean, spread in x.reshape(2, 2):
        work, free, waits = rng.gamma(spread**-2, mean * spread**2, (60, n)), 0, np.empty((60, n))
        for k in range(60):
            waits[k] = np.maximum(free - arrivals[k], 0)
            arrivals[k] = free = arrivals[k] + waits[k] + work[k]
        columns += [waits.mean(axis=0), (waits > 0).mean(axis=0)]
    return np.column_stack(columns)


PROBLEMS = {
    "epidemic-3d": Fit(epidemic, [0.05, 0.03, 0], [0.6, 0.3, 0.01], [0.27, 0.13, 0.001]),
    "desks-4d": Fit(desks, [0.3, 0.3] * 2, [1.1, 2] * 2, [0.7, 1.5, 0.85, 0.7]),
}


def search(label: str, seed: int) -> tuple[float, float, bool]:
    """The misfit by each run's own gaps and by the formula, and whether its interval covers."""
    fit, rng = PROBLEMS[label], np.random.default_rng([seed, 78])
    names = [f"y{i}" for i in range(len(fit.targets))]
    formula = " + ".join(f"({y} / {t} - 1)**2" for y, t in zip(names, fit.targets, strict=True))
    minimize = partial(fr.minimize, budget=BUDGET, seed=seed, progress=False)
    bounds = list(zip(fit.lower, fit.upper, strict=True))

    def loss(outputs: np.ndarray) -> float:
        return float(((outputs / fit.targets - 1) ** 2).sum())

    best = minimize(
        lambda x: dict(zip(names, fit.model(x, rng, 1)[0], strict=True)), bounds, objective=formula
    )
    per_run = minimize(lambda x: loss(fit.model(x, rng, 1)[0]), bounds)
    low, high = best.interval
    return fit.misfit(per_run.x), fit.misfit(best.x), low <= loss(fit.means(best.x)) <= high


def main() -> None:
    rows = []
    for label in PROBLEMS:
        results = repeat(partial(search, label), SEEDS)
        logs = np.log(results[:, :2])
        errors = logs.std(axis=0, ddof=1) / SEEDS**0.5
        cells = (
            f"{m:.3f} ± {e:.0%}" for m, e in zip(np.exp(logs.mean(axis=0)), errors, strict=True)
        )
        rows.append([label, *cells, f"{results[:, 2].sum():.0f} of {SEEDS}"])
    header = ["", "each run's squared gaps", "formula of the means", "intervals that cover"]
    publish(PAGE, "calibration", table(header, rows))


if __name__ == "__main__":
    main()
