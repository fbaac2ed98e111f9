"""The call that makes the same search again."""

from __future__ import annotations

import platform
from dataclasses import fields
from typing import Any

import numpy as np

from fewruns.api.table import METHODS
from fewruns.base.lookup import same
from fewruns.problem.axis import Axis
from fewruns.problem.cube import Cube
from fewruns.problem.formula import Comparison
from fewruns.problem.goal import DIRECTIONS, USUAL_CONFIDENCE, USUAL_FRONT_SIZE
from fewruns.problem.names import readable
from fewruns.problem.region.functions import name_of
from fewruns.report.record import Record

LONGEST_VALUE = 4000


def code(record: Record) -> str:
    space, lines = record.space, ["import fewruns as fr", ""]
    if not isinstance(space, Cube):
        lines.append(f"# space: the same {space.listed_size:,} designs, in the same order")
    elif space.named:
        lines += ["space = {", *(f"    {a.name!r}: {_variable(a)}," for a in space.axes), "}"]
    else:
        lines.append(f"space = {[(axis.low, axis.high) for axis in space.axes]}")
    several = len({sign for _, sign in record.goal.objectives}) > 1
    lines += [
        f"best = fr.{'minimize' if several else record.goal.direction}(",
        "    simulate,",
        "    space,",
    ]
    lines += [f"    {name}={text}," for name, text in _arguments(record, several).items()]
    return "\n".join([*lines, ")"])


def caveats(record: Record) -> str:
    text = "With the same simulator and versions, and one run at a time, this makes the same runs."
    if added := len(record.hints) + sum(entry.id is None for entry in record.entries):
        text += f" This search also had {added:,} earlier results, which it needs again."
    if record.best.stop_reason in ("callback", "time_limit"):
        text += f" It was stopped early, by its {record.best.stop_reason}."
    if record.budget != record.setup.budget:
        text += f" Its budget was later raised to {record.budget:,} runs."
    return text


def versions() -> str:
    from importlib.metadata import version

    from fewruns import __version__

    libraries = f"NumPy {np.__version__} and SciPy {version('scipy')}"
    return f"fewruns {__version__}, with Python {platform.python_version()}, {libraries}"


def _arguments(record: Record, mixed_directions: bool) -> dict[str, str]:
    setup, goal = record.setup, record.goal
    by_name = METHODS.get(setup.method) is setup.strategy  # only "auto" picks the other variants
    given: dict[str, Any] = {
        "budget": setup.budget,
        "method": setup.method if by_name else "auto",
        "seed": setup.seed,
    }
    objectives = {formula.text: DIRECTIONS[sign < 0] for formula, sign in goal.objectives}
    if objectives:
        texts = list(objectives)
        given["objective"] = objectives if mixed_directions else texts if texts[1:] else texts[0]
    baseline = None if setup.baseline is None else setup.space.render(setup.baseline)
    options = {f.name: (getattr(setup.options, f.name), f.default) for f in fields(setup.options)}
    options.pop("rule", None)  # the method's name says it
    others = {
        "confidence": (goal.confidence, USUAL_CONFIDENCE),
        "front_size": (goal.front_size, USUAL_FRONT_SIZE),
        "crn": (setup.crn, False),
        "confirm": (setup.confirm, None),
        "max_seed": (record.max_seed, None),
        "baseline": (baseline, None),
        "x0": (setup.x0, None),
        "stop_eoc": (setup.stop_eoc, None),
    }
    changed = {
        k: value for k, (value, usual) in (others | options).items() if not same(value, usual)
    }
    written = {name: _literal(value) for name, value in given.items()}
    if rules := [*goal.limits, *setup.space.rules]:
        texts = [repr(r.text) if isinstance(r, Comparison) else name_of(r) for r in rules]
        written["constraints"] = f"[{', '.join(texts)}]"
    return written | {name: _literal(value) for name, value in changed.items()}


def _variable(axis: Axis) -> str:
    if axis.categorical:
        return f"fr.Choice({_literal(list(axis.variable.values))})"
    return f"fr.{axis.variable!r}"


def _literal(value: Any) -> str:
    text = readable(value.tolist() if isinstance(value, np.ndarray) else value)
    return text if len(text) <= LONGEST_VALUE else "..."
