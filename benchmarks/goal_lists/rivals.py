"""Equal allocation and OCBA-CO. As published, both answer by the sample means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.goal_lists.beds import SIZE, Bed

FIRST_RUNS, STEP = 5, 10


def equal(bed: Bed, budgets: Sequence[int], rng: np.random.Generator) -> Iterator[set[int]]:
    for budget in budgets:
        luck = bed.deviations * rng.standard_normal(bed.means.shape) / np.sqrt(budget / SIZE)
        yield bed.choice(bed.means + luck)


def ocba_co(
    bed: Bed, budgets: Sequence[int], rng: np.random.Generator, is_careful: bool = False
) -> Iterator[set[int]]:
    """Lee, Pujowidianto, Li, Chen and Yap (2012), with `STEP` runs between two estimates.

    If it `is_careful`, its answer must meet each limit by a one-sided t test at 95%.
    """
    from scipy.special import stdtrit

    counts, (sums, squares) = np.zeros(SIZE, int), np.zeros((2, *bed.means.shape))
    plan = np.tile(np.arange(SIZE), FIRST_RUNS)
    for budget in budgets:
        while True:
            values = bed.means[plan]
            values = values + bed.deviations[plan] * rng.standard_normal(values.shape)
            for totals, added in ((counts, 1), (sums, values), (squares, values**2)):
                np.add.at(totals, plan, added)
            means = sums / counts[:, None]
            variances = (squares - sums * means) / (counts[:, None] - 1)
            shares = _shares(means, variances)
            plan, planned = np.empty(STEP, int), counts.copy()
            for step in range(STEP):  # each run goes to the design that is most short of its share
                plan[step] = (shares * (counts.sum() + STEP) - planned).argmax()
                planned[plan[step]] += 1
            if counts.sum() >= budget:
                break
        if is_careful:
            n = counts[:, None]
            means[:, 1:] += stdtrit(n - 1, 0.95) * np.sqrt(variances[:, 1:] / n)
        yield bed.choice(means)


def _shares(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """A design's share is its squared noise-to-signal ratio, in what is likelier to rule it out.

    That is its worst limit or its gap to the best. The best has the larger of OCBA's share and
    the one for its own closest limit.
    """
    broken = (means[:, 1:] / np.sqrt(variances[:, 1:])).max(axis=1)
    feasible = broken <= 0
    best = np.where(feasible, means[:, 0], np.inf).argmin() if feasible.any() else broken.argmin()
    behind = (means[:, 0] - means[best, 0]) / np.sqrt(variances[:, 0])
    by_rank = (behind > broken) & feasible.any()
    by_rank[best] = False
    shares = 1 / np.maximum(np.where(by_rank, behind, broken) ** 2, 1e-12)
    for_rank = np.sqrt(variances[best, 0] * (shares**2 / variances[:, 0])[by_rank].sum())
    shares[best] = max(shares[best], for_rank)
    return shares / shares.sum()
