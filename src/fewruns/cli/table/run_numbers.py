"""The columns that number a table's runs, and what it means when their numbers repeat."""

from __future__ import annotations

import re
import shlex

import numpy as np

from fewruns.base.arrays import BoolArray, IntArray
from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table.cells import END, Cells
from fewruns.cli.table.grid import Body, Grid
from fewruns.cli.table.labels import Labels, compact, joined_codes, read_labels
from fewruns.cli.table.notes import warn
from fewruns.cli.table.summary_words import tokens
from fewruns.cli.table.units import is_number


def _heading(words: str) -> re.Pattern[str]:
    number = "(?:n|no|nr|num|number|nummer|numero|numerode|id|idx|index|номер|番号|编号)?"
    names = "|".join("".join(tokens(word)) for word in words.split())
    return re.compile(f"(?!n(?:um)?(?:run|rep)){number}(?:{names}){number}")


_RUN = _heading(
    "run simrun simulationrun rep repl replica replicate replication repetition repeat lauf "
    "durchlauf wiederholung replikation réplique répétition repetición replicación corrida "
    "replicação repetição ripetizione herhaling replicatie körning toisto powtórzenie прогон "
    "запуск повтор репликация 試行 反復 重复 반복"
)
# These number runs only if no column above does: an iteration may also be a step within a run.
_MAYBE_RUN = _heading(
    "seed randomseed rngseed semilla graine trial iteration iter episode realization realisation"
)
_STEP = _heading("step tick ticks time t timestep simtime iteration iter period day schritt zeit")
_NUMBERED = re.compile(r"\D*\d+(?:[.,]\d+)?")


def run_columns(headings: list[str], sample: list[list[str]], taken: list[int]) -> list[int]:
    """The columns that are named as run numbers are, and hold such numbers."""
    for pattern in (_RUN, _MAYBE_RUN):
        found = [
            at
            for at, heading in enumerate(headings)
            if at not in taken
            and _is_named(pattern, heading)
            and any(is_numbered(row[at]) for row in sample[:20])
            and not any(re.search(r"\d[.,]0*[1-9]", row[at]) for row in sample[:2])
        ]
        if found:
            return found
    return []


def counting_column(sample: list[list[str]], width: int, taken: list[int]) -> list[int]:
    """The first column that starts to count, whatever its name, in a list of at most one."""
    starts = ([row[at] for row in sample[:2]] for at in range(width))
    found = [at for at, start in enumerate(starts) if start in (["0", "1"], ["1", "2"])]
    return [at for at in found if at not in taken][:1]


def is_numbered(cell: str) -> bool:
    return bool(_NUMBERED.fullmatch(cell.strip()))


def unnumbered(cells: Cells) -> dict[int, str]:
    """The rows that have something else in the place of a run number, and what they have."""
    if _are_digits(cells):
        return {}
    odd = {cell for cell in set(cells) if not is_numbered(cell)}
    found = {row: cell.strip() for row, cell in enumerate(cells) if cell in odd}
    return found if len(found) < min(0.9 * len(cells), 50_000) else {}


def run_codes(cells: Cells) -> IntArray:
    """A number for each row, which is the same for the same run, and -1 for an empty cell."""
    if _are_digits(cells):
        numbers = np.fromstring(cells.text().replace(END, " "), np.int64, sep=" ")
        if 0 <= numbers.min() <= numbers.max() < 10**18:  # a longer one may have overflowed
            return compact(numbers)
    labels = read_labels(cells)
    return np.where(labels.where([""]), -1, labels.codes)


def last_rows(designs: IntArray, runs: IntArray) -> BoolArray:
    keys = joined_codes([designs, runs])
    last = np.zeros(keys.max() + 1, np.intp)
    np.maximum.at(last, keys, np.arange(len(keys)))
    return last[keys] == np.arange(len(keys))


def check_repeats(
    body: Body, grid: Grid, designs: Labels, columns: list[int], is_paired: bool
) -> None:
    """Refuse rows that are parts of runs. Numbers that merely start again get a warning."""
    numbers = [run_codes(grid.cells[at]) for at in columns]
    rows = np.flatnonzero(np.all([codes >= 0 for codes in numbers], axis=0))
    if not len(rows) or numbers[0].max() + 1 == len(rows) == len(numbers[0]):
        return
    keys = joined_codes([designs.codes[rows], *(codes[rows] for codes in numbers)])
    if keys.max() + 1 == len(keys):
        return
    repeated = np.flatnonzero(np.bincount(keys)[keys] > 1)
    first, second = rows[keys == keys[repeated[0]]][:2]
    lines = int(grid.lines[first]), int(grid.lines[second])
    headings, cells = body.header.cells, body.rows_at(lines)
    name, one, other = headings[columns[0]], cells[lines[0]], cells[lines[1]]
    repeat = (
        f"run numbers repeat: lines {lines[0]} and {lines[1]} both have {name} "
        f"{brief(one[columns[0]])} of the design {brief(designs.names[designs.codes[first]])}"
    )
    differing = [
        at
        for at, (heading, cell, twin) in enumerate(zip(headings, one, other, strict=False))
        if heading and cell and twin and cell != twin and at not in body.header.columns
    ]
    cells |= body.sample()
    is_known = np.isin(grid.lines[rows], list(cells))
    known = [cells[line] for line in grid.lines[rows][is_known].tolist()]
    parts = [at for at in differing if _names_parts([row[at] for row in known], keys[is_known])]
    kinds = [at for at in parts if one[at][0].isalpha() and not is_number(one[at])]
    has_steps = any(_is_named(_STEP, headings[at]) for at in parts)
    is_adjacent = _is_named(_RUN, name) and bool((keys[1:] == keys[:-1]).any())
    if not (kinds or has_steps or is_adjacent or is_paired):
        warn(f"{repeat}; each row counts as a run, unless you pass --last {shlex.quote(name)}")
        return
    advice = [f"--last {shlex.quote(name)} to keep each run's last row"]
    for at in (kinds or (parts or differing) * (not has_steps))[:1]:
        advice.insert(
            not kinds,
            f"--where {shlex.quote(f'{headings[at]}={one[at]}')} to keep one kind of row, "
            f"--design {shlex.quote(headings[at])} if that column is part of the design",
        )
    advice += ["--every-row if each row is a run after all"] * (not is_paired)
    raise CommandError(f"{repeat}, so the rows are not runs; pass {', or '.join(advice)}")


def _names_parts(cells: list[str], runs: IntArray) -> bool:
    """Whether these cells differ within each run, and come again in other runs."""
    return len(set(cells)) < len(cells) == len(set(zip(cells, runs.tolist(), strict=True)))


def _are_digits(cells: Cells) -> bool:
    text = cells.text()
    return END * 2 not in text and not text.encode().translate(None, b"\x000123456789")


def _is_named(pattern: re.Pattern[str], heading: str) -> bool:
    return bool(pattern.fullmatch("".join(tokens(heading))))
