"""The commands, their arguments and their help."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from fewruns import __version__
from fewruns.cli.errors import USAGE, CommandError
from fewruns.cli.table import flags as table_flags

OVERVIEW = """\
example:
  fewruns check study.toml
  fewruns run study.toml

`fewruns run --help` shows a study file, and every command has a --help."""

RUN = """\
example:
  fewruns run study.toml

where study.toml is:
  budget = 200
  command = ["./sim", "--beds", "{beds}", "--triage", "{triage}", "--seed", "{seed}"]

  [space]
  beds = { type = "int", low = 10, high = 60 }
  triage = { type = "choice", values = ["fast", "full"] }

The program runs in the study's folder, and the last number that it prints is its value.
Results are kept in study.journal.jsonl, so the same command resumes a search.
Optional keys for the search: direction, method, options, seed, crn, confirm, max_seed,
  baseline, warm_start, stop_eoc, and [designs] in place of [space];
for the program: workers, timeout, time_limit, templates, folder, copy;
for its value: pattern, decimal, result (a file), field (a JSON key or a CSV column), rows.

If it prints several outputs, as a JSON object or as lines like cost=12.5, name the goal:
  objective = "cost"
  constraints = ["wait <= 10"]
confidence and front_size go with those, and pattern and field can be tables, by output."""

CHECK = """\
example:
  fewruns check study.toml

It makes about a dozen runs, which are not recorded. It shows the command, the line that the
value is read from, the time of a run, whether the seed works, and whether crn would help."""

ASK = """\
example:
  eval "$(fewruns ask study.toml)"    # sets id, seed and each variable
  fewruns tell study.toml "$id" "$(./sim --beds "$beds" --seed "$seed")"

Each call gives new trials. With --count, each line can be given to eval.
Once the search is done, the exit status is 3."""

TELL = """\
examples:
  fewruns tell study.toml 7 -12.5
  fewruns tell study.toml 8 failed
  fewruns tell study.toml 9 cost=12 wait=3 wait_stderr=0.2
  fewruns tell study.toml 9 cost=21 wait=3 --correct"""

REPORT = """\
example:
  fewruns report study.toml --csv history.csv --plots plots --html report.html"""


class StoreOnce(argparse.Action):
    """Stores a value, and refuses a second one where argparse would drop the first."""

    is_given = False

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if self.is_given and value != getattr(namespace, self.dest):
            parser.error(f"{flag} is given twice, and takes one value")
        self.is_given = True
        setattr(namespace, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **arguments: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **arguments)
        self.register("action", None, StoreOnce)  # a flag that may repeat has action="append"

    def error(self, message: str) -> NoReturn:
        raise CommandError(f"{message}; see `{self.prog} --help`", USAGE)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    if argv and argv[0] == "tell":  # argparse takes -1e-3 and -inf for options, unless padded
        argv = [f" {word}" if re.match(r"(?i)-([\d.,]|inf|nan)", word) else word for word in argv]
    return _parser().parse_args(argv)


def _trials(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text!r}")
    return int(text)


def _parser() -> Parser:
    parser = Parser(
        prog="fewruns",
        description="Find the best settings of a slow, noisy simulator in few runs.",
        epilog=OVERVIEW,
    )
    parser.add_argument("--version", action="version", version=f"fewruns {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> Parser:
        sentence = f"{summary[0].upper()}{summary[1:]}."
        added = commands.add_parser(name, help=summary, description=sentence, epilog=example)
        added.add_argument("--json", action="store_true", help="print the result as JSON")
        if name != "next":
            added.add_argument("study", type=Path, metavar="STUDY", help="the study's TOML file")
        return added

    command("check", "try a study's program a few times before a search", CHECK)
    command("run", "run a study's program until its budget is spent", RUN)

    add = command("ask", "get a trial to run by hand or in a batch queue", ASK).add_argument
    add("--count", type=_trials, metavar="N", help="get up to N trials, one on each line")

    add = command("tell", "record the result of a trial", TELL).add_argument
    add("id", type=int, metavar="ID", help="the trial's id, from `fewruns ask`")
    add(
        "values",
        nargs="+",
        metavar="VALUE",
        help="a number, `failed`, or NAME=NUMBER for each output",
    )
    add("--stderr", metavar="NUMBER", help="the standard error of a bare number")
    add("--correct", action="store_true", help="replace the result that the trial has")

    add = command("report", "print a study's recommendation so far", REPORT).add_argument
    add("--csv", type=Path, metavar="FILE", help="write every run to this file")
    add("--plots", type=Path, metavar="FOLDER", help="write PNG plots into this folder")
    add("--html", type=Path, metavar="FILE", help="write a page that explains the answer")

    summary = "rank the designs in a table, and plan more runs"
    table_flags.add_flags(command("next", summary, table_flags.EXAMPLES))
    return parser
