"""How often the 95% interval holds the true mean at the answer, for each kind of noise."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

import fewruns as fr
from benchmarks.report import publish, repeat, table

Draw = Callable[[np.random.Generator, float], float]
# For each kind: the best and the worst mean in the box, and a run with a given mean.
KINDS: dict[str, tuple[float, float, Draw]] = {
    "normal": (1, 6, lambda rng, mean: rng.normal(mean, 0.5)),
    "0/1": (0.1, 0.9, lambda rng, mean: float(rng.random() < mean)),
    "count": (0.5, 6, lambda rng, mean: float(rng.poisson(mean))),
    "gamma, shape 2": (1, 6, lambda rng, mean: rng.gamma(2, mean / 2)),
    "lognormal, σ = 1": (1, 6, lambda rng, mean: mean * rng.lognormal(-0.5, 1)),
    "squared error": (1, 6, lambda rng, mean: mean * rng.normal() ** 2),
    "a loss of 50 in 5% of runs": (
        3.5,
        9,
        lambda rng, mean: rng.normal(mean - 2.5, 0.5) + 50 * (rng.random() < 0.05),
    ),
}
COLUMNS = [("es", 200, 1000), ("es", 60, 200), ("auto", 100, 100)]  # method, budget, searches
HARD_KINDS = list(KINDS)[-2:]  # these get a fifth of the searches


def search(kind: str, method: str, budget: int, seed: int) -> tuple[float, float, float]:
    """The interval and the truth, on a bowl with a random centre. Odd seeds maximize."""
    lowest, highest, draw = KINDS[kind]
    rng = np.random.default_rng([seed, budget])
    centre, upward = rng.uniform(0.1, 0.9, 2), seed % 2

    def mean(x: np.ndarray) -> float:
        height = 1 - np.exp(-3 * ((x - centre) ** 2).sum())
        return float(lowest + (highest - lowest) * (1 - height if upward else height))

    direction = "maximize" if upward else "minimize"
    opt = fr.create(method, [(0, 1)] * 2, budget=budget, seed=seed, direction=direction)
    while not opt.done:
        trial = opt.ask()
        opt.tell(trial, draw(rng, mean(trial.x)))
    best = opt.recommend()
    return *(best.interval or (np.nan, np.nan)), mean(best.x)


def coverage(kind: str, method: str, budget: int, searches: int) -> str:
    """A search that gives no interval counts as a miss."""
    searches //= 5 if kind in HARD_KINDS else 1
    low, high, truth = repeat(partial(search, kind, method, budget), searches).T
    return f"{np.mean((low <= truth) & (truth <= high)):.1%} of {searches:,}"


def main() -> None:
    header = [f"`{method}`, {budget} runs" for method, budget, _ in COLUMNS]
    rows = [[kind, *(coverage(kind, *column) for column in COLUMNS)] for kind in KINDS]
    publish("evidence/coverage.md", "coverage", table(["Noise", *header], rows))


if __name__ == "__main__":
    main()
