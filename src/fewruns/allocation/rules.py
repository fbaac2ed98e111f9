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
from fewruns.base.arrays import FloatArray, IntArray

Rule = Callable[[IntArray, FloatArray, FloatArray, int, Generator], int]


def equal(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design with the fewest runs."""
    return int(counts.argmin())


def ocba_sb(
    counts: IntArray, means: FloatArray, variances: FloatArray, m: int, rng: Generator
) -> int:
    """The design most likely to cross the elite boundary with one more run (LaPorte et al., eq. 2).

    The pooled deviation and the normal distribution function do not change the order of the
    designs, and the latter underflows, so neither is computed.
    """
    last_elite, first_other = np.partition(means, (m - 1, m))[m - 1 : m + 1]
    gaps = np.maximum(first_other - means, means - last_elite)
    distances = (counts + 1) * gaps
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
