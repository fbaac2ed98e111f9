"""Which comparisons must be right (Schmidt, 2007, sections 3.2 to 3.4).

A `ranking` lists designs, best first. A set of comparisons is two arrays of designs. A `reach`
keeps only the designs within so many ranks of the one they are compared with.
"""

from __future__ import annotations

import numpy as np

from fewruns.allocation.beliefs import Pairs
from fewruns.base.arrays import FloatArray, IntArray

NONE: Pairs = np.empty(0, np.intp), np.empty(0, np.intp)


def best_against_rest(means: FloatArray) -> Pairs:
    best, rest = means.argmin(), np.arange(len(means) - 1)
    return np.full(len(rest), best), rest + (rest >= best)


def leaders_against_rest(ranking: IntArray, m: int, reach: int | None = None) -> Pairs:
    """For the best m in any order: comma and plus replacement, elitism and truncation."""
    reach = reach or len(ranking)
    leaders, rest = ranking[:m][-reach:], ranking[m : m + reach]
    return leaders.repeat(len(rest)), np.tile(rest, len(leaders))


def leaders_in_order(ranking: IntArray, m: int, reach: int | None = None) -> Pairs:
    """For the best m in their order. With m = k, that is a full ranking."""
    places = np.arange(len(ranking))
    ahead, steps = (places[:m, None] + places[1:][:reach] < len(ranking)).nonzero()
    return ranking[ahead], ranking[ahead + steps + 1]


def winners_against_losers(ranking: IntArray, tournaments: IntArray) -> Pairs:
    """For tournaments, one to a row."""
    first = winners(ranking, tournaments).repeat(tournaments.shape[1])
    second = tournaments.ravel()
    return first[first != second], second[first != second]


def winners(ranking: IntArray, tournaments: IntArray) -> IntArray:
    places = np.empty(ranking.max() + 1, np.intp)
    places[ranking] = np.arange(len(ranking))
    return ranking[places[tournaments].min(axis=1)]


def union(*sets: Pairs) -> Pairs:
    """The comparisons of all the sets, each once."""
    first, second = (np.concatenate(side) for side in zip(*sets, strict=True))
    codes = np.unique(np.minimum(first, second) << 32 | np.maximum(first, second))
    return codes >> 32, codes & 0xFFFFFFFF
