"""`fewruns tell`: record the result of a trial, or correct it."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from fewruns.api.optimizer import Optimizer, study_of
from fewruns.base.errors import TrialError
from fewruns.cli.errors import USAGE, CommandError
from fewruns.cli.journal import recorded
from fewruns.cli.terminal import Reply, printable
from fewruns.cli.values.told import check_names, read_told
from fewruns.problem.goal import Goal
from fewruns.problem.outcome import Estimate, Outcome


def execute(arguments: Namespace) -> Reply:
    try:
        told = read_told(arguments.values, arguments.stderr)
    except ValueError as error:
        raise CommandError(str(error), USAGE) from None
    search, trial = recorded(arguments.study), arguments.id
    goal = study_of(search).setup.goal
    check_names(told, goal)
    before = _outcome(search, trial)
    if before is not None and not arguments.correct:
        raise TrialError(
            f"trial {trial} was already told, with the value {before.value}; "
            "--correct replaces a result"
        )
    (search.correct if arguments.correct else search.tell)(trial, told)

    outcome = _outcome(search, trial)
    assert outcome is not None
    result = _described(outcome, goal)
    if before is not None:
        result += f" (before, it {_described(before, goal)})"
    pending = len(search.pending)
    state = "the search is done" if search.done else f"{search.remaining} left to ask"
    fields = {"id": trial, "value": outcome.value, "pending": pending, "done": search.done}
    if goal.objectives:
        fields |= {"outputs": asdict(outcome)["outputs"] or {}, "failed": outcome.failed}
    return Reply(printable(f"trial {trial} {result}; {pending} pending, {state}"), fields)


def _outcome(search: Optimizer, trial: int) -> Outcome | None:
    entry = study_of(search).ledger.entries.get(trial)
    return None if entry is None or entry.state == "pending" else entry.outcome


def _described(outcome: Outcome, goal: Goal) -> str:
    outputs = outcome.outputs
    if outcome.failed:
        lacking = [name for name in goal.outputs if outputs and outputs.get(name) is None]
        return f"failed, as it has no value for {', '.join(lacking)}" if lacking else "failed"
    if outputs is None:
        return f"gave {outcome.value:.15g}" + _error(outcome.stderr)
    return "gave " + " ".join(f"{name}={_shown(output)}" for name, output in outputs.items())


def _shown(output: Any) -> str:
    if isinstance(output, Estimate):
        return _shown(output.mean) + _error(output.stderr)
    return f"{output:.15g}" if isinstance(output, float) else str(output or "nan")


def _error(stderr: float | None) -> str:
    return "" if stderr is None else f" (stderr {stderr:.15g})"
