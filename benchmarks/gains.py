"""How often `improvement` covers the true gain. Name tables to measure only those."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr
from benchmarks.report import publish, table

SPACE = [(0.0, 1.0)] * 3
BEST, POOR = np.array([0.3, 0.6, 0.4]), np.array([0.7, 0.3, 0.6])
DESIGNS = fr.Designs([tuple(BEST + (POOR - BEST) * share) for share in np.linspace(0, 1, 8)])


def bowl(x: Any) -> float:
    return float(1 + 4 * ((np.asarray(x) - BEST) ** 2).sum())


def draws(x: Any, seed: int, shared: float) -> float:
    """A standard normal, of whose variance the share `shared` depends on the seed alone."""
    own = np.random.default_rng([seed, *np.asarray(x, float).view(np.uint32)]).normal()
    return float(shared**0.5 * np.random.default_rng(seed).normal() + (1 - shared) ** 0.5 * own)


def normal(x: Any, seed: int) -> float:
    return bowl(x) + 0.5 * draws(x, seed, 0)


def mostly_shared(x: Any, seed: int) -> float:
    return bowl(x) + 0.5 * draws(x, seed, 0.9)


def skewed(x: Any, seed: int, sigma: float = 0.6) -> float:
    return bowl(x) * float(np.exp(sigma * draws(x, seed, 0.8) - sigma**2 / 2))


def late(x: Any, seed: int) -> float:
    """0 or 1, with the chance `chance`."""
    from scipy.special import ndtr

    return float(ndtr(draws(x, seed, 0.5)) < chance(x))


def chance(x: Any) -> float:
    return min(bowl(x) / 4, 1.0)


def two_outputs(x: Any, seed: int) -> dict[str, float]:
    return {"wait": mostly_shared(x, seed), "cost": 3 - x[0] + 0.3 * draws(x, seed + 1, 0.5)}


class Case(NamedTuple):
    f: Callable[[Any, int], Any]
    truth: Callable[[Any], float]
    options: dict[str, Any]


ES = dict(space=SPACE, method="es", budget=200, baseline=POOR)
LIST = dict(space=DESIGNS, budget=120, baseline=DESIGNS.items[-1])
MODEL = dict(space=SPACE, budget=60, baseline=POOR)
LIMIT = MODEL | dict(objective="cost", constraints=["wait <= 1.5"])
FORMULA = MODEL | dict(objective="(wait - 1.2)**2")
# For each table, its cases and the searches that each gets.
TABLES = {
    "gains": (
        {
            "Normal noise": Case(normal, bowl, ES),
            "The same with 30 runs": Case(normal, bowl, ES | dict(budget=30)),
            "Mostly shared noise, `crn`": Case(mostly_shared, bowl, ES | dict(crn=True)),
            "Lognormal, σ = 0.6": Case(skewed, bowl, ES),
            "Lognormal, σ = 1": Case(partial(skewed, sigma=1.0), bowl, ES),
            "0/1 values": Case(late, chance, ES),
            "A list of 8 designs, 120 runs": Case(normal, bowl, LIST),
        },
        200,
    ),
    "best": (
        {
            "`ga`, 200 runs": Case(normal, bowl, ES | dict(baseline=BEST, method="ga")),
            "A list of 8 designs": Case(normal, bowl, LIST | dict(baseline=DESIGNS.items[0])),
        },
        200,
    ),
    "auto": (
        {
            "Lognormal, σ = 0.6, `crn`": Case(skewed, bowl, MODEL | dict(crn=True)),
            "A cost under a limit on another output": Case(two_outputs, lambda x: 3 - x[0], LIMIT),
            "`(wait - 1.2)**2`": Case(two_outputs, lambda x: (bowl(x) - 1.2) ** 2, FORMULA),
        },
        40,
    ),
}
HEADER = ["Case", "Searches", "Covers", "Claims a clear gain", "`x` is the baseline", "No interval"]


def measure(case: Case, searches: int) -> dict[str, float]:
    """The share of searches with each result. One without an interval does not cover."""
    rows = []
    for seed in range(searches):
        best = fr.minimize(case.f, seed=seed, progress=False, **case.options)
        truth = case.truth(case.options["baseline"]) - case.truth(best.x)
        low, high = (best.improvement and best.improvement.interval) or (np.nan, np.nan)
        is_baseline = np.array_equal(best.x, case.options["baseline"])
        rows.append((low <= truth <= high, low > 0, is_baseline, np.isnan(low)))
    names = ("covers", "clear gain", "x is the baseline", "no interval")
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        cases, searches = TABLES[name]
        rows = [
            [title, searches, *map("{:.1%}".format, measure(case, searches).values())]
            for title, case in cases.items()
        ]
        publish("evidence/revising.md", name, table(HEADER, rows))


if __name__ == "__main__":
    main()
