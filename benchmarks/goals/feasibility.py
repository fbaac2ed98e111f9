"""Whether `feasibility` is right as often as it says: `python -m benchmarks.goals.feasibility`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

import fewruns as fr
from benchmarks.goals import PAGE
from benchmarks.report import publish, repeat, table

BUDGET, SEARCHES, LIMIT = 100, 40, 0.2
Noise = Callable[[float, Generator], float]
KINDS: dict[str, tuple[Noise, float]] = {  # the noise around a mean, and the lowest mean
    "normal": (lambda mean, rng: rng.normal(mean, 0.1), 0.0),
    "0 or 1": (lambda mean, rng: float(rng.random() < mean), 0.0),
    "exponential": (lambda mean, rng: rng.exponential(mean), 0.0),
    "lognormal, σ = 1": (lambda mean, rng: mean * rng.lognormal(-0.5, 1), 0.0),
    "0 or 1, crn=True": (lambda mean, rng: float(rng.random() < mean), 0.0),
    "lognormal, crn=True": (lambda mean, rng: mean * rng.lognormal(-0.5, 1), 0.0),
    "normal, nothing feasible": (lambda mean, rng: rng.normal(mean, 0.1), 1.05 * LIMIT),
    "0 or 1, nothing feasible": (lambda mean, rng: float(rng.random() < mean), 1.05 * LIMIT),
    "lognormal, nothing feasible": (lambda mean, rng: mean * rng.lognormal(-0.5, 1), 1.05 * LIMIT),
}


def search(kind: str, seed: int) -> tuple[bool, bool, bool]:
    """On a random problem in which spending lowers a risk.

    Gives whether the answer claims 95%, whether it is feasible, and whether its interval covers.
    """
    (noise, floor), rng = KINDS[kind], np.random.default_rng([seed, 79])
    rates = rng.uniform(3, 9, rng.integers(2, 5))

    def risk(x: np.ndarray) -> float:
        return floor + (0.9 - floor) * float(np.exp(-rates * x).mean())

    best = fr.minimize(
        lambda x, seed: {"spent": x.sum(), "risk": noise(risk(x), np.random.default_rng(seed))},
        [(0, 1)] * len(rates),
        objective="spent",
        constraints=[f"risk <= {LIMIT}"],
        budget=BUDGET,
        crn="crn" in kind,
        seed=seed,
        progress=False,
    )
    low, high = best.outputs["risk"].interval
    return best.feasibility >= 0.95, risk(best.x) <= LIMIT, low <= risk(best.x) <= high


def main() -> None:
    rows = []
    for kind in KINDS:
        claims, feasible, covered = repeat(partial(search, kind), SEARCHES).T
        rows.append([kind, SEARCHES, claims.sum(), (claims & feasible).sum(), covered.sum()])
    header = ["output", "searches", "claim 95%", "of those, feasible", "intervals that cover"]
    publish(PAGE, "feasibility", table(header, rows))


if __name__ == "__main__":
    main()
