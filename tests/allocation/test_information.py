"""Procedures 0-1 and LL, against a plain reading of Schmidt's section 2.2.3."""

import numpy as np
import pytest
from scipy import stats

from fewruns.allocation.information import vip


def extra_runs(counts, means, variances, linear):
    best, sharing = means.argmin(), list(range(len(means)))
    squares = variances / counts
    while True:
        own, gammas = squares[best] * (best in sharing), np.zeros(len(means))
        for i in set(sharing) - {best}:
            precision = 1 / (squares[i] + own)
            dof = precision**-2 / (squares[i] ** 2 / (counts[i] - 1) + own**2 / (counts[best] - 1))
            z = (means[i] - means[best]) * np.sqrt(precision)
            factor = np.sqrt(precision) * (dof + z**2) / (dof - 1) if linear else precision * z
            gammas[i] = factor * stats.t.pdf(z, dof)
        gammas[best] = gammas.sum()
        weights = np.sqrt(variances * gammas)[sharing]
        extra = (1 + counts[sharing].sum()) * weights / weights.sum() - counts[sharing]
        if (extra > 0).all():
            return dict(zip(sharing, extra, strict=True))
        sharing = [i for i, runs in zip(sharing, extra, strict=True) if runs > 0]
        if len(sharing) == 1:
            return {sharing[0]: 1}


@pytest.mark.parametrize("linear", [False, True])
def test_each_run_goes_where_the_procedure_puts_most(linear):
    rng = np.random.default_rng(0)
    for _ in range(4):
        counts, means, variances = rng.integers(3, 9, 5), rng.normal(size=5), rng.uniform(1, 20, 5)
        for _ in range(40):
            extra = extra_runs(counts, means, variances, linear)
            choice = vip(counts, means, variances, 1, rng, linear=linear)
            assert choice == max(extra, key=extra.get)
            counts[choice] += 1
