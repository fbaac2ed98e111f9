"""Figures and settings as the text of a table."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from fewruns.problem.outcome import Estimate
from fewruns.study.printing import show, show_figures

PAGE_DIGITS = 4
LONGEST_TEXT = 300
ROUNDING = 1e-11


class Cell(NamedTuple):
    """`detail` goes under the text in small type, and `share` draws a bar."""

    text: str
    detail: str = ""
    share: float | None = None


class Grid(NamedTuple):
    """A table whose first column names its rows. The rows in `marked` stand out."""

    header: list[str]
    rows: list[list[Cell]]
    caption: str = ""
    marked: tuple[int, ...] = ()

    def without_empty_columns(self) -> Grid:
        kept = [i for i in range(len(self.header)) if any(row[i].text for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        return self._replace(header=[self.header[i] for i in kept], rows=rows)


def figure(estimate: Estimate | None, change_in: float | None = None) -> Cell:
    """A change gets a sign, and is exact if its doubt is only the rounding in what has changed."""
    if estimate is None or math.isnan(estimate.mean):
        return Cell("")
    plus = "+" * (change_in is not None and estimate.mean > 0)
    rounding = ROUNDING * max(abs(estimate.mean), abs(change_in or 0))
    if estimate.interval is None or estimate.interval[1] - estimate.interval[0] <= rounding:
        return Cell(plus + number(estimate.mean, PAGE_DIGITS if estimate.interval is None else 6))
    mean, low, high = (
        number(float(text), 15) for text in show_figures(estimate.mean, estimate.interval)
    )
    return Cell(plus + mean, f"{low} to {high}")


def number(value: float, digits: int = PAGE_DIGITS) -> str:
    """With separators for thousands, and an exponent only where it is very large or small."""
    return f"{float(f'{value:.{digits}g}') + 0.0:,.15g}".replace("-", "−")


def setting(value: Any, digits: int = 15) -> str:
    """Text loses its quotes, as the reader is no programmer."""
    text = value if type(value) is str else show(value, (digits,))
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"
