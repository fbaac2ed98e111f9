"""What telling each run's standard error gains: `python -m benchmarks.goals.errors`."""

from __future__ import annotations

from functools import partial

import numpy as np

import fewruns as fr
from benchmarks.goals import PAGE
from benchmarks.report import publish, repeat, table

BUDGET, SEARCHES = 100, 30
ERRORS = (0.1, 1.0)


def regrets(dimension: int, seed: int) -> list[float]:
    """On a random bowl, without the errors and with them."""
    centre, weights = np.random.default_rng(seed).uniform(
        [[-0.6], [0.5]], [[0.6], [2]], (2, dimension)
    )

    def truth(x: np.ndarray) -> float:
        return float(weights @ (x - centre) ** 2)

    def simulate(tells: bool, x: np.ndarray, seed: int) -> float | fr.Estimate:
        rng = np.random.default_rng(seed)
        value = rng.normal(truth(x), error := rng.choice(ERRORS))
        return fr.Estimate(value, error) if tells else value

    search = partial(
        fr.minimize, space=[(-1, 1)] * dimension, budget=BUDGET, seed=seed, progress=False
    )
    return [truth(search(partial(simulate, tells)).x) for tells in (False, True)]


def main() -> None:
    rows = []
    for dimension in (2, 5):
        logs = np.log(repeat(partial(regrets, dimension), SEARCHES))
        (untold, told), gaps = np.exp(logs.mean(axis=0)), logs[:, 1] - logs[:, 0]
        ratio = f"{told / untold:.2f} ± {gaps.std(ddof=1) / SEARCHES**0.5:.0%}"
        rows.append([dimension, f"{untold:.4f}", f"{told:.4f}", ratio])
    publish(PAGE, "errors", table(["variables", "errors not told", "told", "ratio"], rows))


if __name__ == "__main__":
    main()
