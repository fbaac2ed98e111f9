"""A space, cut down to what its constraints on variables allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.formula import Comparison
from fewruns.problem.region.conflict import conflict, refusal
from fewruns.problem.region.functions import AbsentFunction, Rule, accepts, described
from fewruns.problem.region.region import Region
from fewruns.problem.region.rules import ROUNDING, holds
from fewruns.problem.sublist import Sublist
from fewruns.problem.terms import check_numeric


def restricted(
    space: Cube | Finite, rules: Sequence[Rule], starts: Mapping[str, Any]
) -> Cube | Finite:
    """The settings of `space` that meet all the rules. The `starts`, such as x0, must do so too."""
    if not rules:
        return space
    for rule in rules:
        if isinstance(rule, Comparison):
            _check(rule, space)
    given: dict[str, FloatArray] = {}
    for what, x in starts.items():
        with suppress(SpaceError):  # whoever uses it says why it is not in the space
            given |= {} if x is None else {what: space.read(x)}
    if isinstance(space, Cube):
        hints = np.reshape(list(given.values()), (-1, len(space.axes)))
        region = Region(space.axes, space.terms, space.render, rules, hints)
        space = Cube(space.axes, space.named, region)
    else:
        space = _sublist(space, rules)
    for what in given:
        if broken := space.broken_by(space.read(starts[what])):
            raise SpaceError(
                f"{what} breaks the constraint {described(broken)}, which no run may do; "
                f"got {brief(starts[what])}"
            )
    return space


def check_askable(space: Cube | Finite) -> None:
    for rule in space.rules:
        if isinstance(rule, AbsentFunction):
            raise rule.error()


def _check(rule: Comparison, space: Cube | Finite) -> None:
    check_numeric(space, rule.names)
    if rule.degree(rule.names) < 2:
        if not np.isfinite(np.append(*rule.affine())).all():
            raise OptionError(f"the constraint {brief(rule.text)} has numbers that are too large")
    elif rule.operator == "==":
        raise OptionError(
            f"the constraint {brief(rule.text)} is not linear, so it cannot use ==; give a range "
            "as two constraints, with <= and >=, or compute one variable from the others"
        )


def _sublist(whole: Finite, rules: Sequence[Rule]) -> Sublist:
    formulas = {rule: _meets(rule, whole) for rule in rules if isinstance(rule, Comparison)}

    def breaches(rules: Sequence[Rule]) -> list[Rule | None]:
        """The first rule that each design breaks. A function sees those that meet the formulas."""
        broken: list[Rule | None] = [None] * whole.size
        left = np.ones(whole.size, bool)
        for rule in sorted(rules, key=callable):
            if isinstance(rule, Comparison):
                meets = formulas[rule]
            elif isinstance(rule, AbsentFunction):
                meets = np.isin(np.arange(whole.size), rule.allowed)
            else:
                meets, positions = left.copy(), np.flatnonzero(left).astype(float)
                meets[left] = [accepts(rule, whole.render(p)) for p in positions[:, None]]
            for position in np.flatnonzero(left & ~meets):
                broken[position] = rule
            left &= meets
        return broken

    if None not in (broken := breaches(rules)):
        raise refusal(conflict(rules, lambda some: None in breaches(some)), "design")
    return Sublist(whole, rules, broken)


def _meets(rule: Comparison, whole: Finite) -> BoolArray:
    named = {name: whole.terms.column(name) for name in rule.names}
    size = np.zeros(whole.size)
    if rule.operator == "==":
        coefficients, constant = rule.affine()
        size += sum(map(abs, map(np.multiply, coefficients, named.values())), abs(constant))
    return np.broadcast_to(holds(rule, named, ROUNDING * size), whole.size)
