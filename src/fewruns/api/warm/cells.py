"""The entries of a row, which a file has turned into text and a table may have left empty."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from fewruns.api.warm.csv_rows import Cell
from fewruns.base.checks import is_number
from fewruns.journal.items import label
from fewruns.problem.rows import as_cell

TRUTHS = {"true": True, "false": False}


def plain(entry: Any) -> Any:
    """The number or the truth value that a cell spells, None if it is empty, or else the entry."""
    if isinstance(entry, Cell):
        spelled = TRUTHS.get(entry.lower(), str(entry) or None)
        entry = spelled if entry.number is None else entry.number
    entry = as_cell(entry)
    return None if isinstance(entry, float | np.floating) and math.isnan(entry) else entry


def spelling(entry: Any) -> str:
    """The same text for a value, for its label in a journal, and for its cell in a table."""
    if (value := plain(entry)) is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if is_number(value):
        return f"{float(value):.15g}"
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else label(value)


class Spellings:
    """Finds choices or designs by their text. One that two of them share finds neither."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._positions: dict[str, set[int]] = defaultdict(set)
        for position, value in enumerate(values):
            for text in (str(value), spelling(value)):
                self._positions[text].add(position)

    def find(self, entry: Any) -> int | None:
        if not (entry is None or isinstance(entry, str | int | float)):
            return None  # an object that equals no choice is another one, whatever it prints
        for text in (str(entry), spelling(entry)):
            if len(found := self._positions.get(text, ())) == 1:
                return next(iter(found))
        return None
