"""Finding a table's header, and with it the delimiter."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table.units import are_units, is_number

DELIMITERS = ",;\t| "
SEARCHED_LINES = 200
LONGEST_HEADER = 1_000_000  # characters, with all that stands above it


class Header(NamedTuple):
    """`line` counts from 1, and `columns` holds the position of each name that was asked for."""

    line: int
    delimiter: str
    cells: list[str]
    columns: list[int]


def rows(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def tidy(cell: str) -> str:
    """The cell without the differences that nobody can see."""
    return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())


def find_header(text: str, names: list[str]) -> Header:
    """The first row that has all of these names, in any letter case."""
    wanted, closest, closest_score = set(map(folded, names)), [], (0, 0)
    for line, delimiter, cells in _candidates(text):
        found = wanted.intersection(map(folded, cells))
        if found == wanted and (delimiter != " " or not _is_title(cells, text, line)):
            return Header(line, delimiter, cells, [column(name, cells, line) for name in names])
        score = len(found), sum(map(bool, cells))
        if delimiter != " " and score > closest_score:
            closest, closest_score = cells, score
    if not closest:
        raise CommandError("it is empty")
    raise _not_found([name for name in names if folded(name) not in map(folded, closest)], closest)


def find_wide_header(text: str) -> Header:
    """The first row that names two or more columns of numbers."""
    top = text[:LONGEST_HEADER].split("\n")
    for line, delimiter, cells in _candidates(text):
        if sum(map(bool, cells)) < 2 or (delimiter == " " and _is_title(cells, text, line)):
            continue
        with suppress(csv.Error):
            below = [row for row in rows(top[line : line + 10], delimiter) if any(map(tidy, row))]
            if _heads_numbers(cells, below):
                return Header(line, delimiter, cells, [])
    raise CommandError("no row names two or more columns of numbers")


def _heads_numbers(cells: list[str], below: list[list[str]]) -> bool:
    """Whether numbers start at once, or after units, and only their first column lacks a name.

    So the title "Cost, March" is no header above "rep,A,B", or above "rep,10,20".
    """
    named = {i for i, cell in enumerate(cells) if cell}
    numbers = [{i for i, cell in enumerate(row) if is_number(cell)} for row in below]
    if numbers and not numbers[0] and are_units(below[0]):
        del numbers[0]
    filled = set().union(*numbers)
    if len(filled & named) < 2 or not numbers[0]:
        return False
    has_row_names = all(len(row) == len(cells) + 1 for row in below) and cells[-1] != ""
    starts_with_names = 0 in filled and 0 not in numbers[0] and bool(below[0][0].strip())
    return filled <= named | {0} or (has_row_names and not starts_with_names)


def _candidates(text: str) -> Iterator[tuple[int, str, list[str]]]:
    lines = [f"{line}\n" for line in text[:LONGEST_HEADER].split("\n")[:SEARCHED_LINES]]
    # Spaces come last, as a title such as "cost by design" would pass for a header.
    for delimiters in (DELIMITERS[:-1], " "):
        for start in range(len(lines)):
            for delimiter in delimiters:
                with suppress(csv.Error):
                    first, *below = lines[start : start + 10]  # a quoted name may span lines
                    for line in dict.fromkeys([first.removeprefix("# "), first]):  # numpy.savetxt
                        cells = next(rows([line, *below], delimiter))
                        yield start + 1, delimiter, list(map(tidy, cells))


def _is_title(words: list[str], text: str, line: int) -> bool:
    """Whether the next line that is not blank has no digit, or another number of words.

    It may have one more, if that is the row's number or its quoted name, as R writes them.
    """
    below = next(filter(str.strip, text[:LONGEST_HEADER].split("\n")[line:]), "").strip()
    cells = next(rows([below[: csv.field_size_limit()]], " "))
    extra = len(cells) - sum(map(bool, words))
    is_row_name = extra == 1 and (cells[0].isdigit() or below.startswith('"'))
    return (extra != 0 and not is_row_name) or not any(map(str.isdigit, below))


def column(name: str, cells: list[str], line: int) -> int:
    exact = [i for i, cell in enumerate(cells) if cell == tidy(name)]
    found = exact or [i for i, cell in enumerate(cells) if folded(cell) == folded(name)]
    if not found:
        raise _not_found([name], cells)
    first, *others = found
    if others:
        raise CommandError(
            f"line {line}: columns {first + 1} and {others[0] + 1} are both named {name!r}; "
            "rename one"
        )
    return first


def folded(name: str) -> str:
    return tidy(name).casefold()


def _not_found(names: list[str], cells: list[str]) -> CommandError:
    shown = ", ".join(map(brief, cells[:20])) + ", ..." * (len(cells) > 20)
    return CommandError(f"no column is named {' or '.join(map(repr, names))}; found {shown}")
