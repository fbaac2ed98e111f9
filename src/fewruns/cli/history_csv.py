"""Runs, made or planned, written for a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fewruns.cli.errors import CommandError
from fewruns.cli.terminal import spelled
from fewruns.study.frame import OUTPUT_PREFIX, OWN_COLUMNS, VARIABLE_PREFIX, flat_outputs, unused

LONGEST_HEADER = 10_000_000  # characters

# Where the list separator is another one, a spreadsheet also starts a cell after that.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-+=@＝＋－＠])""")


def write_history(path: Path, names: list[str], history: list[dict[str, Any]]) -> None:
    """The columns of `to_frame`. It replaces an earlier export of this space, and no other file."""
    results = [flat_outputs(run.get("outputs", {})) for run in history]
    outputs = [*dict.fromkeys(name for result in results for name in result)]
    own = ["value", *["stderr"] * any("stderr" in run for run in history), "state"]
    start = ["id", "seed", *(VARIABLE_PREFIX * (name.lower() in own) + name for name in names)]
    columns = start.copy()
    for name in outputs:
        columns.append(unused(name, OUTPUT_PREFIX, {*OWN_COLUMNS, *columns}))
    rows = [
        [run["id"], run["seed"], *run["x"].values(), *map(result.get, outputs), *map(run.get, own)]
        for run, result in zip(history, results, strict=True)
    ]
    # Later runs may bring more outputs, and with them more columns.
    earlier = re.escape(_csv([start], ",").rstrip()) + r",(?s:.*,)?value,(?:stderr,)?state\r\n"
    write_csv(path, [*columns, *own], rows, earlier_header=earlier)


def write_csv(
    path: Path,
    columns: list[str],
    rows: list[list[Any]],
    delimiter: str = ",",
    is_expendable: Callable[[str], bool] = lambda line: True,
    earlier_header: str | None = None,
) -> None:
    """It replaces only a file with the same header, all of whose other lines are expendable.

    `earlier_header` is a regular expression for other headers that count as the same.
    """
    header = _csv([columns], delimiter)
    if path.is_file():
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            top = "".join(file.readline(LONGEST_HEADER) for _ in io.StringIO(header, newline=""))
            is_alike = top in ("", header) or (earlier_header and re.match(earlier_header, top))
            if not is_alike or not all(map(is_expendable, file)):
                raise CommandError(
                    f"{path} is not an earlier export; move it, or name another file"
                )
    text = header + _csv(rows, delimiter)
    # Excel needs the byte-order mark to read UTF-8, and some scripts trip over it.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _csv(rows: list[list[Any]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    """An apostrophe keeps text from being taken for a formula."""
    return _FORMULA_START.sub("'", spelled(value)) if isinstance(value, str | bool) else value
