"""Reading a column of numbers. Its decimal mark is settled once, by the whole column."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.numerals import MARKS, with_mark

_USUAL_MARK = {",": ".", ";": ","}  # by delimiter
_UNIT = re.compile(r"\s*([$€£¥₹%])\s*")
_ADVICE = "pass --decimal point or --decimal comma"


def read_values(
    cells: list[str], lines: Sequence[int], delimiter: str, mark: str | None
) -> FloatArray:
    """The numbers, with NaN for a cell that is empty or says that its run failed."""
    cells = _without_unit(cells, lines)
    mark = mark or _decimal_mark(cells, lines, delimiter)
    values = [_value(cell, mark) for cell in cells]
    if None in values:
        row = values.index(None)
        if with_mark(cells[row], "." if mark == "," else ",") is None:
            advice = "; leave the cell empty if the run failed"
        else:
            advice = f" with a decimal {MARKS[mark]}, as the column's others are"
        raise CommandError(f"line {lines[row]}: {brief(cells[row])} is not a number{advice}")
    return np.array(values, float)


def _value(cell: str, mark: str) -> float | None:
    if "_" not in cell and (mark == "." or "." not in cell):
        try:  # a shortcut for nearly every cell
            return float(cell if mark == "." else cell.replace(",", "."))
        except ValueError:
            pass
    if cell[:1] == "(" and cell[-1] == ")":  # a loss, to an accountant
        cell = f"-{cell[1:-1]}"
    return with_mark(cell, mark) if cell else math.nan


def _without_unit(cells: list[str], lines: Sequence[int]) -> list[str]:
    """The cells without a currency or per cent sign, which all of the numbers must share."""
    if not _UNIT.search("".join(cells)):
        return cells
    first_with: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if any(map(str.isdigit, cell)):
            first_with.setdefault("".join(_UNIT.findall(cell)), row)
    if len(first_with) > 1:
        one, other, *_ = first_with.values()
        raise CommandError(
            f"line {lines[other]}: {brief(cells[other])} is not in the unit of "
            f"{brief(cells[one])} on line {lines[one]}"
        )
    return [_UNIT.sub(" ", cell).strip().replace("- ", "-").replace("( ", "(") for cell in cells]


def _decimal_mark(cells: list[str], lines: Sequence[int], delimiter: str) -> str:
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
        warnings.warn(f"{doubt}, and is read as {decimal:g}; {_ADVICE}", stacklevel=1)
    return mark
