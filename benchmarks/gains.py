"""How often `improvement` covers the true gain: python -m benchmarks.gains [searches] [case ...]"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr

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
MODEL = dict(space=SPACE, method="surrogate", budget=60, baseline=POOR)
CASES = {
    "normal": Case(normal, bowl, ES),
    "short": Case(normal, bowl, ES | dict(budget=30)),
    "crn": Case(mostly_shared, bowl, ES | dict(crn=True)),
    "skewed": Case(skewed, bowl, ES),
    "very-skewed": Case(partial(skewed, sigma=1.0), bowl, ES),
    "0/1": Case(late, chance, ES),
    "list": Case(normal, bowl, LIST),
    "best": Case(normal, bowl, ES | dict(baseline=BEST, method="ga")),
    "best-list": Case(normal, bowl, LIST | dict(baseline=DESIGNS.items[0])),
    "limit": Case(
        two_outputs, lambda x: 3 - x[0], MODEL | dict(objective="cost", constraints=["wait <= 1.5"])
    ),
    "formula": Case(
        two_outputs, lambda x: (bowl(x) - 1.2) ** 2, MODEL | dict(objective="(wait - 1.2)**2")
    ),
}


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
    searches, *names = sys.argv[1:] or ["300"]
    for name in names or CASES:
        shares = measure(CASES[name], int(searches))
        print(f"{name:12}", ", ".join(f"{k} {v:.1%}" for k, v in shares.items()), flush=True)


if __name__ == "__main__":
    main()
