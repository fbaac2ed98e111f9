"""Reading a column of numbers. Its decimal mark and its unit are settled by the whole column."""

from __future__ import annotations

import math
import re
import string
from array import array
from collections.abc import Iterator
from itertools import compress, repeat
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.base.checks import brief
from fewruns.base.numerals import MARKS, with_mark
from fewruns.cli.errors import CommandError
from fewruns.cli.table.cells import END, Cells
from fewruns.cli.table.notes import warn
from fewruns.cli.table.units import duration, is_number, seconds_in, split_unit, without_signs

_USUAL_MARK = {",": ".", ";": ","}  # by delimiter
_ADVICE = "pass --decimal point or --decimal comma"
_BARE = re.compile(r"[-+]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?")
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_DURATION = ":"  # the unit of a cell that was in parts, and is now in seconds


class Values:
    """`numbers` has NaN for a cell that is empty, says that its run failed, or cannot be read.

    The last is an error only in a row that turns out to be a run, so `check` comes later.
    """

    def __init__(self, cells: Cells, lines: IntArray, delimiter: str, mark: str | None) -> None:
        self._cells, self._lines = _stripped(cells), lines
        self._bare, self._units = _split_units(self._cells)
        self._mark = mark or _decimal_mark(self._bare, lines, delimiter)
        self.numbers, self._unread = _numbers(self._bare, self._mark)
        self._is_converted = self._convert_times()

    @property
    def is_in_percent(self) -> bool:
        return "%" in self._units

    def check(self, is_run: BoolArray) -> None:
        """Every run's cell must have been read, and all in one unit."""
        if (row := next((row for row in self._unread if is_run[row]), None)) is not None:
            cell = brief(self._cells[row])
            raise CommandError(
                f"line {self._lines[row]}: {cell} is not a number{self._advice(row)}"
            )
        if len(set(self._units)) > 1:
            self._check_units(is_run)
        if self._is_converted:
            clocks = [cell for cell in self._cells if ":" in cell]
            is_short = bool(clocks) and all(cell.count(":") == 1 for cell in clocks)
            reading = f", and {brief(clocks[0])} as minutes and seconds" if is_short else ""
            warn(f"the times are read in seconds{reading}")

    def _check_units(self, is_run: BoolArray) -> None:
        """Zero is the same in any unit."""
        first_with: dict[str, int] = {}
        for row in np.flatnonzero(
            is_run & np.isfinite(self.numbers) & (self.numbers != 0)
        ).tolist():
            first_with.setdefault(self._units[row], row)
        if len(kinds := {_singular(unit): row for unit, row in first_with.items()}) > 1:
            one, other, *_ = kinds.values()
            raise CommandError(
                f"line {self._lines[other]}: {brief(self._cells[other])} is not in the unit of "
                f"{brief(self._cells[one])} on line {self._lines[one]}"
            )

    def _convert_times(self) -> bool:
        """Times in parts, or in several units, become seconds. Returns whether any did."""
        seconds = {unit: seconds_in(unit) for unit in set(self._units) if seconds_in(unit)}
        lengths = {*seconds.values(), *({_DURATION} & set(self._units))}
        if not lengths:
            return False
        if len(lengths) > 1:
            self.numbers *= [seconds.get(unit, 1) for unit in self._units]
        self._units = [_DURATION if unit in seconds else unit for unit in self._units]
        return len(lengths) > 1 or not seconds

    def _advice(self, row: int) -> str:
        cell, other_mark = self._bare[row], "." if self._mark == "," else ","
        if with_mark(cell, other_mark) is not None:
            return f" with a decimal {MARKS[self._mark]}, as the column's others are"
        if cell.startswith("="):
            return "; to get a formula's result, open the file in a spreadsheet and save it"
        zero = "write 0 if it is zero, or " * (cell in ("-", "–", "—"))
        return f"; {zero}leave the cell empty if the run failed"


def rough_number(cell: str) -> float | None:
    """A cell's number without a look at its column, which is enough to tell what it is for."""
    bare, _ = split_unit(cell) or _in_seconds(cell) or (cell, "")
    number = _value(bare, ".")
    return _value(bare, ",") if number is None else number


def _stripped(cells: Cells) -> Cells:
    """The cells without padding, and with full-width digits and signs as the usual ones."""
    text, dash = cells.text(), "-   "
    if text.isascii() and not any(space in text for space in string.whitespace):
        return cells
    # Excel's accounting format pads a number with one space, and the dash for zero with three.
    if 0 < text.count(f"{dash}{END}") == text.count(f"  {END}"):
        cells = Cells("0" if cell == dash else cell for cell in cells)
    if not text.isascii() and re.search("[！-～]", text):
        cells = Cells(cell.translate(_HALF_WIDTH) for cell in cells)
    return Cells(map(str.strip, cells))


def _split_units(cells: Cells) -> tuple[Cells, list[str]]:
    """Each cell's number and unit. The second list is empty if no cell has a unit."""
    text = cells.text()
    dressings = text.encode().translate(None, b"-+0123456789.,eE")[1:]
    dressed = compress(cells, dressings.split(b"\0")) if len(dressings) > len(cells) else ()
    if f"-{END}" not in text and not any(map(is_number, dressed)):
        return cells, []
    bare, units, before, after, unit = [], [], "", "", ""
    for cell in cells:
        number = cell.removeprefix(before).removesuffix(after)
        if len(before) + len(number) + len(after) == len(cell) and _BARE.fullmatch(number):
            bare.append(number)  # the short way, for a cell that is dressed like the last one
            units.append(unit)
            continue
        split = split_unit(cell)
        number, its_unit = split or _in_seconds(cell) or (without_signs(cell), "")
        bare.append(number)
        units.append(its_unit)
        if split and number[0].isdigit() and number[-1].isdigit() and number in cell:
            (before, _, after), unit = cell.partition(number), its_unit
    return Cells(bare), units if any(units) else []


def _in_seconds(cell: str) -> tuple[str, str] | None:
    """The exponent spares the number a decimal mark, which might not be that of the column."""
    if parts := duration(cell):
        seconds = sum(float(number.replace(",", ".")) * length for number, length in parts)
        return f"{seconds * 1e9:.0f}e-9", _DURATION
    return None


def _singular(unit: str) -> str:
    return unit.removesuffix("s") if len(unit) > 3 else unit


def _numbers(cells: Cells, mark: str) -> tuple[FloatArray, list[int]]:
    """The numbers, and the rows that hold none."""
    joined, numbers, unread = cells.text(), array("d"), []
    pointed = cells if mark == "." else cells.replaced(",", ".")
    is_plain = "_" not in joined and (mark == "." or "." not in joined)
    floats: Iterator[Any] = map(float, pointed) if is_plain else map(_value, cells, repeat(mark))
    while len(numbers) < len(cells):
        try:  # the short way, which goes on after a cell that it cannot read
            numbers.extend(floats)
        except (ValueError, TypeError):
            if (number := _value(cells[len(numbers)], mark)) is None:
                unread.append(len(numbers))
            numbers.append(math.nan if number is None else number)
    return np.array(numbers), unread


def _value(cell: str, mark: str) -> float | None:
    if "_" not in cell and (mark == "." or "." not in cell):
        try:
            return float(cell if mark == "." else cell.replace(",", "."))
        except ValueError:
            pass
    return with_mark(cell, mark) if cell else math.nan


def _decimal_mark(cells: Cells, lines: IntArray, delimiter: str) -> str:
    """The mark that some cell proves. One such as 1.234 proves nothing: it may be 1234."""
    doubtful: dict[str, int] = {}
    has_whole_numbers = False
    for row, cell in enumerate(cells):
        if "." not in cell and "," not in cell:
            has_whole_numbers = has_whole_numbers or cell[-1:].isdigit()
            continue
        possible = [mark for mark in MARKS if _value(cell, mark) is not None]
        if len(possible) == 1:
            return possible[0]
        if possible:
            doubtful.setdefault("." if "." in cell else ",", row)
    if not doubtful:
        return "."

    mark, row = doubtful.popitem()
    if mark == _USUAL_MARK.get(delimiter) and not doubtful:
        return mark
    decimal, thousands = _value(cells[row], mark), _value(cells[row], "," if mark == "." else ".")
    doubt = f"line {lines[row]}: {brief(cells[row])} could be {decimal:g} or {thousands:g}"
    if doubtful or has_whole_numbers or delimiter == ",":
        raise CommandError(f"{doubt}; {_ADVICE}")
    if mark == "," or delimiter == ";":  # every cell is alike, so only the scale is in doubt
        warn(f"{doubt}, and is read as {decimal:g}; {_ADVICE}")
    return mark
