"""The results told so far, grouped by the point that was run."""

from __future__ import annotations

import math
from array import array
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.run import Run

AGREEMENT_NEEDED = 12  # two equal repeats, or twelve of a count, which can agree by chance


class Table(NamedTuple):
    """Results in the order told. A failed run costs NaN, and an unseeded one has its own seed."""

    points: FloatArray
    sites: IntArray
    seeds: IntArray
    costs: FloatArray

    def take(self, rows: np.ndarray) -> Table:
        return Table(*(column[rows] for column in self))  # type: ignore[arg-type]

    def joined(self, other: Table) -> Table:
        return Table(*map(np.concatenate, zip(self, other, strict=True)))  # type: ignore[arg-type]

    def costs_at(self, point: FloatArray) -> FloatArray:
        return np.asarray(self.costs[(self.points == point).all(axis=1)])

    def successes(self) -> Table:
        return self.take(~np.isnan(self.costs))

    def distinct(self) -> Table:
        """The successes, less those that repeat both a point and a seed and so say nothing new."""
        table = self.successes()
        pairs = table.sites * 2**33 + table.seeds
        return table.take(np.sort(np.unique(pairs, return_index=True)[1]))


class Observations:
    """Numbers each distinct point as a site, and logs the results in compact columns."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._site_by_point: dict[bytes, int] = {}
        self._coordinates: list[FloatArray] = []
        self._points, self._costs = array("d"), array("d")
        self._sites, self._seeds = array("q"), array("q")
        self._first_success = array("q")  # for each site, a row of the log or -1
        self._agreement = 0
        self.noisy = False  # whether two runs of one point have differed

    @property
    def noise_free(self) -> bool:
        """Whether enough repeated runs have agreed, and none has differed."""
        return not self.noisy and self._agreement >= AGREEMENT_NEEDED

    @property
    def sites(self) -> int:
        """The number of different points that were asked for or added."""
        return len(self._coordinates)

    def __len__(self) -> int:
        return len(self._costs)

    def register(self, point: FloatArray, coordinates: FloatArray) -> int:
        site = self._site_by_point.setdefault(point.tobytes(), len(self._coordinates))
        if site == len(self._coordinates):
            self._coordinates.append(coordinates)
            self._first_success.append(-1)
        return site

    def coordinates(self, point: FloatArray) -> FloatArray | None:
        """The exact setting behind a known point. Decoding it could be off in the last digit."""
        site = self._site_by_point.get(point.tobytes())
        return None if site is None else self._coordinates[site]

    def append(self, run: Run) -> None:
        self._seeds.append(-1 - len(self) if run.seed is None else run.seed)
        self._points.frombytes(run.point.tobytes())
        self._sites.append(run.site)
        self._costs.append(run.cost)
        if math.isnan(run.cost):
            return
        first = self._first_success[run.site]
        if first < 0:
            self._first_success[run.site] = len(self) - 1
        elif run.cost != self._costs[first]:
            self.noisy = True
        elif run.seed != self._seeds[first]:
            self._agreement += 1 if run.cost.is_integer() else 6

    def table(self, since: int = 0) -> Table:
        return Table(
            np.array(self._points[since * self._dimension :]).reshape(-1, self._dimension),
            np.array(self._sites[since:], np.intp),
            np.array(self._seeds[since:], np.intp),
            np.array(self._costs[since:]),
        )
