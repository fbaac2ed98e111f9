"""Which runs the model sees."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table

MOST_HINTS = 200


def with_hints(runs: Table, hints: Table, centre: FloatArray) -> Table:
    """The hints come first, since a model takes the last run's seed for the latest."""
    return window(hints, centre, MOST_HINTS).joined(runs) if len(hints.costs) else runs


def window(table: Table, centre: FloatArray, size: int) -> Table:
    """At most `size` runs: the nearest to `centre`, the latest, and some of all the rest."""
    count = len(table.costs)
    if count <= size:
        return table
    chosen = np.zeros(count, bool)
    chosen[-size // 4 :] = True
    # Evenly in the log of the age, since the early runs are the ones that cover the space.
    chosen[np.unique(np.geomspace(1, count, size // 3).astype(np.intp)) - 1] = True
    distances = np.where(chosen, np.inf, ((table.points - centre) ** 2).sum(axis=1))
    room = size - int(chosen.sum())
    chosen[np.argpartition(distances, room)[:room]] = True
    return table.take(chosen)
