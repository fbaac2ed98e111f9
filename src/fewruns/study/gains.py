"""What the answer gains over the baseline, from pairs of runs that shared a seed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import LARGEST_COST
from fewruns.problem.observations import Table
from fewruns.problem.outcome import Estimate, Outcome
from fewruns.problem.run import Run
from fewruns.stats.intervals import TAIL, student_quantile
from fewruns.stats.paired import paired_interval, pseudo_values
from fewruns.study.accuracy import RUNS_TO_TRUST_A_TIE
from fewruns.study.figures import Figures
from fewruns.study.nearby_noise import nearby_noise
from fewruns.study.printing import show_runs
from fewruns.study.study import Study


@dataclass(frozen=True)
class Gains:
    """`others` are the gains in the objectives after the first."""

    improvement: Estimate | None = None
    changes: dict[str, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    others: tuple[Estimate | None, ...] = ()


class Comparison:
    """The baseline and one other point. `told` holds every result, which shows the noise's kind."""

    def __init__(self, study: Study, point: FloatArray, told: Table) -> None:
        assert study.baseline is not None
        self._study, self._goal, self._told = study, study.setup.goal, told
        self._point, self._baseline = point, study.baseline
        confirmation = study.confirmation
        self._runs = confirmation.baseline.told if confirmation else []
        after = self._by_seed(confirmation.told_at(point) if confirmation else [])
        before = self._by_seed(self._runs)
        self._before = [before[seed] for seed in before if seed in after]
        self._after = [after[seed] for seed in before if seed in after]

    def gains(self, figures: Figures, outputs: dict[str, Estimate]) -> Gains:
        if np.array_equal(self._point, self._baseline):
            return Gains(_exactly(0.0), dict.fromkeys(outputs, _exactly(0.0)))
        changes = {name: self._change(name, figures.table(name)) for name in outputs}
        for name, output in outputs.items():  # one that was always 0 gives no scale for a doubt
            is_idle = output.interval is None and not np.ptp(figures.table(name).distinct().costs)
            if is_idle and (change := changes[name]):
                changes[name] = Estimate(0.0, None, None, change.n)
        improvement, others = self.improvement(), []
        for column, (formula, sign) in enumerate(self._goal.objectives[1:], 1):
            change = changes.get(formula.tree) if isinstance(formula.tree, str) else None
            others.append(signed(change, -sign) if change else self.improvement(column))
        return Gains(
            improvement,
            {name: change for name, change in changes.items() if change is not None},
            [*([] if improvement else self._why_unknown()), *self._broken_limits()],
            tuple(others),
        )

    def improvement(self, column: int = 0) -> Estimate | None:
        """The fall in an objective's cost, which is a gain in either direction."""
        goal = self._goal
        degree = goal.objectives[column].formula.degree(goal.outputs) if goal.objectives else 1
        if degree == 0:
            points = np.array([self._baseline, self._point])
            before, after = goal.costs(points, np.ones((2, len(goal.outputs))))[:, column]
            return _exactly(float(before - after))
        if not self._before:
            return None
        if degree == 1 and not column:
            before, after = (np.array([*map(goal.cost, o)]) for o in (self._before, self._after))
            return self._difference(after, before, self._told)
        before = self._formula_of_means(self._baseline, self._before, column)
        after = self._formula_of_means(self._point, self._after, column)
        return self._difference(after, before, None)

    def _change(self, name: str, told: Table) -> Estimate | None:
        before, after = (_numbers(side, (name,))[:, 0] for side in (self._before, self._after))
        both = ~np.isnan(before + after)
        return self._difference(before[both], after[both], told.distinct())

    def _formula_of_means(
        self, point: FloatArray, outcomes: list[Outcome], column: int
    ) -> FloatArray:
        def cost(means: FloatArray) -> FloatArray:
            return self._goal.costs(np.tile(point, (len(means), 1)), means)[:, column]

        return pseudo_values(cost, _numbers(outcomes, self._goal.outputs))

    def _difference(
        self, before: FloatArray, after: FloatArray, told: Table | None
    ) -> Estimate | None:
        pairs = len(before)
        if not pairs or not np.isfinite([before, after]).all():
            return None
        differences = after - before
        mean = float(differences[0] + (differences - differences[0]).mean()) + 0.0
        noisy = self._study.observations.noisy if told is None else _may_have_noise(told)
        noisy |= bool(np.ptp(before) or np.ptp(after))
        if not noisy and told is not None and (error := self._told_error(told)):
            reach = error * student_quantile(1 - TAIL, math.inf)
            return Estimate(mean, error, (mean - reach, mean + reach), pairs)
        if pairs == 1:
            return Estimate(mean, None, None, 1)
        levels = noise = np.empty(0)
        if told is not None:
            levels = np.unique(told.costs)
            if np.ptp(differences):
                noise = nearby_noise(told, self._point, self._study.space)[1]
        low, high = paired_interval(before, after, noise, levels, noisy)
        stderr = float(np.std(differences - differences[0], ddof=1)) / math.sqrt(pairs)
        if not stderr and noisy:
            stderr = max(mean - low, high - mean) / student_quantile(1 - TAIL, math.inf)
        return Estimate(mean, stderr, (low, high), pairs)

    def _told_error(self, told: Table) -> float:
        """A simulator that repeats its result has not thereby removed the error that it states."""
        errors = np.nan_to_num(told.told_errors())
        sides = ((told.points == point).all(axis=1) for point in (self._point, self._baseline))
        return math.hypot(*(errors[rows].max(initial=0) for rows in sides))

    def _why_unknown(self) -> list[str]:
        study, unknown = self._study, "The gain over the baseline is unknown"
        if study.stop_reason() is None or study.ledger.pending:
            return []
        if self._runs and not self._by_seed(self._runs):
            return [f"{unknown}: its {show_runs(len(self._runs))} in the confirmation all failed."]
        if self._before:
            return [f"{unknown}: the objective is not finite at the means of the runs."]
        return [
            f"{unknown}: x and the baseline have no result on the same seed. That takes a "
            "confirmation of x, with at least 4 runs; raise the budget or confirm."
        ]

    def _broken_limits(self) -> list[str]:
        """A cheaper baseline is no better if it breaks a limit."""
        goal, outcomes = self._goal, list(self._by_seed(self._runs).values())
        if not goal.limits or not outcomes:
            return []

        def excesses(means: FloatArray) -> FloatArray:
            return goal.excesses(np.tile(self._baseline, (len(means), 1)), means)

        runs, notes = _numbers(outcomes, goal.outputs), []
        means, samples = runs.mean(axis=0), pseudo_values(excesses, runs)
        for column in np.flatnonzero(excesses(means[None])[0] > 0):
            limit = goal.limits[column]
            verb = "breaks" if _clearly_positive(samples[:, column]) else "seems to break"
            used = [(name, mean) for name, mean in zip(goal.outputs, means, strict=True)]
            figures = ", ".join(f"{n} = {mean:.4g}" for n, mean in used if n in limit.names)
            notes.append(
                f"The baseline {verb} the limit {limit.text} ({figures}), "
                "so the right answer may do worse than it on the objective."
            )
        return notes

    def _by_seed(self, runs: list[Run]) -> dict[int | None, Outcome]:
        entries = self._study.ledger.entries
        outcomes = {run.seed: entries[run.id].outcome for run in runs if run.id is not None}
        return {seed: outcome for seed, outcome in outcomes.items() if not outcome.failed}


def signed(estimate: Estimate, sign: float) -> Estimate:
    ends = sorted(sign * end + 0.0 for end in estimate.interval or ())
    interval = (ends[0], ends[1]) if ends else None
    return Estimate(sign * estimate.mean + 0.0, estimate.stderr, interval, estimate.n)


def _may_have_noise(told: Table) -> bool:
    """Whether two runs of one point have differed. A 0/1 output must agree often to rule it out."""
    sites = len(np.unique(told.points, axis=0))
    if len(np.unique(np.column_stack([told.points, told.costs]), axis=0)) > sites:
        return True
    is_flag = np.isin(np.abs(told.costs), (0, 1)).all()
    return bool(is_flag) and len(told.costs) - sites < RUNS_TO_TRUST_A_TIE


def _exactly(value: float) -> Estimate:
    return Estimate(value + 0.0, 0.0, (value + 0.0, value + 0.0), 0)


def _numbers(outcomes: list[Outcome], names: tuple[str, ...]) -> FloatArray:
    rows = [[outcome.number(name) for name in names] for outcome in outcomes]
    return np.clip(np.reshape(rows, (len(rows), len(names))), -LARGEST_COST, LARGEST_COST)


def _clearly_positive(sample: FloatArray) -> bool:
    if len(sample) < 2 or not np.isfinite(sample).all():
        return False
    stderr = sample.std(ddof=1) / math.sqrt(len(sample))
    return bool(sample.mean() > stderr * student_quantile(1 - TAIL, len(sample) - 1))
