"""A table's file, as text in which the header has been found."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fewruns.base.checks import brief
from fewruns.base.text_file import decode, read_bytes
from fewruns.cli.errors import CommandError
from fewruns.cli.table.header import Header, folded

MOST_MEGABYTES, MOST_LINES, LONGEST_LINE_MEGABYTES = 200, 5_000_000, 5

CODE_PAGE = "it is not UTF-8, and was read as Windows-1252; --encoding names another code page"


class Source(NamedTuple):
    """`place` names the file, and its sheet if it has one, for messages."""

    place: str
    text: str
    header: Header
    has_unknown_code_page: bool = False


def read_source(
    path: Path,
    locate: Callable[[str], Header],
    sheet: str | None,
    encoding: str | None,
    mark: str | None,
) -> Source:
    """`locate` finds the header in a table's text, or says why there is none."""
    data = read_bytes(path, MOST_MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        return _read_sheet(data, path, locate, sheet, mark or ".")
    if sheet is not None:
        raise CommandError(f"--sheet is for an .xlsx workbook, and {path} is none")
    _check_lines(data, path)
    file = decode(data, path, encoding)
    text, guessed = file.readable().replace("\0", ""), file.has_unknown_code_page
    if text.count("\n") > MOST_LINES:
        raise CommandError(f"{path} has more than the limit of {MOST_LINES:,} lines")
    try:
        return Source(str(path), text, locate(text), guessed)
    except CommandError as error:
        raise CommandError(f"{path}: {error}{f' ({CODE_PAGE})' * guessed}") from None


def _check_lines(data: bytes, path: Path) -> None:
    """The cells of one endless line would take many times the memory of the file."""
    start, longest = 0, LONGEST_LINE_MEGABYTES * 1_000_000
    while len(data) - start > longest:
        start = 1 + max(data.rfind(end, start, start + longest + 1) for end in b"\n\r")
        if not start:
            raise CommandError(
                f"{path} has a line longer than the limit of {LONGEST_LINE_MEGABYTES} MB; "
                "give each run a line of its own"
            )


def _read_sheet(
    data: bytes, path: Path, locate: Callable[[str], Header], sheet: str | None, mark: str
) -> Source:
    """The sheet that was asked for, or else the only visible one that has the columns."""
    from fewruns.cli.table.workbook import Workbook  # openpyxl is slow to import

    book = Workbook(data, path, mark, MOST_MEGABYTES)
    titles = book.visible_titles if sheet is None else [_title(sheet, book.titles, path)]
    headers, errors = {}, []
    for title in titles:
        try:
            headers[title] = locate(book.text(title, most_rows=250))
        except CommandError as error:
            errors.append(f"sheet {title!r}: {error}")
    if not headers:
        raise CommandError(f"{path}, {'; '.join(errors[:3]) or 'has no visible sheet'}")
    if len(headers) > 1:
        raise CommandError(
            f"{path}: the sheets {brief(list(headers))} all have such a table; choose with --sheet"
        )
    title, header = headers.popitem()
    return Source(f"{path}, sheet {title!r}", book.text(title), header)


def _title(sheet: str, titles: list[str], path: Path) -> str:
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    known = numbered | {folded(title): title for title in titles}
    if folded(sheet) not in known:
        raise CommandError(f"{path} has no sheet {sheet!r}; found {', '.join(map(repr, titles))}")
    return known[folded(sheet)]
