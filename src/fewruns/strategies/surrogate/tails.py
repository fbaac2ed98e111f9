"""Runs whose costs stand apart from the rest: glitches, rare losses, and regions with a penalty."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.models.rate import Rate
from fewruns.models.tailed import Tail
from fewruns.problem.observations import Table

# Gaps in the sorted costs, in ranges of the usual runs.
APART = 0.4  # beyond this the runs may be a tail, if the model fits better for it
WILD = 30  # beyond this they are one
PENALTY = 1000  # beyond this they are one even if they are the majority
FEWEST_RUNS, EARLY_RUNS = 8, 20
NO_FENCES = -math.inf, math.inf


def fences(costs: FloatArray, gap: float) -> tuple[float, float]:
    """The costs between which the usual runs lie, if a `gap` parts them from the others.

    The usual runs are most of all runs, and most of the early ones too. Otherwise a search that
    has converged would take all the rest of the space for a tail.
    """
    if len(costs) < FEWEST_RUNS:
        return NO_FENCES
    ordered, early = np.sort(costs), np.sort(costs[:EARLY_RUNS])
    middles = [each[[len(each) * 3 // 10, len(each) * 6 // 10]] for each in (ordered, early)]
    low, high = _grown(ordered, np.min(middles), np.max(middles), gap)
    # A penalty can take most of the space, and then the usual runs are the few early good ones.
    few_low, few_high = _grown(ordered, early[len(early) // 8], early[len(early) // 4 + 1], PENALTY)
    return (few_low, few_high) if few_high < np.max(middles) else (low, high)


def _grown(ordered: FloatArray, start: float, end: float, gap: float) -> tuple[float, float]:
    first, last = ordered.searchsorted([start, end])
    gaps = np.diff(ordered)
    # Grow from the middle. What either side takes in can let the other take more.
    while True:
        reach = gap * (ordered[last] - ordered[first]) or WILD * _usual_exception(ordered, first)
        walls = np.flatnonzero(gaps > reach)
        ends = walls[walls < first].max(initial=-1) + 1, walls[walls >= last].min(initial=len(gaps))
        if ends == (first, last):
            break
        first, last = ends
    low = ordered[first] - min(gaps[first - 1] / 2, reach) if first else -math.inf
    high = ordered[last] + min(gaps[last] / 2, reach) if last < len(gaps) else math.inf
    return float(low), float(high)


def _usual_exception(ordered: FloatArray, middle: int) -> float:
    """Where most costs are equal, how far the others typically lie from them."""
    offsets = np.abs(ordered - ordered[middle])
    return float(np.median(offsets[offsets > 0])) if offsets.any() else math.inf


def is_surprise(costs: FloatArray, known: int) -> bool:
    """Whether a cost after the first `known` lies far outside the range of those."""
    before, since = costs[:known][~np.isnan(costs[:known])], costs[known:]
    if not len(before):
        return True
    margin = APART * np.ptp(before)
    return bool(((since < before.min() - margin) | (since > before.max() + margin)).any())


class Split(NamedTuple):
    """The usual runs, and what is made of the others."""

    body: Table
    tails: tuple[Tail, ...] = ()
    misfit: float = 0.0  # the negative log likelihood of the runs outside the body
    suspect: FloatArray | None = None  # a very low run that has yet to be repeated
    barred_above: float = math.inf  # higher costs mark a region to avoid, as failures do
    glitches: int = 0
    plausible: tuple[float, float] = NO_FENCES

    def notes(self) -> tuple[str, ...]:
        if not self.glitches:
            return ()
        count = (
            "1 run that gave a wild value was"
            if self.glitches == 1
            else f"{self.glitches} runs that gave wild values were"
        )
        return (
            f"{count} left out of the search, since the rate of such glitches does not seem to "
            "depend on the settings. If such values are real, the true mean is far from the one "
            "shown.",
        )


def split(table: Table, high_gap: float) -> Split:
    """A low run is believed once a repeat agrees. High ones are judged by where they occur."""
    low, high = fences(table.costs, 1.0)[0], fences(table.costs, high_gap)[1]
    below, above = table.costs < low, table.costs > high
    suspect = None
    if below.any():
        runs, lows = (np.bincount(table.sites, rows)[table.sites] for rows in (None, below))
        if (lows > np.maximum(runs / 2, 1)).any():  # a real hollow
            below[:] = False
        elif (lone := np.flatnonzero(below & (runs == 1))).size:
            suspect = table.points[lone[table.costs[lone].argmin()]]
    if not (below.any() or above.any()):
        return Split(table)

    body = table.take(~(below | above))
    spread, usual = float(np.ptp(body.costs)), float(np.median(body.costs))
    tails, glitches, misfit, plausible, barred_above = [], 0, 0.0, list(NO_FENCES), math.inf
    for side, rows in enumerate((below, above)):
        if not rows.any():
            continue
        excess = table.costs[rows] - usual
        size = float(excess.mean())
        # A slope found by chance does harm in proportion to the tail's weight in the mean.
        caution = math.log(np.clip(abs(size) * rows.mean() / (spread or 1), 1, 100)) * 1.3 - 0.5
        rate = Rate(table.points, rows, caution)
        misfit += _misfit_of_sizes(np.abs(excess)) - rate.evidence
        if side and _form_a_region(table.points, rows, rate):
            barred_above = high
        elif np.abs(excess).min() > WILD * spread and not rate.varies:
            glitches, plausible[side] = glitches + len(excess), (low, high)[side]
        elif side or suspect is None:
            tails.append(Tail(rate, size))
    return Split(
        body, tuple(tails), misfit, suspect, barred_above, glitches, (plausible[0], plausible[1])
    )


def _misfit_of_sizes(sizes: FloatArray) -> float:
    """Under a lognormal law, with the price of its two parameters."""
    logs = np.log(sizes)
    variance = (logs.var() * len(logs) + 1) / (len(logs) + 1)
    entropy = math.log(2 * math.pi * math.e * variance) / 2
    return float(logs.sum() + len(logs) * entropy + math.log(len(logs)) + 1)


def _form_a_region(points: FloatArray, rows: BoolArray, rate: Rate) -> bool:
    """Whether they are most of the runs where their rate is highest, or of their own neighbours."""
    from scipy.spatial.distance import cdist

    if rate.varies and rows[np.argsort(-rate.chances(points))[: rows.sum()]].mean() > 0.55:
        return True
    distances = cdist(points[rows], points)
    distances[np.arange(len(distances)), np.flatnonzero(rows)] = np.inf
    alike = rows[distances.argmin(axis=1)]
    return bool(alike.sum() > 0.55 * len(alike) + 1.5)
