"""A table's rows, as the design and the value of each run."""

from __future__ import annotations

import shlex
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.base.checks import brief
from fewruns.cli.errors import CommandError
from fewruns.cli.table import labels, run_numbers, wide
from fewruns.cli.table.cells import Cells
from fewruns.cli.table.columns import find_columns, locate_header
from fewruns.cli.table.goal import TableGoal
from fewruns.cli.table.grid import Body
from fewruns.cli.table.labels import Labels
from fewruns.cli.table.notes import warn
from fewruns.cli.table.overlooked import warn_of_overlooked
from fewruns.cli.table.source import CODE_PAGE, read_source
from fewruns.cli.table.summaries import Summaries, find_summaries
from fewruns.cli.table.values import Values

MOST_DESIGNS, MOST_COLUMNS_TESTED, ROWS_SHOWN = 10_000, 100, 10


class Replications(NamedTuple):
    """Each run's design, its value (NaN if it failed), and with --paired its replication.

    `settings` has each design's cells in the columns that name it. `headings` names those columns,
    that of the replication, and the `width` columns of results. `outputs` has the value and any
    other results by name.
    """

    designs: Labels
    values: FloatArray
    seeds: Labels | None
    settings: list[list[str]]
    headings: list[str]
    delimiter: str
    width: int
    outputs: dict[str, FloatArray]
    goal: TableGoal


def read_replications(flags: Namespace) -> Replications:
    mark = {"point": ".", "comma": ",", None: None}[flags.decimal]
    locate = partial(locate_header, flags)
    source = read_source(flags.table, locate, flags.sheet, flags.encoding, mark)
    try:
        runs = _Rows(Body(source.text, source.header), flags, mark).runs()
    except CommandError as error:
        raise CommandError(f"{source.place}: {error}") from None
    if source.has_unknown_code_page and not all(map(str.isascii, runs.designs.names)):
        warn(f"{source.place}: {CODE_PAGE}")
    for names in zip(*runs.settings, strict=True):
        labels.warn_of_twins(list(dict.fromkeys(names)))
    return runs


class _Rows:
    """A table's rows, from which those that are no runs are dropped step by step."""

    def __init__(self, body: Body, flags: Namespace, mark: str | None) -> None:
        self._body, self._flags, self._mark = body, flags, mark
        self._headings, self._sample = body.header.cells, body.sample()
        self._columns = find_columns(flags, body.header, list(self._sample.values()))
        self._grid = body.read(self._columns.needed())
        self._parts: dict[int, Labels] = {}  # the columns that name the design
        if flags.wide:
            self._grid, designs = wide.stack(self._grid, self._columns.design, self._headings)
            self._parts[wide.STACKED] = designs
        self._is_nameless = np.zeros(len(self._grid.lines), bool)
        for at in self._columns.design * (not flags.wide):
            self._parts[at] = self._read_names(at)

    def runs(self) -> Replications:
        columns, flags = self._columns, self._flags
        if columns.conditions or columns.last:
            self._keep_wanted()
        values = self._values()
        sure, doubtful = self._summaries(values)
        is_run = ~self._leave_out(sure)
        self._point_out([row for row in doubtful if not self._is_nameless[row]])
        self._refuse_first(self._is_nameless & is_run, "the design is empty; name it on every row")
        is_run = self._checked(values, is_run)
        outputs = {name: values[at].numbers[is_run] for name, at in columns.goal.outputs.items()}
        self._keep(is_run)

        for at in (*columns.paired, *columns.last):
            is_empty = run_numbers.run_codes(self._grid.cells[at]) < 0
            self._refuse_first(is_empty, f"{brief(self._headings[at])} is empty; number every run")
        (designs, settings), numbers = self._designs(), next(iter(outputs.values()))
        is_settled = flags.every_row or bool(columns.last)
        if numbered := columns.paired or columns.run_numbers * (not is_settled):
            run_numbers.check_repeats(self._body, self._grid, designs, numbered, bool(flags.paired))
        self._warn_of_overlooked(designs, numbers)

        seeds = labels.read_labels(self._grid.cells[columns.paired[0]]) if columns.paired else None
        headings = [self._headings[at] for at in columns.paired]
        if flags.wide:
            headings = ["design", *headings, "value"]
        else:
            headings = [*(self._headings[at] for at in columns.design), *headings]
            headings += [self._headings[at] for at in columns.results]
        delimiter, width = self._body.header.delimiter, len(columns.results)
        return Replications(
            designs,
            numbers,
            seeds,
            settings,
            headings,
            delimiter,
            width,
            outputs,
            columns.goal,
        )

    def _checked(self, values: dict[int, Values], is_run: BoolArray) -> BoolArray:
        """The runs of the designs that no rule excludes. Their cells must hold numbers."""
        goal = self._columns.goal
        for at, column in values.items():
            with self._naming(at):
                column.check(is_run)
            if column.is_in_percent and at in goal.limited:
                warn(f"12% under {brief(self._headings[at])} is read as 12, also by --require")
        for rule in goal.rules:
            is_run = is_run & rule.holds({x: values[goal.outputs[x]].numbers for x in rule.names})
            if not is_run.any():
                raise CommandError(f"no design meets --require {shlex.quote(rule.text)}")
        return is_run

    def _read_names(self, at: int) -> Labels:
        """A column that names the design, where an empty cell may stand for the one above it."""
        names = labels.read_labels(self._grid.cells[at])
        if "" not in names.names:
            return names
        if labels.is_merged(names):
            heading = brief(self._headings[at])
            warn(f"an empty cell under {heading} is read as the one above it, as for merged cells")
        else:
            self._is_nameless |= names.where([""])
        return labels.filled_down(names)

    def _keep_wanted(self) -> None:
        """Follow --where and --last. A total of the whole table must be found before they act."""
        wanted, whole_table = self._meeting_conditions(), []
        # The rows that are not wanted may well be in other units, or hold no numbers at all.
        with suppress(CommandError), warnings.catch_warnings(action="ignore"):
            whole_table = self._summaries(self._values()).sure
        wanted &= ~self._leave_out([row for row in whole_table if wanted[row]])
        if not wanted.any():
            raise CommandError("no run meets every --where")
        self._keep(wanted)
        for at in self._columns.last:
            runs = run_numbers.run_codes(self._grid.cells[at])
            self._keep(run_numbers.last_rows(self._designs()[0].codes, runs + 1) | (runs < 0))

    def _meeting_conditions(self) -> BoolArray:
        wanted = np.ones(len(self._grid.lines), bool)
        for at, conditions in self._columns.conditions.items():
            names = self._parts.get(at) or labels.read_labels(self._grid.cells[at])
            is_met = labels.meeting(names, conditions)
            if labels.is_merged(names) and not is_met[names.where([""])].any():
                warn(
                    f"--where drops the rows that are empty under {brief(self._headings[at])}; "
                    "if those are merged cells, name that column with --design too"
                )
            wanted &= is_met
        return wanted

    def _keep(self, kept: BoolArray) -> None:
        if not kept.all():
            self._grid, self._is_nameless = self._grid.take(kept), self._is_nameless[kept]
            self._parts = {at: part.take(kept) for at, part in self._parts.items()}

    def _refuse_first(self, is_wrong: BoolArray, cause: str) -> None:
        if is_wrong.any():
            raise CommandError(f"line {self._grid.lines[is_wrong.argmax()]}: {cause}")

    def _values(self) -> dict[int, Values]:
        values, delimiter = {}, self._body.header.delimiter
        for at in dict.fromkeys(self._columns.goal.outputs.values()):
            cells = self._grid.cells[at]
            if (names := self._parts.get(at)) and not self._flags.wide:  # filled down, if merged
                cells = Cells(map(names.names.__getitem__, names.codes.tolist()))
            with self._naming(at):
                values[at] = Values(cells, self._grid.lines, delimiter, self._mark)
        return values

    @contextmanager
    def _naming(self, at: int) -> Iterator[None]:
        """An error says which column it is about, where there are several."""
        try:
            yield
        except CommandError as error:
            if len(self._columns.goal.outputs) == 1:
                raise
            raise CommandError(f"column {brief(self._headings[at])}, {error}") from None

    def _designs(self) -> tuple[Labels, list[list[str]]]:
        """Each row's design, and each design's cells."""
        parts = list(self._parts.values())
        codes = labels.joined_codes([part.codes for part in parts])
        if codes.max() >= MOST_DESIGNS:
            raise CommandError(f"it has more than the limit of {MOST_DESIGNS:,} designs")
        rows = np.zeros(codes.max() + 1, np.intp)
        rows[codes] = np.arange(len(codes))
        settings = [[part.names[part.codes[row]] for part in parts] for row in rows]
        if len(parts) == 1:
            return parts[0], settings
        headings = [self._headings[at] for at in self._parts]
        names = [", ".join(map("{}={}".format, headings, cells)) for cells in settings]
        return Labels(names, codes), settings

    def _summaries(self, values: dict[int, Values]) -> Summaries:
        if self._flags.every_row:
            return Summaries([], [])
        tags = dict.fromkeys(np.flatnonzero(self._is_nameless).tolist(), "")
        for at in self._columns.counter:
            tags |= run_numbers.unnumbered(self._grid.cells[at])
        if not (self._columns.counter or self._flags.wide):
            last = (
                len(self._grid.lines) - 1
            )  # below merged cells, a total may pass for the last run
            if not self._grid.cells[self._columns.design[-1]][last].strip():
                tags[last] = ""
        designs, results = self._designs()[0], self._columns.results
        found = [
            find_summaries(designs, values[at].numbers, tags, self._headings) for at in results
        ]
        sure = {row for each in found for row in each.sure}
        doubtful = {row for each in found for row in each.doubtful}
        return Summaries(sorted(sure), sorted(doubtful - sure))

    def _leave_out(self, rows: list[int]) -> BoolArray:
        if rows:
            fate = "taken for a summary, and left out; --every-row keeps such rows"
            warn(f"{self._listed(rows)} {fate}")
        return np.isin(np.arange(len(self._grid.lines)), rows)

    def _point_out(self, rows: list[int]) -> None:
        if rows:
            at, cell = self._mark_of(rows[0])
            advice = "if so, delete it"
            if at != wide.STACKED:
                advice += f" or pass --where {shlex.quote(f'{self._headings[at]}!={cell}')}"
            warn(f"{self._listed(rows)} counted as a run, but may be a summary; {advice}")

    def _mark_of(self, row: int) -> tuple[int, str]:
        """The column and the cell that set a row apart: the run's number, or else the design."""
        marks = [(at, self._grid.cells[at][row].strip()) for at in self._columns.counter]
        marks = [mark for mark in marks if not run_numbers.is_numbered(mark[1])]
        for at, names in self._parts.items():
            is_lone = np.count_nonzero(names.codes == names.codes[row]) == 1
            cell = self._grid.cells[at][row].strip() if at != wide.STACKED else ""
            marks.insert(0 if is_lone and cell else len(marks), (at, cell))
        return marks[0]

    def _listed(self, rows: list[int]) -> str:
        by_line = {int(self._grid.lines[row]): row for row in rows}
        shown = [
            f"line {line}: {brief(cell)}" if (cell := self._mark_of(row)[1]) else f"line {line}"
            for line, row in list(by_line.items())[:ROWS_SHOWN]
        ]
        more = f" and {len(by_line) - ROWS_SHOWN:,} more" * (len(by_line) > ROWS_SHOWN)
        return f"{', '.join(shown)}{more} {'is' if len(by_line) == 1 else 'are each'}"

    def _warn_of_overlooked(self, designs: Labels, values: FloatArray) -> None:
        lines, columns = self._grid.lines, self._columns
        rows = np.flatnonzero(np.isin(lines, list(self._sample)) & (np.abs(values) < 1e100))
        cells = [self._sample[line] for line in lines[rows].tolist()]
        others = {
            heading: [row[at] for row in cells]
            for at, heading in enumerate(self._headings[:MOST_COLUMNS_TESTED])
            if cells and heading and at not in (*columns.design, *columns.results, *columns.paired)
        }
        seeds = [self._headings[at] for at in columns.run_numbers if not columns.paired]
        warn_of_overlooked(others, seeds, designs.codes[rows], values[rows])
