"""All that the rules allow of a cube, in its coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.axis import Axis
from fewruns.problem.formula import Comparison
from fewruns.problem.region.box import Box
from fewruns.problem.region.conflict import conflict, refusal
from fewruns.problem.region.functions import AbsentFunction, Function, Rule, accepts
from fewruns.problem.region.parts import Listed, Part, Witnessed, part_for
from fewruns.problem.region.rules import Rules
from fewruns.problem.term_tables import AxisTerms

WORTH_NARROWING = 0.5  # of a range
UNDEFINED = 1e3  # the excess where a formula has no value
IF_ONE_EXISTS = "if there is one, give it as x0"


class Region:
    """Variables that share no rule are in separate parts. A function may use them all.

    Methods take rows of coordinates. `hints` are settings that the user expects to be allowed.
    """

    def __init__(
        self,
        axes: list[Axis],
        terms: AxisTerms,
        render: Callable[[FloatArray], Any],
        rules: Sequence[Rule],
        hints: FloatArray,
    ) -> None:
        self._axes, self._terms, self._render, self._hints = axes, terms, render, hints
        self.rules = rules
        self._parts: list[tuple[list[int], Part]] = []
        for columns, group in self._groups():
            if not len((part := self._part(columns, group)).known):
                culprits = conflict(group, partial(self._can_be_met, columns))
                linear = all(isinstance(r, Comparison) and r.degree(r.names) < 2 for r in culprits)
                advice = "" if linear or isinstance(part, Listed) else IF_ONE_EXISTS
                raise refusal(culprits, "setting within the variables' ranges", advice)
            self._parts.append((columns, part))

    def allow(self, coordinates: FloatArray) -> BoolArray:
        allowed = np.ones(len(coordinates), bool)
        for columns, part in self._parts:
            allowed &= self._allow(part, coordinates[:, columns])
        return allowed

    def broken_by(self, coordinates: FloatArray) -> Rule | None:
        """The first rule that one setting breaks."""
        if self.allow(coordinates[None])[0]:
            return None
        for columns, part in self._parts:
            held = part.rules.each_holds(part.box.exact(coordinates[None, columns]))[0]
            if not held.all():
                return part.rules.formulas[int(held.argmin())]
        functions = [rule for rule in self.rules if not isinstance(rule, Comparison)]
        refusing = (f for f in functions if not accepts(f, self._render(coordinates)))
        return next(refusing, functions[-1])

    def nearest(self, coordinates: FloatArray, targets: FloatArray) -> FloatArray:
        """Change the rows that break a rule, in place. `targets` are the rows before rounding."""
        for columns, part in self._parts:
            if len(rows := np.flatnonzero(~self._allow(part, coordinates[:, columns]))):
                cells = rows[:, None], np.array(columns)
                values = part.nearest(part.box.values(targets[cells]))
                coordinates[cells] = part.box.coordinates(values)
        return coordinates

    def redrawn(self, coordinates: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Draw the variables that have rules evenly from what those allow, in place."""
        for columns, part in self._parts:
            coordinates[:, columns] = part.box.coordinates(part.sample(rng, len(coordinates)))
        return coordinates

    def centred(self, coordinates: FloatArray) -> FloatArray:
        """One setting, with any part that breaks a rule moved to the middle of what it allows."""
        coordinates = coordinates.copy()
        for columns, part in self._parts:
            if not self._allow(part, coordinates[None, columns])[0]:
                middle, logs = part.known.mean(axis=0), part.box.logs
                middle[logs] = np.exp(np.log(part.known[:, logs]).mean(axis=0))
                values = part.box.rounded(middle[None])
                values = values if part.allow(values)[0] else part.nearest(middle[None])
                coordinates[columns] = part.box.coordinates(values)[0]
        return coordinates

    def excesses(self, coordinates: FloatArray, equal: bool) -> FloatArray:
        """A column of order 1 for each formula that is an equality, or for each that is not."""
        blocks = []
        for columns, part in self._parts:
            excesses = part.rules.excesses(part.box.values(coordinates[:, columns]))
            blocks.append((excesses / part.rules.scales)[:, part.rules.equal == equal])
        return np.nan_to_num(np.hstack(blocks), nan=UNDEFINED, posinf=UNDEFINED, neginf=-UNDEFINED)

    def searched_axes(self) -> list[Axis]:
        """The axes, cut to the ranges that the linear rules leave where that is much less."""
        axes = list(self._axes)
        for columns, part in self._parts:
            for i, low, high in zip(columns, part.box.low, part.box.high, strict=True):
                if not (axis := axes[i]).categorical and low < high:
                    share = axis.to_unit(high) - axis.to_unit(low)
                    axes[i] = axis.narrowed(low, high) if share < WORTH_NARROWING else axis
        return axes

    def combinations(self) -> int:
        """How many settings are allowed, or more if they were not counted. 0 for a continuum."""
        tied = {i for columns, _ in self._parts for i in columns}
        sizes = [part.size or part.box.combinations() for _, part in self._parts]
        return math.prod(sizes + [a.levels for i, a in enumerate(self._axes) if i not in tied])

    def witness(self, coordinates: FloatArray) -> None:
        """Note a setting that a function, which is not at hand, has allowed."""
        for _, part in self._parts:
            if isinstance(part, Witnessed):
                part.add(part.box.exact(coordinates[None])[0])

    @staticmethod
    def _allow(part: Part, coordinates: FloatArray) -> BoolArray:
        return part.allow(part.box.exact(coordinates))

    def _groups(self) -> list[tuple[list[int], list[Rule]]]:
        groups: list[tuple[set[int], list[int]]] = []
        for k, rule in enumerate(self.rules):
            names = rule.names if isinstance(rule, Comparison) else self._terms
            columns, members = {self._terms.index[name] for name in names} or {0}, [k]
            for group in [group for group in groups if not columns.isdisjoint(group[0])]:
                groups.remove(group)
                columns, members = columns | group[0], members + group[1]
            groups.append((columns, members))
        return [(sorted(columns), [self.rules[k] for k in sorted(ks)]) for columns, ks in groups]

    def _can_be_met(self, columns: list[int], rules: list[Rule]) -> bool:
        return len(self._part(columns, rules).known) > 0

    def _part(self, columns: list[int], group: list[Rule]) -> Part:
        formulas = [rule for rule in group if isinstance(rule, Comparison)]
        functions = [rule for rule in group if not isinstance(rule, Comparison)]
        every_name, used = list(self._terms), {name for each in formulas for name in each.names}
        names, axes = [every_name[i] for i in columns], [self._axes[i] for i in columns]
        choices = {
            i: self._terms.choice(name)
            for i, name in enumerate(names)
            if name in used and axes[i].categorical
        }
        box = Box(axes, choices)
        check = partial(_all_accept, functions, self._render) if functions else None
        rules, hints = Rules(box, names, formulas, check), box.exact(self._hints[:, columns])
        if not (absent := [each for each in functions if isinstance(each, AbsentFunction)]):
            return part_for(rules, hints)
        part = Witnessed(rules)
        for row in [*box.exact(np.array([absent[0].allowed], float)), *hints]:
            part.add(row)
        return part


def _all_accept(
    functions: list[Function], render: Callable[[FloatArray], Any], coordinates: FloatArray
) -> bool:
    return all(accepts(function, render(coordinates)) for function in functions)
