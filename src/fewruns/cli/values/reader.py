"""A study's rule for finding the value: the last number, a pattern or a field."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fewruns.base.text_file import TextFile
from fewruns.cli.values.csv_field import Column
from fewruns.cli.values.json_field import Documents, looks_like_json
from fewruns.cli.values.last_number import last_number
from fewruns.cli.values.pattern import matched_number, read_alone
from fewruns.cli.values.reading import NoValue, Reading, Unreadable

SUMMARIES: dict[str, Callable[[list[float]], float]] = {
    "last": lambda values: values[-1],
    "mean": lambda values: sum(values) / len(values),
    "sum": sum,
    "min": min,
    "max": max,
}

_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


@dataclass(frozen=True)
class Reader:
    """`mark` is the decimal mark, and `rows` says how several values of a field make one."""

    pattern: re.Pattern[str] | None = None
    field: str | None = None
    rows: str | None = None
    mark: str | None = None

    @property
    def takes_last_number(self) -> bool:
        return self.pattern is None and self.field is None

    @property
    def reads_the_end(self) -> bool:
        """Whether the end of a long output will do."""
        return self.field is None

    def read(self, text: str, given: Mapping[str, Any]) -> Reading:
        """`given` holds the values that the program was given. Raises `NoValue`."""
        if self.pattern is not None:
            return matched_number(text, self.pattern, self.mark)
        if self.field is None:
            return last_number(text, self.mark, given)
        if looks_like_json(text):
            return self.from_json(Documents(text))
        return self.from_column(Column(text, self.field))

    def from_json(self, documents: Documents) -> Reading:
        return self.summary(self._values(documents.cells(str(self.field)), self.mark))

    def from_column(self, column: Column) -> Reading:
        values = self._values(column.cells(), self.mark or column.decimal_mark())
        if len(values) > 1:
            column.check_has_no_summary(values)
        return self.summary(values)

    def _values(self, cells: Sequence[str | float], mark: str | None) -> list[float]:
        if self.rows is None and len(cells) > 1:
            advice = f"set rows to one of {', '.join(SUMMARIES)}"
            raise Unreadable(f"{self.field} has {len(cells):,} values", advice=advice)
        try:
            return [_number(cell, mark) for cell in (cells[-1:] if self.rows == "last" else cells)]
        except NoValue as error:
            raise type(error)(f"{self.field}: {error}") from None

    def summary(self, values: list[float]) -> Reading:
        value = SUMMARIES[self.rows or "last"](values)
        if not math.isfinite(value):
            raise NoValue(f"the {self.rows} of {self.field} is infinite")
        source = f", the {self.rows} of {len(values):,} values" * (len(values) > 1)
        return Reading(value, f"{self.field}: {value:.15g}{source}")


def _number(cell: str | float, mark: str | None) -> float:
    if isinstance(cell, str):
        return read_alone(cell, mark).value
    if not math.isfinite(cell):
        raise NoValue(f"it printed {cell}")
    return cell


def plain_text(output: bytes) -> str:
    """A program's output without colours. Dropping NULs keeps the digits of UTF-16 amid UTF-8."""
    if output.startswith(codecs.BOM_UTF16_LE) and output[-1] == 0 and len(output) % 2 == 0:
        text = output.decode("utf-16-le", "replace")
    else:
        text = output.replace(b"\0", b"").decode("utf-8", "surrogateescape")
    return _TERMINAL_CODE.sub("", TextFile(text, "utf-8").readable())
