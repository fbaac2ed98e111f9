"""Which rule for a list gives the best answers at which budget. `auto` follows these figures."""

from __future__ import annotations

from functools import partial

import numpy as np

from benchmarks.papers.beds import Instance, Search, as_published
from benchmarks.report import mean_and_error, publish, repeat, table

ONE_BEST = ("ocba-sb", "ocba", "ocba-ll")
SEVERAL = ("ocba-sb", "ocba-m", "ocba-m+")
CASES = [(5, 1), (20, 1), (10, 3)]
RUNS_EACH = (3, 10, 30, 100)


def uneven(rng: np.random.Generator, k: int) -> Instance:
    """Normal means. The noise is from one to four times their spread, and may differ by design."""
    level, unevenness = 4 ** rng.random(), rng.random()
    return Instance(rng.normal(size=k), level * rng.lognormal(0, unevenness * 0.8, k))


def costs(k: int, m: int, budget: int, seed: int) -> list[float]:
    """For each rule, how much worse the chosen designs are than the best, on average."""
    results = []
    for rule in ONE_BEST if m == 1 else SEVERAL:
        with as_published():
            search = Search(rule, partial(uneven, k=k), seed, budget=budget, m=m)
        search.run()
        # Averaged over the exact posterior of the true means, which takes out most of the noise.
        precisions = 1 + search.counts / search.deviations**2
        centres = search.sums / search.deviations**2 / precisions
        truths = centres + np.random.default_rng(seed).normal(size=(2000, k)) / np.sqrt(precisions)
        results.append(truths[:, search.ranking()[:m]].mean() - np.sort(truths)[:, :m].mean())
    return results


def main() -> None:
    rules, rows = list(dict.fromkeys(ONE_BEST + SEVERAL)), []
    for k, m in CASES:
        for each in RUNS_EACH:
            results = repeat(
                partial(costs, k, m, k * each), min(600, max(100, 50_000 // (k * each)))
            )
            base = results[:, 0].mean()
            changes, errors = mean_and_error((results - results[:, :1]) / base)
            names = ONE_BEST if m == 1 else SEVERAL
            cells = {
                n: f"{c:+.0%} ± {e:.0%}" for n, c, e in zip(names, changes, errors, strict=True)
            }
            rows.append(
                [f"{m} of {k}", k * each, f"{base:.3f}", *(cells.get(n, "") for n in rules[1:])]
            )
            print(rows[-1], flush=True)
    publish(
        "evidence/selection.md",
        "choose-rule",
        table(["best", "runs", *(f"`{r}`" for r in rules)], rows),
    )


if __name__ == "__main__":
    main()
