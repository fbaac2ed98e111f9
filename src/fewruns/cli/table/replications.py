"""A table's rows, as the design and the value of each run."""

from __future__ import annotations

import csv
import io
import re
import warnings
from array import array
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table.header import Header, find_header, rows, tidy
from fewruns.cli.table.values import read_values
from fewruns.cli.text_file import read_text

MOST_MEGABYTES, MOST_LINES, MOST_DESIGNS = 200, 5_000_000, 10_000

_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|avg):?")


class Replications(NamedTuple):
    """Each run's design, as a position in `names`, and its value, which is NaN if it failed."""

    names: list[str]
    designs: IntArray
    values: FloatArray


def read_replications(
    path: Path, design: str, value: str, mark: str | None = None, encoding: str | None = None
) -> Replications:
    file = read_text(path, MOST_MEGABYTES, encoding)
    text, guessed = file.readable().replace("\0", ""), file.has_unknown_code_page
    code_page = "it is not UTF-8, and was read as Windows-1252; --encoding names another code page"
    if text.count("\n") > MOST_LINES:
        raise CommandError(f"{path} has more than the limit of {MOST_LINES:,} lines")
    try:
        header = find_header(text, [design, value])
    except CommandError as error:
        raise CommandError(f"{path}: {error}{f' ({code_page})' * guessed}") from None
    if header.columns[0] == header.columns[1]:
        raise CommandError(f"--design and --value both name the column {value!r}")
    try:
        names, designs, cells, lines = _read_rows(text, header)
        values = read_values(cells, lines, header.delimiter, mark)
    except CommandError as error:
        raise CommandError(f"{path}: {error}") from None
    if guessed and not all(map(str.isascii, names)):
        _warn(f"{path}: {code_page}")
    _warn_of_twins(names)
    return Replications(names, np.array(designs, np.intp), values)


def _read_rows(text: str, header: Header) -> tuple[list[str], array[int], list[str], array[int]]:
    """The designs' names, and each run's design, value cell and line."""
    # A strict reader notices an open quote, but would also refuse a space after a closed one.
    padding = r" +$" if header.delimiter == " " else rf" +(?=[{header.delimiter}]|$)"
    text = re.sub(f'(?m)"{padding}', '"', text)
    reader = rows(islice(io.StringIO(text), header.line - 1, None), header.delimiter, strict=True)
    (design_at, value_at), width = header.columns, len(header.cells)
    names: dict[str, int] = {}
    positions: dict[str, int] = {}  # by the cell as it is written
    designs, cells, lines, line = array("q"), [], array("q"), header.line - 1
    uneven = ""
    try:
        next(reader)
        line = header.line - 1 + reader.line_num
        for row in reader:
            line = header.line - 1 + reader.line_num
            if len(row) != width or row[design_at] not in positions or row[0][:1] == "#":
                if _holds_no_run(row, header, line):
                    continue
                _check_row(row, header, line)
                if not uneven and _may_be_shifted(row, header):
                    uneven = f"line {line} has {len(row)} cells and the header {width}"
                name = tidy(row[design_at])
                positions[row[design_at]] = names.setdefault(name, len(names))
                if len(names) > MOST_DESIGNS:
                    raise CommandError(f"it has more than the limit of {MOST_DESIGNS:,} designs")
            designs.append(positions[row[design_at]])
            cells.append(row[value_at].strip())
            lines.append(line)
    except csv.Error as error:
        raise CommandError(f"line {line + 1}: a quote is open or out of place ({error})") from None
    if not names:
        raise CommandError(f"there are no rows below the header on line {header.line}")
    if uneven:
        _warn(f"{uneven}; they are matched from the left")

    listed = list(names)
    while _is_summary(listed, designs):
        _warn(f"line {lines.pop()}: {listed.pop()!r} is taken for a summary, and left out")
        del designs[-1], cells[-1]
    return listed, designs, cells, lines


def _holds_no_run(row: list[str], header: Header, line: int) -> bool:
    """Whether the row is blank, a comment, or the header again, as when files are joined."""
    cells = [tidy(cell).casefold() for cell in row]
    if not any(cells):
        return True
    if cells[0].startswith("#"):
        whole = len(row) >= len(header.cells)
        has_value = whole and any(map(str.isdigit, cells[header.columns[1]]))
        if cells[0][1:2] in ("", " ", "#"):
            if has_value:
                _warn(f"line {line} starts with #, so it is left out as a comment")
            return True
        if not whole:  # but "#3" on a whole row is a name
            return True
    return all(cells[i : i + 1] == [header.cells[i].casefold()] for i in header.columns)


def _may_be_shifted(row: list[str], header: Header) -> bool:
    """Whether a cell too few or too many could have moved others, and not just empty ones."""
    if len(row) < len(header.cells):
        return any(header.cells[len(row) :])
    splits = header.delimiter == "," and any(header.cells[header.columns[1] + 1 :])
    return len(row) > len(header.cells) and splits


def _check_row(row: list[str], header: Header, line: int) -> None:
    named = max(i for i, cell in enumerate(header.cells) if cell) + 1
    spills = len(row) > len(header.cells) and any(map(str.strip, row[named:]))
    if spills or len(row) <= max(header.columns):
        hint = "; a comma inside a number or a name needs quotes around the cell"
        raise CommandError(
            f"line {line}: the header has {named} cells, but {brief(header.delimiter.join(row))} "
            f"has {len(row)}{hint * (spills and header.delimiter == ',')}"
        )
    if not tidy(row[header.columns[0]]):
        raise CommandError(f"line {line}: the design is empty; name it on every row")


def _is_summary(names: list[str], designs: array[int]) -> bool:
    """Whether the last row is one such as "Total", below designs that have repeats."""
    last = len(names) - 1
    is_named_so = bool(_SUMMARY.fullmatch(names[last])) and designs[-1] == last
    return is_named_so and len(designs) > len(names) and designs.count(last) == 1


def _warn_of_twins(names: list[str]) -> None:
    """Names such as "Fast" and "fast", or 2 and 2.0, are often one design typed in two ways."""
    seen: dict[str | float, str] = {}
    for name in names:
        key: str | float = name.casefold()
        with suppress(ValueError):
            key = float(name)
        if (twin := seen.setdefault(key, name)) != name:
            _warn(f"{brief(twin)} and {brief(name)} count as different designs")
            return


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
