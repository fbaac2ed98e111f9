"""Which of a table's columns does what, from the flags and from the first rows."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from typing import NamedTuple

from fewruns.cli.errors import CommandError
from fewruns.cli.table import run_numbers, wide
from fewruns.cli.table.flags import Condition
from fewruns.cli.table.goal import TableGoal, read_table_goal, required_names, without_direction
from fewruns.cli.table.header import Header, column, find_header, find_wide_header


class Columns(NamedTuple):
    """Positions in the header. `paired`, `last` and `counter` hold at most one."""

    design: list[int]
    """The columns that name the design or, in a wide table, those that hold its results."""
    goal: TableGoal
    paired: list[int]
    last: list[int]
    conditions: dict[int, list[Condition]]
    run_numbers: list[int]
    counter: list[int]
    """The column that has a number for each run, and so may have a gap or a word for a summary."""

    @property
    def results(self) -> list[int]:
        """The outputs' columns, but for a setting that a limit uses."""
        return [at for at in dict.fromkeys(self.goal.outputs.values()) if at not in self.design]

    def needed(self) -> list[int]:
        value = [at for at in self.results if at != wide.STACKED]
        numbers = [*self.paired, *self.last, *self.run_numbers, *self.counter]
        return [*self.design, *value, *self.conditions, *numbers]


def locate_header(flags: Namespace, text: str) -> Header:
    if flags.wide:
        return find_header(text, flags.design) if flags.design else find_wide_header(text)
    required, bare = required_names(flags), [without_direction(name) for name in flags.value]
    if bare != flags.value:
        with suppress(CommandError):  # a column may really be named "wait:max"
            return find_header(text, [*flags.design, *flags.value, *required])
    try:
        return find_header(text, [*flags.design, *bare, *required])
    except CommandError as error:
        advice = ""
        if required or len(bare) > 1:
            raise
        with suppress(CommandError):
            find_wide_header(text)
            advice = "; if each design has a column, pass --wide in place of --design and --value"
        raise CommandError(f"{error}{advice}") from None


def find_columns(flags: Namespace, header: Header, sample: list[list[str]]) -> Columns:
    named = list(dict.fromkeys(header.columns))
    goal = read_table_goal(flags, header)
    paired, last = (
        _run_column("--paired", flags.paired, header),
        _run_column("--last", flags.last, header),
    )
    conditions: dict[int, list[Condition]] = {}
    for condition in flags.where:
        at = column(condition.column, header.cells, header.line)
        if flags.wide and at in named:
            raise CommandError(
                f"--where names {condition.column!r}, which holds a design's results"
            )
        conditions.setdefault(at, []).append(condition)
    numbers = run_numbers.run_columns(header.cells, sample, named)
    if flags.wide:
        others = [*paired, *last, *numbers, *conditions]
        design = named or wide.design_columns(header, sample, others)
        counting = [0] * (0 not in design)
    else:
        design = list(dict.fromkeys(header.columns[: len(flags.design)]))
        counting = run_numbers.counting_column(sample, len(header.cells), named)
    counter = (numbers or paired or last or counting)[:1]
    return Columns(design, goal, paired, last, conditions, numbers, counter)


def _run_column(flag: str, name: str | None, header: Header) -> list[int]:
    found = [] if name is None else [column(name, header.cells, header.line)]
    if found and found[0] in header.columns:
        raise CommandError(f"{flag} names {name!r}, which is the design or the value")
    return found
