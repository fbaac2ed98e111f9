"""The cells of one column of a table that a program wrote."""

from __future__ import annotations

import csv
import math
import re

from fewruns.base.numerals import MARKS, is_numeral, with_mark
from fewruns.cli.errors import CommandError
from fewruns.cli.table.header import find_header, rows, tidy
from fewruns.cli.table.units import are_units
from fewruns.cli.values.reading import NoValue, Unreadable, quote


class NoColumn(NoValue):
    """No header has the name."""


class Column:
    """The rows under a header. A table of names and values has its rows of that name instead.

    `names` holds all that the table has values for. With `beside`, it is the table in which the
    column of that name is found.
    """

    def __init__(self, text: str, name: str, beside: str | None = None) -> None:
        try:
            header = find_header(text, [beside or name])
        except CommandError as error:
            raise (NoValue if "both named" in str(error) else NoColumn)(str(error)) from None
        try:
            lines = [line.strip(" ") for line in text.split("\n")[header.line - 1 :]]
            self._delimiter = header.delimiter if len(header.cells) > 1 else ";"
            table = [list(map(tidy, row)) for row in rows(lines, self._delimiter, strict=False)]
        except csv.Error as error:
            raise NoValue(str(error)) from None
        names, (self._position,) = header.cells, header.columns
        is_by_row = self._position == 0 and len(_filled(names)) == 2 and is_numeral(names[1])
        if is_by_row:
            wanted = names[:1] if beside is None else [name]
            self._rows, self._position = [row for row in table if row[:1] == wanted], 1
            self.names = [row[0] for row in table if len(_filled(row)) == 2]
        else:
            self.names = names
            self._position = self._position if beside is None else names.index(name)
            self._rows = [row for row in table[1:] if any(row) and row != names]
            self._rows = [row for row in self._rows if not re.match(r"#(?: |$)|-{3,}$", row[0])]
            first = self._rows[0] if len(self._rows) > 1 else []
            if are_units(first) and not any(map(is_numeral, first)):
                del self._rows[0]
        for row in self._rows:
            if len(row) < len(_filled(names)) or len(_filled(row)) > len(names):
                cause = f"a row has {len(row)} cells under a header of {len(names)}"
                raise NoValue(cause, self._quoted(row))
        if not self._rows:
            raise NoValue(f"there is no row under {name!r}")

    def cells(self) -> list[str]:
        return [row[self._position] for row in self._rows]

    def decimal_mark(self) -> str | None:
        """The mark that some cell of the table proves. 1.234 proves nothing: it may be 1234."""
        for cell in [*self.cells(), *self._rows[0], *self._rows[-1]]:
            possible = [mark for mark in MARKS if with_mark(cell, mark) is not None]
            if len(possible) == 1:
                return possible[0]
        if self._delimiter == ";" and len(self._rows[0]) > 1:
            for row in self._rows:
                if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell := row[self._position]):
                    advice = 'set decimal = "point" or "comma" to what the program writes'
                    raise Unreadable(f"{cell} could be in thousands", self._quoted(row), advice)
        return None

    def check_has_no_summary(self, values: list[float]) -> None:
        """A total has no number or date where other rows have one, or is their sum or mean."""
        place = int(self._position == 0)
        labels = ["".join(row[place : place + 1]) for row in self._rows]
        unlike = [i for i, x in enumerate(labels) if _has_digit(labels[0]) and not _has_digit(x)]
        *above, last = values
        if len(set(above)) > 1 and not _has_digit(labels[-1]) and labels[-1] not in labels[:-1]:
            summaries = sum(above), sum(above) / len(above)
            unlike += [-1] * any(math.isclose(last, x, rel_tol=1e-4) for x in summaries)
        if unlike:
            row = self._quoted(self._rows[unlike[0]])
            raise Unreadable("a row may sum up the others", row, "leave it out, or set a pattern")

    def _quoted(self, row: list[str]) -> str:
        return quote(self._delimiter.join(row))


def _filled(row: list[str]) -> list[str]:
    """Without the empty cells at its end."""
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
