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

# Where the list separator is another one, a spreadsheet also starts a cell after that.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-+=@＝＋－＠])""")


def write_history(path: Path, names: list[str], history: list[dict[str, Any]]) -> None:
    """It replaces an earlier export of the same columns, and no other file."""
    columns = [f"x.{name}" if name.lower() in ("value", "state") else name for name in names]
    rows = [
        [run["id"], run["seed"], *run["x"].values(), run["value"], run["state"]] for run in history
    ]
    write_csv(path, ["id", "seed", *columns, "value", "state"], rows)


def write_csv(
    path: Path,
    columns: list[str],
    rows: list[list[Any]],
    delimiter: str = ",",
    is_expendable: Callable[[str], bool] = lambda line: True,
) -> None:
    """It replaces only a file with the same header, all of whose other lines are expendable."""
    header = _csv([columns], delimiter)
    if path.is_file():
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            if file.read(len(header)) not in ("", header) or not all(map(is_expendable, file)):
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
