"""The allowed values of variables that rules tie together: listed if they are few, else solved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.region.projection import on_levels
from fewruns.problem.region.repair import repaired, retreated
from fewruns.problem.region.rules import Rules
from fewruns.problem.region.walk import Walk

MOST_LISTED, MOST_LISTED_BY_FUNCTION = 100_000, 20_000
ANCHORS, BATCH = 256, 2000
MOST_DRAWS = 100_000  # in search of a setting that a function allows
STEPS_PER_VARIABLE, MOST_STEPS, STEPS_TO_SAMPLE = 40, 600, 16
MOST_PROGRAMS = 3  # mixed-integer ones in a call, which take milliseconds each


class Part(ABC):
    """Its methods take and give rows of values. `known` rows are allowed, and spread over all."""

    known: FloatArray
    size = 0  # the number of allowed rows, if it is known

    def __init__(self, rules: Rules) -> None:
        self.rules, self.box = rules, rules.box

    def allow(self, values: FloatArray) -> BoolArray:
        return self.rules.allow(values)

    @abstractmethod
    def nearest(self, targets: FloatArray) -> FloatArray:
        """Allowed rows near `targets`, whose own rounded values are not allowed."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, n: int) -> FloatArray: ...

    def _closest(self, targets: FloatArray, rows: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        return rows[cdist(self.box.units(targets), self.box.units(rows)).argmin(axis=1)]


def part_for(rules: Rules, hints: FloatArray) -> Part:
    """`hints` are rows that may be allowed. If none is found at all, `known` is empty."""
    most = MOST_LISTED if rules.accepts is None else MOST_LISTED_BY_FUNCTION
    return Listed(rules) if 0 < rules.box.combinations() <= most else Solved(rules, hints)


class Listed(Part):
    """Every allowed combination of levels."""

    def __init__(self, rules: Rules) -> None:
        from scipy.spatial import KDTree

        super().__init__(rules)
        rows = np.empty((1, 0))
        for levels in map(self.box.levels, range(len(self.box.axes))):
            rows = np.column_stack([rows.repeat(len(levels), axis=0), np.tile(levels, len(rows))])
        rows = self.box.rounded(rows)
        self.known = rows[rules.allow(rows)]
        self.size = len(self.known)
        self._tree = KDTree(self.box.units(self.known))
        # On a log scale the low levels are the wider ones.
        widths = (1 / self.known[:, self.box.logs]).prod(axis=1)
        self._chances = widths / widths.sum()

    def nearest(self, targets: FloatArray) -> FloatArray:
        return np.asarray(self.known[self._tree.query(self.box.units(targets))[1]])

    def sample(self, rng: np.random.Generator, n: int) -> FloatArray:
        return self.known[rng.choice(self.size, n, p=self._chances)]


class Solved(Part):
    """Formulas are met by projection. A row that still breaks a rule retreats to a known one."""

    def __init__(self, rules: Rules, hints: FloatArray) -> None:
        super().__init__(rules)
        rng, self._walk = np.random.default_rng(0), Walk(rules)
        seeds = self._by_formulas(rng) if rules.accepts is None else self._by_function(rng, hints)
        self.known = seeds[:ANCHORS]
        if len(seeds) < ANCHORS and len(seeds := np.vstack([seeds, hints[rules.allow(hints)]])):
            steps = min(STEPS_PER_VARIABLE * len(self.box.axes), MOST_STEPS)
            rows = repaired(rules, self._walk.spread(seeds, ANCHORS, steps, rng))
            rows = rows[rules.allow(rows)]
            self.known = rows if 2 * len(rows) > ANCHORS else np.vstack([rows, seeds])
        self._deep = self._deepest() if len(self.known) else self.known

    def nearest(self, targets: FloatArray) -> FloatArray:
        values = self._meeting_formulas(targets, MOST_PROGRAMS)
        if (broken := ~self.allow(values)).any():
            rows, rules = values[broken], self.rules
            # Between two rows that meet an equality, only rounding can break it.
            rounds = (rules.equalities * self.box.discrete).any()
            tidy = partial(repaired, rules) if rounds else self.box.rounded
            values[broken] = retreated(rows, self._closest(rows, self._deep), tidy, self.allow)
        return values

    def sample(self, rng: np.random.Generator, n: int) -> FloatArray:
        values = self.box.random(rng, n)
        if (broken := ~self.allow(values)).any():
            starts = self.known[rng.integers(len(self.known), size=broken.sum())]
            rows = repaired(self.rules, self._walk.moved(starts, self.known, STEPS_TO_SAMPLE, rng))
            values[broken] = np.where(self.allow(rows)[:, None], rows, starts)
        return values

    def _meeting_formulas(self, targets: FloatArray, programs: int) -> FloatArray:
        rules, values = self.rules, repaired(self.rules, targets)
        if self.box.discrete.any():
            stuck = np.flatnonzero(~rules.each_holds(values)[:, : len(rules.limits)].all(axis=1))
            for row in stuck[:programs]:
                if (solved := on_levels(rules, targets[row])) is None:
                    break
                values[row] = repaired(rules, solved[None])[0]
        return values

    def _by_formulas(self, rng: np.random.Generator) -> FloatArray:
        """Enough random rows that happen to be allowed, or else a few that were solved for."""
        rows = self.box.random(rng, BATCH)
        if (allowed := self.allow(rows)).sum() >= ANCHORS:
            return rows[allowed]
        for targets in (rows[:48], rows[48:ANCHORS] if self.rules.curved else rows[48:64]):
            solved = self._meeting_formulas(targets, 4 * MOST_PROGRAMS)
            if len(seeds := np.vstack([rows[allowed], solved[self.allow(solved)]])):
                break
        return seeds[: ANCHORS - 1]

    def _by_function(self, rng: np.random.Generator, hints: FloatArray) -> FloatArray:
        """A function shows no way toward what it allows, so that must be hit by chance."""
        source = part_for(self.rules.only_formulas(), hints) if self.rules.formulas else None
        seeds, hinted = hints[:0], self.allow(hints).any()
        if source is not None and not len(source.known):
            return seeds
        drawn = 0
        while drawn < MOST_DRAWS:
            rows = (source.sample if source else self.box.random)(rng, max(2 * ANCHORS, drawn // 2))
            drawn += len(rows)
            seeds = np.vstack([seeds, rows[self.allow(rows)]])
            if len(seeds) >= ANCHORS or (drawn >= MOST_DRAWS / 5 and (len(seeds) or hinted)):
                break
        return seeds

    def _deepest(self) -> FloatArray:
        """The known rows, each moved to the middle of its neighbours if that is allowed too.

        A retreat toward a row on the border could run along that border for a long way.
        """
        from scipy.spatial.distance import cdist

        units = self.box.units(self.known)
        near = np.argsort(cdist(units, units), axis=1)[:, :16]
        middles = repaired(self.rules, self.known[near].mean(axis=1))
        return np.where(self.allow(middles)[:, None], middles, self.known)


class Witnessed(Part):
    """For a function that is not at hand: only the rows that it is known to have allowed."""

    def __init__(self, rules: Rules) -> None:
        super().__init__(rules)
        self._rows: dict[bytes, FloatArray] = {}

    @property
    def known(self) -> FloatArray:  # type: ignore[override]
        return np.array(list(self._rows.values()))

    def add(self, row: FloatArray) -> None:
        self._rows[row.tobytes()] = row

    def allow(self, values: FloatArray) -> BoolArray:
        return np.array([row.tobytes() in self._rows for row in values], bool)

    def nearest(self, targets: FloatArray) -> FloatArray:
        return self._closest(targets, self.known)

    def sample(self, rng: np.random.Generator, n: int) -> FloatArray:
        return rng.choice(self.known, n)
