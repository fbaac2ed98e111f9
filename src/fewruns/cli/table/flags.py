"""The arguments of `fewruns next`. `fewruns --help` imports this, so it imports nothing heavy."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

MOST_NEXT_RUNS = 100_000

EXAMPLES = """\
example:
  fewruns next results.csv --design layout --value cost --runs 20"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, metavar="CSV", help="the results so far, one run to a row")
    add("--design", required=True, metavar="COLUMN", help="the column that names the design")
    add("--value", required=True, metavar="COLUMN", help="the column with the result")
    add("--best", type=_count, default=1, metavar="M", help="designs to choose (default: 1)")
    add("--runs", type=_count, default=10, metavar="N", help="runs to plan (default: 10)")
    add("--maximize", action="store_true", help="higher values are better")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, if it is in doubt")
    add("--encoding", metavar="NAME", help="the file's code page, such as cp1251")


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) > MOST_NEXT_RUNS:
        raise argparse.ArgumentTypeError(
            f"must be a whole number from 0 to {MOST_NEXT_RUNS:,}, got {text!r}"
        )
    return int(text)
