"""Finding the rows that sum up other rows, such as totals, subtotals and means.

A row is a suspect if it lacks a design or a run number that the others have, or if its name is on
no other run. It is a summary if it stands where summaries do, and equals a statistic of the runs
there more closely than luck explains. Rows that belong together are judged together.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Container, Iterator
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.cli.table.coincidence import Statistics, combined_luck, joint_luck
from fewruns.cli.table.labels import Labels
from fewruns.cli.table.summary_words import name_odds, named_statistic, tokens

SURE, DOUBTFUL = 5e-4, 0.03  # a group with less luck than this is left out, or pointed out

# Factors on the luck, for what else is known of the rows.
ODD_NAME = 0.1  # their names are unlike those of the designs
FURTHER = 0.5  # for each further row of a footer, as designs with one run are the exception
TAGGED = 0.03  # for each row that lacks a design or a run number
UNEXPLAINED = 3  # for each row that equals no statistic
PARTIAL = 300  # they sum up only some of the runs, or stand at the top

TELLING = 0.25  # a row with more luck than this says nothing
LONGEST_FOOTER, MOST_FOOTERS = 20, 10


class Summaries(NamedTuple):
    sure: list[int]
    doubtful: list[int]


def find_summaries(
    designs: Labels, values: FloatArray, tags: dict[int, str], headings: list[str]
) -> Summaries:
    """`tags` has the rows without a design or a run number, with the text in the number's place."""
    search = _Search(designs, values, tags, headings)
    search.subtotals()
    search.footers()
    return Summaries(np.flatnonzero(search.is_summary).tolist(), search.doubts())


def shape(name: str) -> str:
    """The same for the names in a series: A and B, or "plan 9" and "plan 10"."""
    return re.sub(r"[-+]?\d[\d.,]*", "0", re.sub(r"(?<![A-Za-z])[A-Za-z](?![A-Za-z])", "a", name))


class _Suspect(NamedTuple):
    row: int
    owner: int | None
    """The design whose name it bears, as "A Total" bears that of A."""
    words: tuple[str, ...]
    """The rest of its name, or its tag."""


class _Search:
    def __init__(
        self, designs: Labels, values: FloatArray, tags: dict[int, str], headings: list[str]
    ) -> None:
        (self._names, self._codes), self._values, self._tags = designs, values, tags
        self.is_summary = np.zeros(len(values), bool)
        self._doubtful: set[int] = set()
        self._is_tagged = np.zeros(len(values), bool)
        self._is_tagged[list(tags)] = True
        self._counts = np.bincount(self._codes[~self._is_tagged], minlength=len(self._names))
        is_regular = (self._counts > 1) & ~self._between_blocks()
        self._is_suspect = self._is_tagged | ~is_regular[self._codes]
        regular = [self._names[i] for i in np.flatnonzero(is_regular)]
        self._shapes = set(map(shape, regular))
        self._common_words = {word for text in [*headings, *regular] for word in tokens(text)}

    def subtotals(self) -> None:
        """Rows that are named alike, each beside the design or the block that it sums up."""
        families: dict[object, list[_Suspect]] = {}
        places: Counter[object] = Counter()  # a design may have several rows with the same tag
        for row in np.flatnonzero(self._is_suspect).tolist():
            suspect = self._suspect(row)
            words = tuple(word for word in suspect.words if word not in self._common_words)
            if row in self._tags:
                places[suspect.owner, words] += suspect.owner is not None
                key = (suspect.owner is None, words, places[suspect.owner, words])
                families.setdefault(key, []).append(suspect)
            elif words and not self._is_in_series(row):
                families.setdefault((suspect.owner is None, words), []).append(suspect)
        groups = [each for each in families.values() if len(each) > 1 or each[0].owner is not None]
        in_group = np.zeros_like(self.is_summary)
        in_group[[suspect.row for group in groups for suspect in group]] = True
        runs = np.flatnonzero(~in_group & ~self._is_tagged)
        if not groups or not len(runs):
            return
        by_design = runs[np.argsort(self._codes[runs], kind="stable")]
        ends = np.bincount(self._codes[runs], minlength=len(self._names)).cumsum()
        runs_of = np.split(by_design, ends[:-1])
        regular_runs = int(np.sum(~self._is_suspect))
        for group in groups:
            self._judge(*self._weigh_group(group, runs, runs_of, regular_runs))

        # Beside a mean under each design, a kurtosis under each design is a summary as well.
        stretch = np.cumsum(~self._is_suspect)
        has_summary = np.bincount(stretch, self.is_summary) > 0
        for group in groups:
            rows = [suspect.row for suspect in group]
            if (len(rows) > 1 or rows[0] in self._tags) and has_summary[stretch[rows]].all():
                self.is_summary[rows] = True

    def footers(self) -> None:
        """Rows in a stretch that sum up all the runs above them, or at the top, all below."""
        left = np.flatnonzero(~self.is_summary)
        counts = np.bincount(self._codes[left], ~self._is_tagged[left], len(self._names))
        is_lone = self._is_tagged[left] | (counts[self._codes[left]] == 1)
        stretches = np.flatnonzero(np.diff(is_lone, prepend=False, append=False)).reshape(-1, 2)
        inner = [(start, end) for start, end in stretches.tolist() if self._is_odd(left[start])]
        for start, end in sorted({*inner[-MOST_FOOTERS:], *map(tuple, stretches[-1:].tolist())}):
            self._judge(*self._weigh_stretch(left, start, end))
        if len(left) and is_lone[0]:
            rows, luck = self._weigh_stretch(left[::-1], len(left) - stretches[0, 1], len(left))
            self._judge(rows, luck * PARTIAL)

    def doubts(self) -> list[int]:
        """The rows that stay, and might be summaries by their value, or by a name at the end."""
        left = np.flatnonzero(~self.is_summary)[::-1][:LONGEST_FOOTER].tolist()
        for row in left:
            if not self._is_suspect[row]:
                break
            if name_odds(self._named(self._suspect(row)), 1) < SURE:
                self._doubtful.add(row)
        return sorted(row for row in self._doubtful if not self.is_summary[row])

    def _judge(self, rows: list[int], luck: float) -> None:
        if luck < SURE:
            self.is_summary[rows] = True
        elif luck < DOUBTFUL:
            self._doubtful.update(rows)

    def _weigh_group(
        self, group: list[_Suspect], runs: IntArray, runs_of: list[IntArray], regular_runs: int
    ) -> tuple[list[int], float]:
        """All must equal one statistic, except a last one that may be the grand total."""
        named, found, covered = self._named(group[0]), {}, 0
        owners = [suspect.owner for suspect in group if suspect.row not in self._tags]
        if None not in owners and len(set(owners)) < len(owners):
            return [], math.inf  # a design with several runs, named after another one
        for suspect, scope in zip(group, _scopes(group, runs, runs_of), strict=True):
            if matches := Statistics(self._values[scope]).matches(self._values[suspect.row], named):
                found[suspect.row] = matches
                covered += int(np.sum(~self._is_suspect[scope]))
            elif suspect is not group[-1] or (len(group) < 3 and suspect.row not in self._tags):
                return [], math.inf
        luck = joint_luck(list(found.values())) if found else math.inf
        is_tagged = group[0].row in self._tags
        luck *= name_odds(named, 1 if is_tagged else ODD_NAME) * TAGGED ** (len(found) * is_tagged)
        return list(found), luck * (PARTIAL if covered < regular_runs else 1)

    def _weigh_stretch(self, order: IntArray, start: int, end: int) -> tuple[list[int], float]:
        """The likeliest footer among the rows `order[start:end]`, whose first may still be runs."""
        firsts = {*range(start, end)[:LONGEST_FOOTER], *range(start, end)[-LONGEST_FOOTER:]}
        footers = (self._weigh_footer(order, first, end) for first in sorted(firsts, reverse=True))
        return min(footers, key=itemgetter(1))

    def _weigh_footer(self, order: IntArray, first: int, end: int) -> tuple[list[int], float]:
        before = order[:first][-LONGEST_FOOTER:]
        series = {shape(self._names[design]) for design in self._codes[before]}
        block = order[first:end][:LONGEST_FOOTER].tolist()
        if first < 2 or not self._is_odd(block[0], series):
            return [], math.inf
        above = order[:first][~(self.is_summary | self._is_tagged)[order[:first]]]
        block = [row for row in block if self._is_odd(row, series)]
        statistics, odds = Statistics(self._values[above]), []
        lucks: dict[int, float] = {}
        for row in block:
            named, is_tagged = self._named(self._suspect(row)), row in self._tags
            for match in statistics.matches(self._values[row], named):
                luck = match.any_luck * (TAGGED if is_tagged else 1)
                if named or luck < TELLING:
                    lucks[row] = min(luck, lucks.get(row, 1))
                    odds.append(name_odds(named, 1 if is_tagged else ODD_NAME))
        if not lucks:
            return [], math.inf
        reach = block.index(list(lucks)[-1]) + 1
        luck = combined_luck(list(lucks.values())) * min(odds) * UNEXPLAINED ** (reach - len(lucks))
        luck *= FURTHER ** (len(lucks) - 1)
        is_last = first + len(block) == len(order)
        # Rows that end the table after a footer are statistics that are not known here. That
        # holds only if the footer would be sure even if they were runs.
        luck *= 1 if is_last and reach == len(block) else PARTIAL
        return block if is_last else block[:reach], luck

    def _between_blocks(self) -> BoolArray:
        """The names, such as "Mean", that only stand alone among designs that come in blocks."""
        codes = self._codes[~self._is_tagged]
        repeats = codes[1:] == codes[:-1]
        in_block = (np.append(repeats, False) | np.append(False, repeats))[: len(codes)]
        blocked = np.bincount(codes[in_block], minlength=len(self._names))
        is_grouped = blocked.any() and ((blocked == 0) | (blocked == self._counts)).all()
        is_scattered = (blocked == 0) & (self._counts > 1)
        is_few = np.sum(is_scattered) <= LONGEST_FOOTER
        return is_scattered & (self._counts <= 2 * np.sum(~is_scattered)) & is_grouped & is_few

    @cached_property
    def _by_tokens(self) -> dict[tuple[str, ...], int]:
        return {tokens(name): i for i, name in enumerate(self._names) if self._counts[i]}

    def _suspect(self, row: int) -> _Suspect:
        design = int(self._codes[row])
        if row in self._tags and self._counts[design]:
            return _Suspect(row, design, tokens(self._tags[row]))
        words = tokens(f"{self._names[design]} {self._tags.get(row, '')}")
        for size in range(min(len(words), 30) - 1, 0, -1):
            for name, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
                if name in self._by_tokens and not named_statistic(words, ()):
                    return _Suspect(row, self._by_tokens[name], rest)
        return _Suspect(row, None, words)

    def _named(self, suspect: _Suspect) -> str | None:
        return named_statistic(suspect.words, self._common_words)

    def _is_in_series(self, row: int) -> bool:
        return shape(self._names[self._codes[row]]) in self._shapes

    def _is_odd(self, row: int, series: Container[str] = ()) -> bool:
        """Whether the row is not simply the next design in a series of names."""
        name = self._names[self._codes[row]]
        is_next = self._is_in_series(row) or shape(name) in series
        return not is_next or row in self._tags or self._named(self._suspect(row)) is not None


def _scopes(group: list[_Suspect], runs: IntArray, runs_of: list[IntArray]) -> Iterator[IntArray]:
    """The runs that each row would sum up: its design's, or those since the row before it."""
    previous = 0
    for row, owner, _ in group:
        if owner is None:
            yield runs[np.searchsorted(runs, previous) : np.searchsorted(runs, row)]
        else:
            own = runs_of[owner]
            yield own[:0] if len(own) and own[0] < row < own[-1] else own
        previous = row
