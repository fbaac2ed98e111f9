"""The sheets of an .xlsx workbook, as the text of CSV files. A row's number is its line."""

from __future__ import annotations

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from fewruns.cli.errors import CommandError

MOST_ROWS = 1_048_576  # as in Excel


class Workbook:
    """Numbers are written with the decimal mark `mark`, so that they agree with numbers in text."""

    def __init__(self, data: bytes, path: Path, mark: str, most_megabytes: int) -> None:
        self._data, self._path, self._mark = data, path, mark
        self._most_bytes = most_megabytes * 1_000_000
        self._too_large = f"{path} unpacks to more than the limit of {most_megabytes} MB"
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > self._most_bytes:
                raise CommandError(self._too_large)
            self._results = self._load(results=True)
        sheets = self._results.worksheets
        self.titles = [sheet.title for sheet in sheets]
        self.visible_titles = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]

    def text(self, title: str, most_rows: int = MOST_ROWS) -> str:
        text, width = io.StringIO(), 0
        writer = csv.writer(text, lineterminator="\n")
        with self._reading():
            for row in islice(self._rows(title), most_rows):
                cells = [self._written(value) for value in row]
                while cells and not cells[-1]:
                    cells.pop()
                width = max(width, len(cells))
                writer.writerow(cells and cells + [""] * (width - len(cells)))
                if text.tell() > self._most_bytes:
                    raise CommandError(self._too_large)
        return text.getvalue()

    def _rows(self, title: str) -> Iterator[list[Any]]:
        """Each row's values. A formula without a saved result is its text, and no empty cell."""
        formulas: Iterator[tuple[int, Any]] | None = None
        for number, row in enumerate(_sheet(self._results, title).iter_rows()):
            values = [cell.value for cell in row]
            # A formula that gave empty text has a result, and its cell has the type of text.
            if any(cell.value is None and cell.data_type == "n" for cell in row):
                formulas = formulas or enumerate(_sheet(self._load(results=False), title).rows)
                twins = next(cells for at, cells in formulas if at == number)
                for i, (cell, twin) in enumerate(zip(row, twins, strict=True)):
                    if cell.value is None and cell.data_type == "n" and twin.data_type == "f":
                        values[i] = getattr(twin.value, "text", twin.value)
            yield values

    def _written(self, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", self._mark)  # the digits that Excel shows
        if isinstance(value, timedelta):
            minutes, seconds = divmod(abs(value.total_seconds()), 60)
            clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
            return "-" * (value.days < 0) + clock.removesuffix(".000").replace(".", self._mark)
        if isinstance(value, time):
            return value.isoformat().replace(".", self._mark)
        return "" if value is None else " ".join(str(value).splitlines())

    def _load(self, results: bool) -> Any:
        file = io.BytesIO(self._data)
        return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # they are about styles and drawings
                yield
        except (CommandError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part raises
            raise CommandError(
                f"{self._path} cannot be read as an .xlsx workbook ({error}); "
                "save it as .xlsx or as CSV"
            ) from None


def _sheet(book: Any, title: str) -> Any:
    sheet = book[title]
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    return sheet
