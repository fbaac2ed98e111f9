"""Whether an output has no noise, judged by the points that were run more than once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray

# What a repeat that agrees is worth: of a value that no other point gave, of one that others gave
# too, as a count does, and of the commonest one, as when a rare event stays away.
UNIQUE, SHARED, COMMONEST = 1 / 2, 1 / 6, 1 / 50


class Repeats(NamedTuple):
    """`telling` marks the runs whose repeat would help to settle an open case."""

    differ: bool
    exact: bool
    telling: BoolArray


def repeats(sites: IntArray, values: FloatArray, high_is_rare: bool = False) -> Repeats:
    """Runs of one point share a number in `sites`, and have different seeds.

    With `high_is_rare`, the lowest value counts as the commonest, since a search heads for it.
    """
    _, first, site = np.unique(sites, return_index=True, return_inverse=True)
    if not len(values) or (values != values[first][site]).any():
        return Repeats(bool(len(values)), False, np.zeros(len(values), bool))
    _, level, sharing = np.unique(values[first], return_inverse=True, return_counts=True)
    worth = np.where(sharing == 1, UNIQUE, SHARED)
    if sharing.max() > 1 or len(sharing) == 1:
        worth[0 if high_is_rare and sharing[0] > 1 else sharing.argmax()] = COMMONEST
    extra_runs = np.bincount(site) - 1
    exact = bool(worth[level] @ extra_runs > 1 - 1e-9)
    telling = (worth[level] > COMMONEST) & (extra_runs == 0) & (not exact)
    return Repeats(False, exact, telling[site])
