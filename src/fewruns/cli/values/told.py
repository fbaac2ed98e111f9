"""A result as it is typed after `fewruns tell`: a number, `name=value` words or a JSON object."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator

from fewruns.base.checks import brief
from fewruns.base.numerals import read_number
from fewruns.cli.errors import USAGE, CommandError
from fewruns.cli.values.json_field import Documents
from fewruns.cli.values.outputs import figure, owner_of_error
from fewruns.problem.goal import Goal
from fewruns.problem.outcome import Estimate

Told = float | Estimate | dict[str, float | Estimate | str]

_TRUTH = {"true": 1.0, "false": 0.0}


def read_told(words: list[str], stderr: str | None) -> Told:
    """A ValueError says what is wrong. No unit is passed over here, as `1O` is a typing error."""
    first = words[0].strip()
    if len(words) == 1 and "=" not in first and not first.startswith("{"):
        try:
            return _with_error(read_number(first), stderr and read_number(stderr.strip()))
        except ValueError as error:
            raise ValueError(f"{error}; give a plain number, or `failed`") from None
    if stderr is not None:
        raise ValueError("--stderr is for a bare number; write cost=12 cost_stderr=0.3")
    is_json = len(words) == 1 and first.startswith("{")
    return _outputs(_from_json(first) if is_json else _from_words(words))


def check_names(told: Told, goal: Goal) -> None:
    """Refuse what is more likely a slip than a failed run, so that it can be told again."""
    if not isinstance(told, dict):
        is_failure = not math.isfinite(told.mean if isinstance(told, Estimate) else told)
        if goal.outputs and not is_failure:
            example = " ".join(f"{name}=..." for name in goal.outputs[:10])
            raise CommandError(f"the study needs its outputs by name: {example}", USAGE)
        return
    if not goal.objectives:
        raise CommandError(
            f"the search has no objective that says which of {brief(list(told))} to optimize; "
            "tell one number, or start anew with an objective in the study file",
            USAGE,
        )
    unused = {name.lower(): name for name in told if name not in goal.outputs}
    for name in goal.outputs:
        if isinstance(text := told.get(name), str):
            try:
                read_number(text)
            except ValueError as error:
                advice = "give a plain number, or `failed`"
                raise CommandError(f"{name}: {error}; {advice}", USAGE) from None
        if name not in told:
            for close in difflib.get_close_matches(name.lower(), unused, n=1, cutoff=0.7):
                raise CommandError(
                    f"the study uses {name}, got {unused[close]}; "
                    f"if the run has no such value, add {name}=failed",
                    USAGE,
                )


def _outputs(pairs: Iterator[tuple[str, str | float]]) -> dict[str, float | Estimate | str]:
    cells: dict[str, float | str] = {}
    for name, cell in pairs:
        value = _value(cell)
        if repr(cells.setdefault(name, value)) != repr(value):
            raise ValueError(f"{brief(name)} is given twice, with different values")
    outputs: dict[str, float | Estimate | str] = dict(cells)
    for name, stderr in cells.items():
        if (owner := owner_of_error(name, cells)) is not None:
            if not isinstance(mean := cells[owner], str) and owner in outputs:
                outputs[owner] = _with_error(mean, stderr)
            del outputs[name]
    return outputs


def _from_words(words: list[str]) -> Iterator[tuple[str, str]]:
    """A word may hold several lines, as "$(./sim)" does."""
    for word in filter(str.strip, "\n".join(words).splitlines()):
        name, _, value = map(str.strip, word.rpartition("="))
        if not name or "=" in name:
            raise ValueError(f"give each output as one word, like cost=12.5, got {brief(word)}")
        yield name, value


def _from_json(text: str) -> Iterator[tuple[str, str | float]]:
    documents = Documents(text)
    if documents.log.strip():
        raise ValueError(f"{brief(text)} is not one JSON object")
    for name in documents.names():
        cells = documents.cells(name)
        yield name.removesuffix(".mean"), cells[0] if len(cells) == 1 else brief(cells)


def _value(cell: str | float) -> float | str:
    if not isinstance(cell, str):
        return cell
    try:
        return _TRUTH[cell.lower()] if cell.lower() in _TRUTH else read_number(cell)
    except ValueError:
        return cell


def _with_error(value: float, stderr: float | str | None) -> float | Estimate:
    if isinstance(stderr, str) or (stderr or 0) < 0:
        raise ValueError(f"a standard error is a number of at least 0, got {brief(stderr)}")
    return figure(value, stderr)
