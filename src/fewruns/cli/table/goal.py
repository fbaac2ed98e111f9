"""The columns that --value and --require name, and the direction of each objective."""

from __future__ import annotations

import re
from argparse import Namespace
from typing import NamedTuple

from fewruns.base.errors import OptionError
from fewruns.cli.errors import USAGE, CommandError
from fewruns.cli.table.header import Header, folded
from fewruns.cli.table.wide import STACKED
from fewruns.problem.formula import Comparison, parse_comparison

_DIRECTION = re.compile(r"(?is)(.+):(min|max)(?:imi[sz]e)?")


class TableGoal(NamedTuple):
    outputs: dict[str, int]
    """The columns of numbers, by the names that formulas use. The first --value comes first."""
    objectives: dict[str, str]
    """The direction of each of those that --value names."""
    limits: list[Comparison]
    rules: list[Comparison]
    """The limits that use only columns of --design, and so simply rule designs out."""

    @property
    def limited(self) -> set[int]:
        return {self.outputs[name] for each in (*self.limits, *self.rules) for name in each.names}


def requirements(flags: Namespace) -> list[Comparison]:
    try:
        return list(map(parse_comparison, flags.require))
    except OptionError as error:
        raise CommandError(f"--require: {error}", USAGE) from None


def required_names(flags: Namespace) -> list[str]:
    return [*dict.fromkeys(name for limit in requirements(flags) for name in limit.names)]


def without_direction(value: str) -> str:
    return match[1] if (match := _DIRECTION.fullmatch(value)) else value


def read_table_goal(flags: Namespace, header: Header) -> TableGoal:
    """The header's `columns` are those of --design, --value and --require, in that order."""
    usual = "maximize" if flags.maximize else "minimize"
    if flags.wide:
        return TableGoal({"value": STACKED}, {"value": usual}, [], [])
    designs, results = header.columns[: len(flags.design)], header.columns[len(flags.design) :]
    required = dict(zip(required_names(flags), results[len(flags.value) :], strict=True))
    spellings = {at: name for name, at in required.items()}
    outputs: dict[str, int] = {}
    objectives: dict[str, str] = {}
    for value, at in zip(flags.value, results, strict=False):
        if at in designs:
            raise CommandError(f"--design and --value both name the column {value!r}")
        match = folded(value) != folded(header.cells[at]) and _DIRECTION.fullmatch(value)
        direction = f"{match[2].lower()}imize" if match else usual
        name = spellings.get(at, header.cells[at])
        if objectives.setdefault(name, direction) != direction:
            raise CommandError(f"--value gives {name!r} both directions")
        outputs[name] = at
    goal = TableGoal(outputs | required, objectives, [], [])
    for limit in requirements(flags):
        is_rule = all(required[name] in designs for name in limit.names)
        (goal.rules if is_rule else goal.limits).append(limit)
    return goal
