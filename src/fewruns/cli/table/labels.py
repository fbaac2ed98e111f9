"""Columns whose cells name something: a design, a run, or the rows to keep."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, IntArray
from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table.flags import Condition
from fewruns.cli.table.header import tidy
from fewruns.cli.table.notes import warn

TWINS_SHOWN = 5


class Labels(NamedTuple):
    """The different names in a column, and each row's position among them."""

    names: list[str]
    codes: IntArray

    def where(self, names: Iterable[str]) -> BoolArray:
        """The rows that have one of these names."""
        wanted = set(names)
        return np.array([name in wanted for name in self.names], bool)[self.codes]

    def take(self, kept: BoolArray | IntArray) -> Labels:
        """These rows, and only their names."""
        codes = self.codes[kept]
        used = np.bincount(codes, minlength=len(self.names)) > 0
        return Labels([self.names[i] for i in np.flatnonzero(used)], (used.cumsum() - 1)[codes])


def read_labels(cells: Iterable[str]) -> Labels:
    spellings: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(spellings.__getitem__, cells), np.intp)
    names: dict[str, int] = {}
    positions = [names.setdefault(tidy(cell), len(names)) for cell in spellings]
    return Labels(list(names), np.array(positions)[codes])


def joined_codes(columns: Sequence[IntArray]) -> IntArray:
    """A number for each row, which is the same where all of the columns' codes are."""
    joined = columns[0]
    for codes in columns[1:]:
        joined = compact(joined * (codes.max() + 1) + codes)
    return joined


def compact(numbers: IntArray) -> IntArray:
    """Each number's position among the different ones. Small ones need no sorting."""
    if not 0 <= numbers.min() <= numbers.max() <= 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return ((np.bincount(numbers) > 0).cumsum() - 1)[numbers]


def is_merged(labels: Labels) -> bool:
    """Whether a name stands only on the first of its rows, as when merged cells are saved.

    A name that was forgotten here and there is another matter: no guess could be trusted.
    """
    blank = labels.where([""])
    named = np.flatnonzero(~blank)
    if blank[0] or len(named) == named[-1] + 1:
        return False
    repeats = (labels.codes[1:] == labels.codes[:-1]) & ~blank[1:]
    heads_blanks = np.append(blank[1:], False)[named]
    return not repeats.any() and (len(named) < len(labels.names) or heads_blanks.mean() > 0.5)


def filled_down(labels: Labels) -> Labels:
    rows = np.where(labels.where([""]), 0, np.arange(len(labels.codes)))
    return labels.take(np.maximum.accumulate(rows))


def meeting(labels: Labels, conditions: list[Condition]) -> BoolArray:
    """The rows that have any of the values asked for with =, and none of those with !=."""
    names: dict[bool, list[str]] = {True: [], False: []}
    for column, value, is_equal in conditions:
        exact = [name for name in labels.names if name == tidy(value)]
        # Letter case tells names apart only if both are there. 2.0 is always 2.
        close = [name for name in labels.names if _loosely(name) == _loosely(tidy(value))]
        if not close:
            shown = ", ".join(map(brief, labels.names[:10])) + ", ..." * (len(labels.names) > 10)
            raise CommandError(f"no row has {column}={brief(value)}; found {shown}")
        names[is_equal] += exact if exact and isinstance(_loosely(value), str) else close
    return labels.where(names[True] or labels.names) & ~labels.where(names[False])


def warn_of_twins(names: list[str]) -> None:
    """Names such as "Fast" and "fast.", or 2 and 2.0, are often one design typed in two ways."""
    groups: dict[str | float, list[str]] = {}
    for name in names:
        groups.setdefault(_loosely(name), []).append(name)
    for *others, last in [twins for twins in groups.values() if len(twins) > 1][:TWINS_SHOWN]:
        shown = ", ".join(map(brief, others[:TWINS_SHOWN]))
        warn(f"{shown} and {brief(last)} count as different designs")


def _loosely(name: str) -> str | float:
    """The name without letter case, width, spaces and a final period, or the number that it is."""
    text = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".。")
    try:
        number = float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) and abs(number) < 1e15 else text
