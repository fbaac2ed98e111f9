"""A CSV file as rows of named cells."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.base.numerals import MARKS, with_mark

DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[^\S\n]*\n')  # a first line that tells Excel the delimiter
_ESCAPED = re.compile(r"""(?:^|(?<=[;\t\r\n]))'(?=[\s"]*[-+=@＝＋－＠])""")  # not a formula


class Cell(str):
    """A cell's text, which a choice can match, and its `number` if it is one."""

    number: float | None = None


def csv_rows(text: str, most: int) -> Iterator[tuple[str, dict[str, Cell]]]:
    """Each row with its place in the file, but no more than `most` of them."""
    declared = _DECLARED.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else max(DELIMITERS, key=lambda each: _merit(text, each))
    lines = _lines(text, delimiter)
    _, names = next(lines, (0, []))
    if not names:
        raise OptionError("the file has no header with a name for each column")
    if repeated := [name for name, uses in Counter(names).items() if name and uses > 1]:
        raise OptionError(f"the columns need different names, got {brief(repeated[0])} twice")
    rows = list(islice((line for line in lines if line[1] != names), most))
    mark = _decimal_mark({cell for _, cells in rows for cell in cells}, delimiter)
    width = max((place + 1 for place, name in enumerate(names) if name), default=0)
    for number, cells in rows:
        if len(cells) < width or any(cells[len(names) :]):
            raise OptionError(f"line {number} has {len(cells)} cells, and the header {len(names)}")
        pairs = zip(names, cells, strict=False)
        yield f"line {number}", {name: _cell(cell, mark) for name, cell in pairs if name}


def _lines(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Those with anything in them. Before the header, one with a single entry is a title."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    has_header = False
    try:
        for cells in reader:
            if sum(bool(cell.strip()) for cell in cells) > (0 if has_header else 1):
                has_header = True
                yield reader.line_num, [_ESCAPED.sub("", cell.strip()) for cell in cells]
    except csv.Error as error:
        raise OptionError(f"line {reader.line_num} is not CSV: {error}") from None


def _merit(text: str, delimiter: str) -> tuple[float, ...]:
    """The right one finds the header first, and as many cells in the first row, and the most."""
    lines = list(islice(_lines(text[:100_000], delimiter), 2))
    widths = {len(cells) for _, cells in lines}
    return (-lines[0][0], len(widths) == 1, min(widths)) if lines else (-math.inf,)


def _decimal_mark(cells: set[str], delimiter: str) -> str:
    """That which most numbers need. Only those such as 1,234 can be read with either."""
    needs: Counter[str] = Counter()
    unsure = []
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in MARKS if with_mark(cell, mark) is not None]
            needs.update(marks if len(marks) == 1 else ())
            unsure += [cell] * (len(marks) == 2)
    if needs:
        return max(MARKS, key=needs.__getitem__)
    usual = "," if delimiter == ";" else "."
    if doubtful := sorted(cell for cell in unsure if usual not in cell):
        raise OptionError(
            f"{doubtful[0]} could have a decimal mark or a thousands separator; "
            "save the file with commas between cells and with decimal points"
        )
    return usual


def _cell(text: str, mark: str) -> Cell:
    cell = Cell(text)
    cell.number = with_mark(text, mark)
    return cell
