"""`fewruns tell`: record the result of a trial."""

from __future__ import annotations

from argparse import Namespace

from fewruns.cli.errors import USAGE, CommandError
from fewruns.cli.journal import recorded
from fewruns.cli.numerals import read_number
from fewruns.cli.terminal import Reply
from fewruns.problem.outcome import read_outcome


def execute(arguments: Namespace) -> Reply:
    try:
        value = read_outcome(read_number(arguments.value.strip())).value
    except ValueError as error:
        raise CommandError(f"{error}; give a plain number, or `failed`", USAGE) from None
    search = recorded(arguments.study)
    search.tell(arguments.id, value)
    result = "failed" if value is None else f"gave {value:.15g}"
    pending = len(search.pending)
    state = "the search is done" if search.done else f"{search.remaining} left to ask"
    return Reply(
        f"trial {arguments.id} {result}; {pending} pending, {state}",
        {"id": arguments.id, "value": value, "pending": pending, "done": search.done},
    )
