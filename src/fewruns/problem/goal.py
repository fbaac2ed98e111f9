"""What the user wants, and so the costs and limits that a strategy sees in a run's outputs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import TrialError
from fewruns.problem.formula import Comparison, Formula, quoted
from fewruns.problem.outcome import Outcome
from fewruns.problem.run import Run
from fewruns.problem.terms import variable_names, variable_values

LARGEST_COST = 1e100  # users return 1e308 as a penalty, and sums of squares must stay finite
DIRECTIONS = ("minimize", "maximize")
USUAL_CONFIDENCE, USUAL_FRONT_SIZE = 0.95, 10

# What a goal can need of a strategy, in the words of a refusal.
LIMITS = "constraints on outputs"
NONLINEAR = "a formula that is not linear in the outputs"
OBJECTIVES = "several objectives"


class Objective(NamedTuple):
    """`sign` is 1 to minimise, and -1 to maximise."""

    formula: Formula
    sign: float


class Goal:
    """Without `objectives`, a run gives one bare number. `limits` are constraints on outputs."""

    def __init__(
        self,
        direction: str,
        space: Any = None,
        objectives: Sequence[Objective] = (),
        limits: Sequence[Comparison] = (),
        confidence: float = USUAL_CONFIDENCE,
        front_size: int = USUAL_FRONT_SIZE,
    ) -> None:
        minimizes = checks.one_of("direction", direction, DIRECTIONS) == "minimize"
        self._sign = objectives[0].sign if objectives else 1.0 if minimizes else -1.0
        self.direction = DIRECTIONS[self._sign < 0]
        self._space, self.objectives, self.limits = space, tuple(objectives), tuple(limits)
        self.confidence, self.front_size = confidence, front_size

        formulas: list[Formula | Comparison] = [*(each.formula for each in objectives), *limits]
        self.formulas = tuple(formulas)
        names = dict.fromkeys(name for formula in formulas for name in formula.names)
        known = variable_names(space) if names else frozenset()
        self.variables = tuple(name for name in names if name in known)
        self.outputs = tuple(name for name in names if name not in known)
        self.limited = frozenset(self.outputs) & {n for limit in limits for n in limit.names}
        needs = {
            LIMITS: bool(limits),
            NONLINEAR: any(formula.degree(self.outputs) > 1 for formula in formulas),
            OBJECTIVES: len(objectives) > 1,
        }
        self.needs = frozenset(need for need, needed in needs.items() if needed)
        self.is_plain = not self.needs  # then the mean of the runs' costs is all that matters

    def cost(self, outcome: Outcome) -> float:
        """NaN for a failed run."""
        if outcome.failed:
            return math.nan
        return max(-LARGEST_COST, min(self._sign * (outcome.value or 0.0), LARGEST_COST))

    def value(self, cost: float) -> float:
        return self._sign * cost + 0.0  # not -0.0

    def costs(self, points: FloatArray, means: FloatArray, rounded: bool = True) -> FloatArray:
        """A column for each objective. `means` has one for each output, and may be stacked."""
        values = self.named(points, means, rounded)
        return _columns((sign * formula(values) for formula, sign in self.objectives), means)

    def excesses(self, points: FloatArray, means: FloatArray, rounded: bool = True) -> FloatArray:
        """A column for each limit, which is at most 0 where it holds."""
        values = self.named(points, means, rounded)
        return _columns((excess(limit, values) for limit in self.limits), means)

    def named(
        self, points: FloatArray, means: FloatArray, rounded: bool = True
    ) -> dict[str, FloatArray]:
        """What the formulas' names stand for."""
        values = {name: means[..., column] for column, name in enumerate(self.outputs)}
        if self.variables:
            values |= variable_values(self._space, self.variables, points, rounded)
        return values

    def settled(self, outcome: Outcome, point: FloatArray, is_first: bool) -> Outcome:
        """`outcome` with the first objective's value on that run, or a TrialError.

        A name that the first result lacks is probably misspelt. Later, the run has failed.
        """
        told = outcome.outputs
        if told is None and outcome.failed:
            return outcome
        if not self.objectives:
            if outcome.failed:
                raise TrialError(_needs_objective(list(told or ())))
            return outcome if told is None else Outcome(outcome.value, outcome.stderr)
        self._check_names(outcome, is_first)
        means = np.array([[outcome.number(name) for name in self.outputs]])
        if np.isnan(means).any():
            return Outcome(outputs=told)
        # One output at a time moves by its error, and the errors are taken to be independent.
        errors = np.array([outcome.error(name) for name in self.outputs])
        moves = np.diag(errors)[errors >= 0, None]
        value, *moved = (
            self._sign * self.costs(point[None], np.vstack([[means], means + moves]))[:, 0, 0]
        )
        if not math.isfinite(value):
            return Outcome(outputs=told, usable=NONLINEAR in self.needs)
        stderr = math.hypot(*(each - value for each in moved)) if moved else math.nan
        return Outcome(float(value) + 0.0, stderr if math.isfinite(stderr) else None, told)

    def measure(self, run: Run, outcome: Outcome) -> None:
        """Give `run` the figures of a settled outcome."""
        run.cost = self.cost(outcome)
        run.error = math.nan if outcome.stderr is None else min(outcome.stderr, LARGEST_COST)
        if not self.is_plain:
            figures = [(outcome.number(name), outcome.error(name)) for name in self.outputs]
            columns = np.clip(np.reshape(figures, (-1, 2)).T, -LARGEST_COST, LARGEST_COST)
            run.outputs, run.errors = np.where(outcome.failed, np.nan, columns)

    def _check_names(self, outcome: Outcome, is_first: bool) -> None:
        told = outcome.outputs
        if told is None:
            if self.outputs:
                raise TrialError(
                    f"the search uses the outputs {brief(list(self.outputs))}, so a run must give "
                    f"them by name, as in a dict; got the bare number {outcome.value!r}"
                )
            return
        for name in self.outputs:
            if is_first and name not in told:
                raise TrialError(
                    f"a formula uses {quoted(name)}, which is neither a variable nor among the "
                    f"outputs that were told: {_listed(list(told))}"
                )
            if is_first and isinstance(text := told[name], str):
                raise TrialError(f"the output {quoted(name)} must be a number, got {brief(text)}")


def excess(limit: Comparison, values: dict[str, FloatArray]) -> FloatArray:
    """As `Comparison.excess`, but equal sides break a strict limit, and so does NaN."""
    gap = np.where(np.isnan(gap := limit.excess(values)), np.inf, gap)
    return np.where(gap == 0, 1e-100, gap) if limit.operator in ("<", ">") else gap


def _columns(columns: Iterable[FloatArray], means: FloatArray) -> FloatArray:
    listed = list(columns)
    table = np.empty((*means.shape[:-1], len(listed)))
    for position, column in enumerate(listed):
        table[..., position] = column
    return table


def _needs_objective(names: list[str]) -> str:
    if not names:
        return "a run's value must be one real number or have outputs by name, got an empty one"
    return (
        f"the run gave outputs by name ({_listed(names)}), but the search has no objective; "
        f"say which one to optimize, as in objective={quoted(names[0])!r}"
    )


def _listed(names: list[str], most: int = 40) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return (", ".join(map(quoted, names[:most])) or "none") + more
