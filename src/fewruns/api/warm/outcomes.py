"""What an earlier run gave, as the new goal needs it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from fewruns.api.warm.cells import plain
from fewruns.api.warm.settings import LeftOut
from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.problem.goal import Goal
from fewruns.problem.outcome import FAILED, Estimate, Outcome, read_outcome
from fewruns.study.frame import ERROR_SUFFIX, OUTPUT_PREFIX, OWN_COLUMNS

FAILED_STATES, OPEN_STATES = ("failed", "fail"), ("pending", "running", "waiting", "pruned")
ERROR_SUFFIXES = (ERROR_SUFFIX, "_stderr")
NO_RESULT = "without a result"


class Lacks(LeftOut):
    """The row has no column for the result. If no row has, that is the user's mistake."""

    def __init__(self, what: str, names: Collection[str]) -> None:
        super().__init__(f"without {what}")
        self.advice = f"no row has {what}; found {', '.join(map(str, names))[:300] or 'none'}"


def outcome_of(row: Mapping[str, Any], taken: set[str], goal: Goal) -> Outcome:
    """`taken` are the setting's columns. A run has failed only if its row says so."""
    rest = {str(name): entry for name, entry in row.items() if name not in taken}
    state = str(rest.get("state")).lower()
    if state in OPEN_STATES:
        raise LeftOut(NO_RESULT)
    if state in FAILED_STATES:
        return FAILED
    if not goal.objectives:
        if "value" not in rest:
            raise Lacks('a "value" (or name another column as the objective)', rest)
        figure = _with_error(rest["value"], rest.get("stderr"))
        if figure is None:
            raise LeftOut(NO_RESULT)
        return read_outcome(figure)
    outputs = _outputs(rest, goal)
    for name in goal.outputs:
        if name not in outputs:
            raise Lacks(f'the output "{name}"', outputs or rest)
        if outputs[name] is None:
            raise LeftOut(f'without the output "{name}"')
        if isinstance(outputs[name], str):
            raise OptionError(f'"{name}" must be a number, got {brief(outputs[name])}')
    return read_outcome({name: output for name, output in outputs.items() if output is not None})


def _outputs(rest: dict[str, Any], goal: Goal) -> dict[str, Any]:
    for key in ("outputs", "value"):
        if isinstance(rest.get(key), Mapping):
            return dict(rest[key])
    errors = {
        name: column
        for name in rest
        for suffix in ERROR_SUFFIXES
        if (column := name + suffix) in rest and column not in goal.outputs
    }
    skipped = {*OWN_COLUMNS, "outputs", *errors.values()} - {*goal.outputs}
    names = sorted(rest.keys() - skipped, key=lambda n: (n.startswith(OUTPUT_PREFIX), n))
    return {
        name.removeprefix(OUTPUT_PREFIX): _with_error(rest[name], rest.get(errors.get(name, "")))
        for name in names
    }


def _with_error(entry: Any, error: Any) -> Any:
    value, error = plain(entry), plain(error)
    if value is None or error is None or isinstance(value, str | Estimate):
        return value
    return Estimate(value, error)
