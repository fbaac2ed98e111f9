"""From the user's `objective` and `constraints` to a goal and the allowed part of the space."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from fewruns.base import checks
from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.formula import Comparison, parse, parse_comparison, quoted
from fewruns.problem.goal import DIRECTIONS, USUAL_CONFIDENCE, USUAL_FRONT_SIZE, Goal, Objective
from fewruns.problem.restriction import restricted
from fewruns.problem.terms import check_numeric, variable_names

WISHES: dict[str, Any] = {  # the arguments, with their defaults
    "objective": None,
    "constraints": None,
    "confidence": USUAL_CONFIDENCE,
    "front_size": USUAL_FRONT_SIZE,
}
MOST_OBJECTIVES, MOST_CONSTRAINTS, MOST_USED_OUTPUTS = 4, 1000, 500


def read_goal(
    space: Cube | Finite,
    direction: str,
    objective: Any = None,
    constraints: Any = None,
    confidence: Any = USUAL_CONFIDENCE,
    front_size: Any = USUAL_FRONT_SIZE,
    starts: Mapping[str, Any] | None = None,
) -> tuple[Cube | Finite, Goal]:
    objectives = _objectives(objective, direction)
    rules: list[Comparison | Callable[..., Any]] = []
    limits = []
    for given in listed(constraints):
        rule = given if callable(given) else parse_comparison(given)
        outputs = _outputs_in(rule, space) if isinstance(rule, Comparison) else []
        if isinstance(rule, Comparison) and outputs:
            _check_limit(rule, outputs[0], bool(objectives))
            limits.append(rule)
        else:
            rules.append(rule)
    space = restricted(space, rules, starts or {})
    confidence = checks.probability("confidence", confidence)
    front_size = checks.whole("front_size", front_size, 1)
    goal = Goal(direction, space, objectives, limits, confidence, front_size)
    check_numeric(space, goal.variables)
    if len(goal.outputs) > MOST_USED_OUTPUTS:
        raise OptionError(
            f"the formulas can use at most {MOST_USED_OUTPUTS} outputs, got {len(goal.outputs):,}"
        )
    return space, goal


def listed(constraints: Any) -> list[Any]:
    """The constraints as a list. One alone need not be in brackets."""
    if constraints is None:
        return []
    alone = isinstance(constraints, str) or callable(constraints)
    given = [constraints] if alone else constraints
    if not isinstance(given, list | tuple) or not all(
        isinstance(each, str) or callable(each) for each in given
    ):
        raise OptionError(
            'constraints must be a list of texts such as "wait <= 10" or functions of x, '
            f"got {brief(constraints)}"
        )
    if len(given) > MOST_CONSTRAINTS:
        raise OptionError(f"a search takes at most {MOST_CONSTRAINTS:,} constraints")
    return list(given)


def _objectives(objective: Any, direction: str) -> list[Objective]:
    if objective is None:
        return []
    texts = [objective] if isinstance(objective, str) else objective
    if not isinstance(texts, list | tuple | Mapping) or not all(isinstance(t, str) for t in texts):
        raise OptionError(
            'objective must be a formula such as "cost", a list of formulas, or a dict of '
            f'formulas to "minimize" or "maximize", got {brief(objective)}'
        )
    if not 1 <= len(texts) <= MOST_OBJECTIVES:
        raise OptionError(
            f"a search takes 1 to {MOST_OBJECTIVES} objectives, got {len(texts)}"
            + "; turn the others into constraints" * bool(texts)
        )
    wanted = texts.items() if isinstance(texts, Mapping) else ((t, direction) for t in texts)
    return [
        Objective(
            parse(text), 1.0 if checks.one_of("direction", way, DIRECTIONS) == "minimize" else -1.0
        )
        for text, way in wanted
    ]


def _outputs_in(rule: Comparison, space: Cube | Finite) -> list[str]:
    variables = variable_names(space)
    return [name for name in rule.names if name not in variables]


def _check_limit(limit: Comparison, output: str, has_objective: bool) -> None:
    cause = f"the constraint {brief(limit.text)} uses {quoted(output)}, which is no variable"
    if not has_objective:
        raise OptionError(
            f'{cause}; if it is an output, also name the one to optimize, as in objective="cost"'
        )
    if limit.operator == "==":
        raise OptionError(
            f"{cause}, and no runs can show that an output's mean equals a number; "
            "give a range as two constraints, with <= and >="
        )
