"""The results told so far, grouped by the point that was run."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.run import Run

AGREEMENT_NEEDED = 12  # two equal repeats, or twelve of a count, which can agree by chance


class Table(NamedTuple):
    """Results in the order told. A failed run costs NaN, and an unseeded one has its own seed.

    The last three are as in `Run`, and `errors` is None if no run had one.
    """

    points: FloatArray
    sites: IntArray
    seeds: IntArray
    costs: FloatArray
    errors: FloatArray | None = None
    outputs: FloatArray | None = None
    output_errors: FloatArray | None = None

    def take(self, rows: np.ndarray) -> Table:
        return Table._make(None if column is None else column[rows] for column in self)

    def joined(self, other: Table) -> Table:
        tables = [self, other]
        if (self.errors is None) != (other.errors is None):
            tables = [table._replace(errors=table.told_errors()) for table in tables]
        pairs = zip(*tables, strict=True)
        return Table._make(None if pair[0] is None else np.concatenate(pair) for pair in pairs)

    def told_errors(self) -> FloatArray:
        return np.full(len(self.costs), np.nan) if self.errors is None else self.errors

    def results(self) -> FloatArray:
        """A row for each run, with all that the goal uses of it."""
        return self.costs[:, None] if self.outputs is None else self.outputs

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

    def __init__(self, dimension: int, width: int | None = None) -> None:
        """`width` counts the goal's outputs, and is None for a plain goal."""
        self._dimension, self._width = dimension, width
        self._errors, self._outputs, self._output_errors = array("d"), array("d"), array("d")
        self._has_errors = False
        self._site_by_point: dict[bytes, int] = {}
        self._coordinates: list[FloatArray] = []
        self._points, self._costs = array("d"), array("d")
        self._sites, self._seeds = array("q"), array("q")
        self._first_success = array("q")  # for each site, a row of the log or -1
        self._agreement = 0
        self._hints: list[Run] = []
        self.earlier = 0  # how many of the results came from a warm start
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
        self._log(run)
        if math.isnan(run.cost):
            return
        first, last = self._first_success[run.site], len(self) - 1
        if first < 0:
            self._first_success[run.site] = last
        elif (result := self._result(last)) != self._result(first):
            self.noisy = True
        elif run.seed != self._seeds[first] and self._agreement < AGREEMENT_NEEDED:
            self._agreement += 1 if self._may_agree_by_chance(result, run.site) else 6

    def table(self, since: int = 0) -> Table:
        def rows(column: array[float], width: int) -> FloatArray:
            return np.array(column[since * width :]).reshape(len(costs), width)

        costs, width = np.array(self._costs[since:]), self._width
        return Table(
            rows(self._points, self._dimension),
            np.array(self._sites[since:], np.intp),
            np.array(self._seeds[since:], np.intp),
            costs,
            np.array(self._errors[since:]) if self._has_errors else None,
            None if width is None else rows(self._outputs, width),
            None if width is None else rows(self._output_errors, width),
        )

    def hint(self, run: Run) -> None:
        self._hints.append(run)

    def hints(self) -> Table:
        """Results at points that can never be the answer: off the grid, or outside the cube."""
        table = self.table_of(self._hints)
        # No site, and no stand-in for a missing seed, is also that of a run in `table()`.
        seeds = np.where(table.seeds < 0, table.seeds - 2**31, table.seeds)
        return table._replace(sites=-1 - np.arange(len(seeds)), seeds=seeds)

    def table_of(self, runs: Iterable[Run]) -> Table:
        """Other runs, in the same columns."""
        other = Observations(self._dimension, self._width)
        for run in runs:
            Observations._log(other, run)
        return other.table()

    def _log(self, run: Run) -> None:
        self._seeds.append(-1 - len(self) if run.seed is None else run.seed)
        self._points.frombytes(run.point.tobytes())
        self._sites.append(run.site)
        self._costs.append(run.cost)
        self._errors.append(run.error)
        self._has_errors |= run.error >= 0
        if run.outputs is not None and run.errors is not None:
            self._outputs.extend(run.outputs)
            self._output_errors.extend(run.errors)

    def _may_agree_by_chance(self, result: array[float], site: int) -> bool:
        """A count may, as may a figure that another point gave too, such as a flag less 0.05."""
        if any(figure.is_integer() for figure in result):
            return True
        table = self.table()
        return bool((table.results()[table.sites != site] == result).any())

    def _result(self, row: int) -> array[float]:
        if (width := self._width) is None:
            return self._costs[row : row + 1]
        return self._outputs[row * width : (row + 1) * width]
