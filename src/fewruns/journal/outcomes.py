"""What a run gave, as entries of a journal's line and back."""

from __future__ import annotations

from typing import Any

from fewruns.base.checks import brief
from fewruns.problem.outcome import Estimate, Outcome, read_outcome


def write_outcome(outcome: Outcome) -> dict[str, Any]:
    entries: dict[str, Any] = {"value": outcome.value}
    if outcome.outputs is not None:
        entries["outputs"] = {
            name: {"mean": it.mean, "stderr": it.stderr} if isinstance(it, Estimate) else it
            for name, it in outcome.outputs.items()
        }
    elif outcome.stderr is not None:
        entries["stderr"] = outcome.stderr
    return entries


def outcome_in(entries: dict[str, Any]) -> Outcome:
    """Beside `outputs`, the value is only for people to read: the goal works it out again."""
    if (outputs := entries.get("outputs")) is None:
        return read_outcome(
            Estimate(entries["value"], entries["stderr"])
            if "stderr" in entries
            else _number(entries["value"])
        )
    if not isinstance(outputs, dict):
        raise ValueError(f'"outputs" must be an object, got {brief(outputs)}')
    return read_outcome(
        {
            name: Estimate(it["mean"], it["stderr"]) if isinstance(it, dict) else it
            for name, it in outputs.items()
        }
    )


def _number(value: Any) -> Any:
    if isinstance(value, dict):
        raise ValueError(f'"value" must be a number, got {brief(value)}')
    return value
