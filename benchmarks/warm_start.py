"""A warm start after widening a bound, against a fresh search: python -m benchmarks.warm_start"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

import fewruns as fr
from benchmarks.report import mean_and_error, publish, table
from fewruns.base.arrays import FloatArray

SEARCHES = 12
EARLIER_RUNS, WARM_RUNS, FRESH_RUNS = 100, 50, 100
OLD_BOUND, NOISE = 0.6, 0.1  # the first variable's; a share of a random point's regret


def valley(offsets: FloatArray) -> FloatArray:
    """The other variables' best values move with the first, so the old answer misleads in all."""
    along = offsets[..., :1]
    return along[..., 0] ** 2 + 2 * ((offsets[..., 1:] - 0.6 * along) ** 2).mean(axis=-1)


SHAPES: dict[str, tuple[Callable[[FloatArray], FloatArray], int]] = {
    "bowl, 4 variables": (lambda offsets: (offsets**2).sum(axis=-1), 4),
    "valley, 3 variables": (valley, 3),
    "hollow, 2 variables": (lambda offsets: -np.expm1(-8 * (offsets**2).sum(axis=-1)), 2),
}


def regrets(name: str, method: str, seed: int) -> list[float]:
    """Of the earlier search, the warm one and the fresh one, as shares of a random point's."""
    (shape, size), rng = SHAPES[name], np.random.default_rng(seed)
    best = np.append(rng.uniform(0.75, 0.95), rng.uniform(0.3, 0.7, size - 1))
    scale, wide = shape(rng.random((2000, size)) - best).mean(), [(0.0, 1.0)] * size

    def f(x: FloatArray, seed: int) -> float:
        return float(shape(x - best) / scale + NOISE * np.random.default_rng(seed).normal())

    same = dict(method=method, seed=seed, progress=False)
    old = fr.minimize(f, [(0.0, OLD_BOUND), *wide[1:]], budget=EARLIER_RUNS, **same)
    warm = fr.minimize(f, wide, budget=WARM_RUNS, warm_start=old.history, **same)
    fresh = fr.minimize(f, wide, budget=FRESH_RUNS, **same)
    return [float(shape(each.x - best) / scale) for each in (old, warm, fresh)]


def main() -> None:
    lines = []
    for method in ("auto", "es"):
        for name in SHAPES:
            rows = np.array([regrets(name, method, seed) for seed in range(SEARCHES)])
            cells = map("{:.2%} ± {:.2%}".format, *mean_and_error(rows))
            lines.append([f"`{method}`", name, *cells])
    header = ["Method", "Problem", "Old bound, 100 runs", "Warm, 50 runs", "Fresh, 100 runs"]
    publish("evidence/revising.md", "warm", table(header, lines))


if __name__ == "__main__":
    main()
