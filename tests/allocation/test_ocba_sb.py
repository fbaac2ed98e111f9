import numpy as np
import pytest

from fewruns.allocation.rules import RULES


def surprise_needed(counts, means, m, design):
    """How far from its mean a design's next result must fall to change the best m."""
    surprises = np.geomspace(1e-4, 1e3, 2000).repeat(2) * np.tile([1, -1], 2000)
    after = np.tile(means, (len(surprises), 1))
    after[:, design] += surprises / (counts[design] + 1)
    elite = after.argsort().argsort()[:, design] < m
    return abs(surprises[(elite != (design in means.argsort()[:m])).argmax()])


@pytest.mark.parametrize("m", [1, 2, 5])
def test_with_unknown_variances_it_runs_the_design_that_needs_the_least_surprise(m):
    rng = np.random.default_rng(0)
    for _ in range(20):
        counts, means = rng.integers(1, 9, 6), rng.normal(3, 1, 6)
        needed = [surprise_needed(counts, means, m, design) for design in range(6)]
        assert needed[RULES["ocba-sb"](counts, means, np.full(6, np.nan), m, rng)] == min(needed)
