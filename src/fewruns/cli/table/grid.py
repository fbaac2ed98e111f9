"""The cells below a table's header, without the lines that hold no data."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import chain, compress, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, IntArray
from fewruns.base.checks import brief
from fewruns.base.numerals import with_mark
from fewruns.cli.errors import CommandError
from fewruns.cli.table.cells import Cells
from fewruns.cli.table.header import Header, folded, rows, tidy
from fewruns.cli.table.notes import warn
from fewruns.cli.table.units import are_units, is_number

SAMPLED_CELLS, CHUNK_CELLS = 5000, 1500


class Grid(NamedTuple):
    """Each row's line in the file, and the cells of some columns, by the column's position."""

    lines: IntArray
    cells: dict[int, Cells]

    def take(self, kept: BoolArray) -> Grid:
        flags = kept.tolist()
        cells = {at: Cells(compress(column, flags)) for at, column in self.cells.items()}
        return Grid(self.lines[kept], cells)


class Body:
    """What stands below the header. Every row must reach the header's `columns`."""

    def __init__(self, text: str, header: Header) -> None:
        # A strict reader notices an open quote, but would also refuse a space after a closed one.
        padding = r" +$" if header.delimiter == " " else rf" +(?=[{header.delimiter}]|$)"
        self._text, self.header = re.sub(f'(?m)"{padding}', '"', text), header
        self._has_row_names, self._uneven = False, ""
        top = [row for row in self._top().values() if row[0][:1] not in ("#", "`")]
        self._has_row_names = self._starts_with_row_names(top)
        self._units = top[0] if not self._has_row_names and _is_units(top, header) else None

    def sample(self) -> dict[int, list[str]]:
        """The first whole rows, by their lines."""
        return {
            line: list(map(tidy, row))
            for line, row in self._top().items()
            if len(row) >= len(self.header.cells) and row != self._units
        }

    def rows_at(self, lines: Collection[int]) -> dict[int, list[str]]:
        found = ((line, row) for line, row in self._rows() if line in lines)
        return {line: list(map(tidy, row)) for line, row in islice(found, len(lines))}

    def read(self, columns: list[int]) -> Grid:
        """These columns of all rows. The first should be one that names the design."""
        cells = {at: Cells() for at in columns}
        lines, keys = [], _Keys(self.header, self._units, columns[0])
        for numbers, chunk in self._chunks():
            if not keys.are_plain(chunk):
                kept = [i for i, row in enumerate(chunk) if self._is_data(row, numbers[i], keys)]
                numbers, chunk = numbers[kept], [chunk[i] for i in kept]
            lines.append(numbers)
            for at, column in cells.items():
                column.extend(list(map(itemgetter(at), chunk)))
        if not cells[columns[0]]:
            raise CommandError(f"there are no rows below the header on line {self.header.line}")
        if self._uneven:
            warn(f"{self._uneven}; they are matched from the left")
        return Grid(np.concatenate(lines), cells)

    def _is_data(self, row: list[str], line: int, keys: _Keys) -> bool:
        """It refuses a row whose cells do not fit the header, and pads one that ends early."""
        width = len(self.header.cells)
        if keys.are_plain([row]):
            return True
        if row == self._units:
            if any(any(map(str.isalnum, row[at])) for at in self.header.columns[:1]):
                warn(f"line {line} is taken for a row of units, and left out")
            return False
        if _holds_no_run(row, self.header, line):
            return False
        _check_width(row, self.header, line)
        if not self._uneven and _may_be_shifted(row, self.header):
            self._uneven = f"line {line} has {len(row)} cells and the header {width}"
        row += [""] * (width - len(row))
        return True

    def _top(self) -> dict[int, list[str]]:
        top = islice(self._rows(), max(10, SAMPLED_CELLS // len(self.header.cells)))
        return {line: row for line, row in top if any(map(str.strip, row))}

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        for lines, chunk in self._chunks():
            yield from zip(lines.tolist(), chunk, strict=True)

    def _chunks(self) -> Iterator[tuple[IntArray, list[list[str]]]]:
        """Rows, with the lines on which they end. A chunk at a time leaves the loops to C."""
        above, width = self.header.line - 1, len(self.header.cells)
        reader = rows(islice(self._lines(), above, None), self.header.delimiter, strict=True)
        size, line = 1, above  # the first chunk is the header
        while True:
            chunk: list[list[str]] = []
            try:
                chunk.extend(islice(reader, size))
            except csv.Error as error:
                start = line + sum(map(_height, chunk)) + 1
                raise CommandError(
                    f"line {start}: a quote is open or out of place ({error})"
                ) from None
            if not chunk:
                return
            is_flat = above + reader.line_num - line == len(chunk)
            ends = np.arange(1, len(chunk) + 1) if is_flat else np.cumsum([*map(_height, chunk)])
            if self._has_row_names:
                chunk = [row[len(row) > width :] for row in chunk]
            if line > above:
                yield line + ends, chunk
            size, line = max(10, CHUNK_CELLS // width), above + reader.line_num

    def _lines(self) -> Iterator[str]:
        def pieces() -> Iterator[io.StringIO]:  # one for all would take four bytes a character
            start = 0
            while start < len(self._text):
                end = self._text.find("\n", start + 100_000) + 1 or len(self._text)
                yield io.StringIO(self._text[start:end])
                start = end

        return chain.from_iterable(pieces())

    def _starts_with_row_names(self, top: list[list[str]]) -> bool:
        """Whether each row starts with a name of its own that the header omits, as R writes it."""
        width, first_cells = len(self.header.cells), {row[0] for row in top}
        if len(first_cells) < max(2, len(top)) or not self.header.cells[-1]:
            return False
        if not all(len(row) == width + 1 and row[-1].strip() for row in top):
            return False
        line = next(filter(str.strip, islice(self._lines(), self.header.line, None)))
        signs = line.startswith('"'), all(map(str.isdigit, first_cells))
        # Between commas, a cell too many is more often half of a number with a decimal comma.
        return all(signs) if self.header.delimiter == "," else any(signs)


class _Keys:
    """Tells by one column, and at little cost, that rows need no closer look."""

    def __init__(self, header: Header, units: list[str] | None, at: int) -> None:
        self._width, self._key = len(header.cells), itemgetter(at)
        self._odd = {"", folded(header.cells[at]), folded(units[at] if units else "")}
        self._plain: set[str] = set()

    def are_plain(self, chunk: list[list[str]]) -> bool:
        if set(map(len, chunk)) != {self._width} or "#" in "".join(map(itemgetter(0), chunk)):
            return False
        new = set(map(self._key, chunk)) - self._plain
        if not self._odd.isdisjoint(map(folded, new)):
            return False
        if len(self._plain) < 100_000:
            self._plain |= new
        return True


def _height(row: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in row)


def _is_units(top: list[list[str]], header: Header) -> bool:
    """Whether the first row has units, or a rule of dashes, where the others have numbers."""
    if len(top) < 2 or len(top[0]) < len(header.cells) or any(map(is_number, top[0])):
        return False
    for at in header.columns[:1]:
        if tidy(top[0][at]) and any(row[at : at + 1] == [top[0][at]] for row in top[1:]):
            return False  # it names a design that has other runs
    above_numbers = [cell for cell, below in zip(*top[:2], strict=False) if is_number(below)]
    names = [tidy(top[0][at]) for at in header.columns[:1]]
    is_nameless = any(not name.strip("-:") for name in names)
    # "(name),pieces" is a row of units, and "(a),failed" is a run.
    is_bracketed = any(name[:1] in ("(", "[") for name in names) and not any(
        with_mark(cell, ".") is not None or not cell.strip() for cell in above_numbers
    )
    return is_nameless or is_bracketed or are_units(above_numbers)


def _holds_no_run(row: list[str], header: Header, line: int) -> bool:
    """Whether the row is blank, a comment, or the header again, as when files are joined."""
    if not any(map(tidy, row)) or row == ["```"]:  # a fence, if it was copied from Markdown
        return True
    first, named = tidy(row[0]), header.columns or range(len(header.cells))
    if first.startswith("#"):
        whole = len(row) >= len(header.cells)
        if first[1:2] in ("", " ", "#"):
            if whole and any(map(str.isdigit, row[named[-1]])):
                warn(f"line {line} starts with #, so it is left out as a comment")
            return True
        if not whole:  # but "#3" on a whole row is a name
            return True
    return all(at < len(row) and folded(row[at]) == folded(header.cells[at]) for at in named)


def _may_be_shifted(row: list[str], header: Header) -> bool:
    """Whether a cell too few or too many could have moved others, and not just empty ones."""
    if len(row) < len(header.cells):
        return any(header.cells[len(row) :])
    after_value = header.cells[header.columns[-1] + 1 :] if header.columns else []
    return len(row) > len(header.cells) and header.delimiter == "," and any(after_value)


def _check_width(row: list[str], header: Header, line: int) -> None:
    named = max(i for i, cell in enumerate(header.cells) if cell) + 1
    spills = len(row) > len(header.cells) and any(map(str.strip, row[named:]))
    if spills or len(row) <= max(header.columns, default=0):
        hint = "; a comma inside a number or a name needs quotes around the cell"
        raise CommandError(
            f"line {line}: the header has {named} cells, but {brief(header.delimiter.join(row))} "
            f"has {len(row)}{hint * (spills and header.delimiter == ',')}"
        )
