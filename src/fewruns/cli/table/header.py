"""Finding a table's header, and with it the delimiter."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError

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
    wanted, closest, closest_score = set(map(_folded, names)), [], (0, 0)
    for line, delimiter, cells in _candidates(text):
        found = wanted.intersection(map(_folded, cells))
        if found == wanted and (delimiter != " " or not _is_title(cells, text, line)):
            return Header(line, delimiter, cells, [_column(name, cells, line) for name in names])
        score = len(found), sum(map(bool, cells))
        if delimiter != " " and score > closest_score:
            closest, closest_score = cells, score
    if not closest:
        raise CommandError("it is empty")
    missing = [name for name in names if _folded(name) not in map(_folded, closest)]
    shown = ", ".join(map(brief, closest[:20])) + ", ..." * (len(closest) > 20)
    raise CommandError(f"no column is named {' or '.join(map(repr, missing))}; found {shown}")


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
    """Whether the next line that is not blank has no digit, or another number of words."""
    below = next(filter(str.strip, text[:LONGEST_HEADER].split("\n")[line:]), "").strip()
    cells = next(rows([below[: csv.field_size_limit()]], " "))
    return len(cells) != sum(map(bool, words)) or not any(map(str.isdigit, below))


def _column(name: str, cells: list[str], line: int) -> int:
    exact = [i for i, cell in enumerate(cells) if cell == tidy(name)]
    first, *others = exact or [i for i, cell in enumerate(cells) if _folded(cell) == _folded(name)]
    if others:
        raise CommandError(
            f"line {line}: columns {first + 1} and {others[0] + 1} are both named {name!r}; "
            "rename one"
        )
    return first


def _folded(name: str) -> str:
    return tidy(name).casefold()
