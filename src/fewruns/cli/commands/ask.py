"""`fewruns ask`: a new trial, for a run that the user makes."""

from __future__ import annotations

import shlex
from argparse import Namespace

from fewruns.api.create import load
from fewruns.base.errors import BudgetExhausted
from fewruns.cli.errors import SEARCH_DONE, CommandError
from fewruns.cli.journal import begin_or_resume
from fewruns.cli.study import read_study
from fewruns.cli.terminal import Reply, counted, spelled


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    search = begin_or_resume(study)
    if search.pending:  # other jobs have those, so they must not be offered again
        search = load(study.journal)
    try:
        trial = search.ask()
    except BudgetExhausted:
        waiting = f" ({len(search.pending)} not told yet)" * bool(search.pending)
        raise CommandError(
            f"the search is done after {counted(search.spent, 'run')}{waiting}; "
            "see `fewruns report`, or raise budget for more",
            SEARCH_DONE,
        ) from None
    values = {"id": trial.id, "seed": trial.seed, **trial.x}
    lines = (f"{shlex.quote(name)}={shlex.quote(spelled(value))}" for name, value in values.items())
    return Reply("\n".join(lines), {"id": trial.id, "x": trial.x, "seed": trial.seed})
