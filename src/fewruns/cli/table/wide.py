"""Tables with a column for each design, and a row for each replication."""

from __future__ import annotations

import re
from itertools import chain, compress

import numpy as np

from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table.cells import Cells
from fewruns.cli.table.coincidence import Statistics, joint_luck
from fewruns.cli.table.grid import Grid
from fewruns.cli.table.header import Header, column
from fewruns.cli.table.labels import Labels
from fewruns.cli.table.notes import warn
from fewruns.cli.table.summaries import SURE, shape
from fewruns.cli.table.summary_words import name_odds, named_statistic, tokens
from fewruns.cli.table.units import is_number
from fewruns.cli.table.values import rough_number

STACKED = -1  # the position of the one column that holds all results, after `stack`


def design_columns(header: Header, sample: list[list[str]], taken: list[int]) -> list[int]:
    """The named columns that are not text, a count of the rows, or a summary of the others."""
    names = header.cells
    if all(map(is_number, filter(None, names))) and re.search(r"\d[.,]\d", " ".join(names)):
        raise CommandError(
            f"line {header.line} has numbers where the designs' names should be; "
            "add a header, or name each design's column with --design"
        )
    named = [at for at, name in enumerate(names) if name and at not in taken]
    found = [at for at in named if _holds_results([row[at] for row in sample], is_first=at == 0)]
    found = _without_summaries(names, sample, found)
    if not found:
        raise CommandError("no column holds results")
    if others := [brief(names[at]) for at in named if at not in found]:
        warn(f"not taken for designs: {', '.join(others[:10])}; --design chooses the columns")
    if len({names[at] for at in found}) < len(found):
        for at in found:
            column(names[at], names, header.line)  # it refuses a name that two columns have
    return found


def stack(grid: Grid, columns: list[int], headings: list[str]) -> tuple[Grid, Labels]:
    """A row for each result, and its design. An empty cell is a run that was not made."""
    cells = Cells(chain.from_iterable(zip(*(grid.cells[at] for at in columns), strict=True)))
    is_filled = np.fromiter(map(bool, map(str.strip, cells)), bool, len(cells))
    is_empty_column = ~is_filled.reshape(-1, len(columns)).any(axis=0)
    is_filled[: len(columns)] |= is_empty_column  # a design that is yet to be run keeps its place
    rows, designs = np.divmod(np.flatnonzero(is_filled), len(columns))
    others = {
        at: Cells(map(grid.cells[at].__getitem__, rows.tolist()))
        for at in grid.cells.keys() - set(columns)
    }
    stacked = Grid(grid.lines[rows], others | {STACKED: Cells(compress(cells, is_filled))})
    return stacked, Labels([headings[at] for at in columns], designs)


def _holds_results(cells: list[str], is_first: bool) -> bool:
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers:
        return all(not cell or rough_number(cell) is not None for cell in cells)
    counts = [[str(start + i) for i in range(len(numbers))] for start in (0, 1)]
    return not (is_first and len(numbers) > 1 and numbers in counts)


def _without_summaries(names: list[str], sample: list[list[str]], columns: list[int]) -> list[int]:
    """Without those of the last columns that sum up the designs before them, row by row."""
    kept = columns[: max(2, len(columns) - 10)]
    for at in columns[len(kept) :]:
        named = named_statistic(tokens(names[at]), ())
        is_odd = named or shape(names[at]) not in {shape(names[i]) for i in kept}
        rows = [row for row in sample[:20] if is_odd and is_number(row[at])]
        rows = [row for row in rows if not named_statistic(tokens(row[0]), ())][:5]
        table = np.array([[rough_number(row[i]) for i in [*kept, at]] for row in rows], float)
        matches = [Statistics(row[:-1]).matches(row[-1], named) for row in table]
        if len(matches) < 2 or joint_luck(matches) * name_odds(named, 1) >= SURE:
            kept.append(at)
    return kept
