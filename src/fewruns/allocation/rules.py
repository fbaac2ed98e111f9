"""Allocation rules: functions of arrays that say which design gets the next run.

`counts` includes pending and failed runs, so a rule spreads parallel asks and tires of a design
that keeps failing. A variance is NaN until its design has two results. Lower means are better.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from fewruns.allocation import information, lookahead, ratios
from fewruns.allocation.uneven import noise_differs, shrunk_variances
from fewruns.base.arrays import FloatArray, IntArray

Rule = Callable[[IntArray, FloatArray, FloatArray, int, Generator], int]
GAP_POWER = 0.75  # from benchmarks/uneven_lists.py


def equal(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design with the fewest runs."""
    return int(counts.argmin())


def published_ocba_sb(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design most likely to cross the elite boundary with one more run (LaPorte et al., eq. 2).

    The pooled deviation and the normal distribution function do not change the order of the
    designs, and the latter underflows, so neither is computed.
    """
    return _least((counts + 1) * _gaps_to_cross(means, m), rng)


def ocba_sb(
    counts: IntArray,
    means: FloatArray,
    variances: FloatArray,
    m: int,
    rng: Generator,
    nearby: FloatArray | None = None,
) -> int:
    """The published rule, until the runs show that the noise differs from design to design.

    Each gap then counts in its design's own deviation. The power of the gap spreads the runs a
    little wider, because an estimated deviation can be far too small. `nearby` holds the variance
    around each design, from a caller that has found it to be uneven.
    """
    if nearby is None and not noise_differs(counts, variances):
        return published_ocba_sb(counts, means, variances, m, rng)
    deviations = np.sqrt(shrunk_variances(counts, variances, nearby))
    return _least(counts * _gaps_to_cross(means, m) ** GAP_POWER / deviations, rng)


def _gaps_to_cross(means: FloatArray, m: int) -> FloatArray:
    """How far each mean is from the nearest on the other side of the boundary of the best m."""
    last_elite, first_other = np.partition(means, (m - 1, m))[m - 1 : m + 1]
    return np.maximum(first_other - means, means - last_elite)


def _least(distances: FloatArray, rng: Generator) -> int:
    nearest = (distances == distances.min()).nonzero()[0]
    return int(nearest[int(rng.random() * len(nearest))])


RULES: dict[str, Rule] = {
    "ocba-sb": ocba_sb,
    "equal": equal,
    "ocba-m": ratios.ocba_m,
    "ocba-m+": ratios.ocba_m_plus,
}
"""The rules for the best m designs."""

ONE_BEST: dict[str, Rule] = {"ocba": ratios.ocba, "ccy": ratios.ccy, "greedy": lookahead.greedy}

STUDENT: dict[str, Callable[..., int]] = {
    "ocba-pcs": partial(lookahead.one_best, loss=lookahead.log_risk, exact=True),
    "ocba-pgs": partial(lookahead.one_best, loss=lookahead.log_risk),
    "ocba-ll": partial(lookahead.one_best, loss=lookahead.log_cost),
    "vip-01": partial(information.vip, linear=False),
    "vip-ll": partial(information.vip, linear=True),
    "vip-01-1": partial(information.vip_one_run, linear=False),
    "vip-ll-1": partial(information.vip_one_run, linear=True),
}
"""The rules for one best design that also take a `Stance`."""

COMPARING = ("ocba-rank", "ocba-pairs")
"""These put a set of comparisons to `lookahead.most_useful`."""

RULE_NAMES = (*RULES, *ONE_BEST, *STUDENT, *COMPARING)


def usual_n0(name: str) -> int:
    """The first runs of each design, as in the rule's paper."""
    if name in ("ocba-sb", "equal"):
        return 1
    return 6 if name in STUDENT or name in COMPARING else 10
