"""The arguments of `fewruns next`. `fewruns --help` imports this, so it imports nothing heavy."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any, NamedTuple

from fewruns.cli.errors import USAGE, CommandError

MOST_NEXT_RUNS = 100_000

EXAMPLES = """\
examples:
  fewruns next results.csv --design layout --value cost --runs 20
  fewruns next results.csv --design beds --design nurses --value cost --paired seed
  fewruns next results.csv --design layout --value cost --require "wait <= 10"
  fewruns next results.csv --design layout --value cost --value served:max
  fewruns next results.xlsx --sheet March --wide --csv plan.csv"""


class Condition(NamedTuple):
    """One --where: the rows whose cell in `column` equals `value`, or the other rows."""

    column: str
    value: str
    is_equal: bool


def add_flags(parser: argparse.ArgumentParser) -> None:
    column: dict[str, Any] = {"metavar": "COLUMN"}
    repeated: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("table", type=Path, metavar="TABLE", help="a CSV, text or .xlsx file")

    add = parser.add_argument_group("what the columns hold").add_argument
    add("--design", **column, **repeated, help="the design's name; repeat it for several columns")
    add("--value", **column, **repeated, help="the run's result; repeat it for a trade-off")
    add("--wide", action="store_true", help="each design has a column of results")
    add("--paired", **column, help="the replication or seed that the designs share")

    add = parser.add_argument_group("which rows are runs").add_argument
    keep = "keep only these rows, or with != the others; it may be repeated"
    add("--where", type=_condition, metavar="COLUMN=VALUE", **repeated, help=keep)
    add("--last", **column, help="keep the last row of each run that this column numbers")
    add("--every-row", action="store_true", help="keep summary rows and repeated run numbers")

    add = parser.add_argument_group("the answer").add_argument
    one = "; for one column of several, write --value COLUMN:max"
    add("--maximize", action="store_true", help=f"higher values are better{one}")
    limit = 'a limit on the mean of a column, like "wait <= 10"; it may be repeated'
    add("--require", metavar="LIMIT", **repeated, help=limit)
    sure = "how sure it must be that the limits hold (default: 0.95)"
    add("--confidence", type=float, metavar="CHANCE", help=sure)
    add("--best", type=_count, default=1, metavar="M", help="designs to choose (default: 1)")
    add("--runs", type=_count, default=10, metavar="N", help="runs to plan (default: 10)")
    add("--csv", type=Path, metavar="FILE", help="write the plan here, with a row for each run")
    add("--plot", type=Path, metavar="FILE", help="draw the designs in this PNG file")

    add = parser.add_argument_group("the file").add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet, by name or number")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, if it is in doubt")
    add("--encoding", metavar="NAME", help="the file's code page, such as cp1251")


def check_flags(flags: argparse.Namespace) -> None:
    """The rules between flags, which argparse cannot state."""
    if flags.wide and flags.value:
        problem = "--wide takes no --value, as each design's column holds its results"
    elif flags.wide and flags.require:
        problem = "--require needs a column for each output, so it cannot go with --wide"
    elif flags.confidence is not None and not flags.require:
        problem = "--confidence says how surely a limit must hold; give the limit with --require"
    elif not flags.wide and not (flags.design and flags.value):
        problem = "give --design and --value, or --wide if each design has a column of its own"
    elif flags.plot and flags.plot.suffix.lower() != ".png":
        problem = f"--plot takes a file whose name ends in .png, got {flags.plot}"
    else:
        return
    raise CommandError(f"{problem}; see `fewruns next --help`", USAGE)


def _condition(text: str) -> Condition:
    match = re.fullmatch(r"(?s)(.+?)(!=|==?)(.*)", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"must be COLUMN=VALUE or COLUMN!=VALUE, got {text!r}")
    return Condition(match[1], match[3], match[2] != "!=")


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) > MOST_NEXT_RUNS:
        raise argparse.ArgumentTypeError(
            f"must be a whole number from 0 to {MOST_NEXT_RUNS:,}, got {text!r}"
        )
    return int(text)
