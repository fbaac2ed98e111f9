"""`fewruns ask`: new trials, for runs that the user makes."""

from __future__ import annotations

import shlex
from argparse import Namespace

from fewruns.api.create import load
from fewruns.cli.errors import SEARCH_DONE, CommandError
from fewruns.cli.journal import begin_or_resume
from fewruns.cli.study import read_study
from fewruns.cli.terminal import Reply, counted, spelled
from fewruns.study.trial import Trial


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    search = begin_or_resume(study)
    if search.pending:  # other jobs have those, so they must not be offered again
        search = load(study.journal)
    if not (trials := search.ask_many(arguments.count or 1)):
        waiting = f" ({len(search.pending)} not told yet)" * bool(search.pending)
        raise CommandError(
            f"the search is done after {counted(search.spent, 'run')}{waiting}; "
            "see `fewruns report`, or raise budget for more",
            SEARCH_DONE,
        )
    fields = [{"id": trial.id, "x": trial.x, "seed": trial.seed} for trial in trials]
    if arguments.count is None:
        return Reply("\n".join(_words(trials[0])), fields[0])
    return Reply("\n".join(" ".join(_words(trial)) for trial in trials), {"trials": fields})


def _words(trial: Trial) -> list[str]:
    values = {"id": trial.id, "seed": trial.seed, **trial.x}
    return [f"{shlex.quote(name)}={shlex.quote(spelled(value))}" for name, value in values.items()]
