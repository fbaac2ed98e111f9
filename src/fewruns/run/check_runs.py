"""The runs of `check`, and what they show of one output at a time."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fewruns.problem.goal import LARGEST_COST
from fewruns.problem.outcome import Estimate, Outcome
from fewruns.stats.intervals import TAIL, student_quantile

ROUNDING_ERROR = 1e-12  # threads may add up in any order
FEWEST_PAIRS = 4
# Between a told error and the scatter. Five normal runs stray this far about once in 300 times.
WRONG_BY = 5


class CheckRun(NamedTuple):
    """`setting` is the same for runs with the same `x`. `failure` is empty if the run worked."""

    setting: bytes
    x: Any
    seed: int
    outcome: Outcome
    failure: str

    def row(self, named: bool) -> dict[str, Any]:
        row = {"x": self.x, "seed": self.seed, "value": self.outcome.value}
        return row | {"outputs": dict(self.outcome.outputs or {})} if named else row


def output_names(runs: list[CheckRun]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.outcome.outputs or ()))


class Series:
    """One output, or the runs' values if `name` is None. The last run repeats an earlier one."""

    def __init__(self, runs: list[CheckRun], name: str | None) -> None:
        *compared, repeat = runs
        self.name = name
        self.results: dict[bytes, dict[int, float]] = {}  # by setting and seed
        self._errors: list[float] = []
        for run in compared:
            value, error = self._figures(run)
            if not math.isnan(value):
                self.results.setdefault(run.setting, {})[run.seed] = value
                self._errors += [error] * (error >= 0)
        self.before = self.results.get(repeat.setting, {}).get(repeat.seed, math.nan)
        self.again = self._figures(repeat)[0]
        known = not (math.isnan(self.before) or math.isnan(self.again))
        self.is_fixed = _same(self.before, self.again) if known else None
        self.replicated = [list(each.values()) for each in self.results.values() if len(each) > 1]
        self.varies = not all(_same(v, values[0]) for values in self.replicated for v in values)

    def show(self, value: float) -> str:
        return f"{f'{self.name} = ' * (self.name is not None)}{value:.12g}"

    def noise(self) -> float | None:
        if not self.replicated:
            return None
        variances = [np.var(_bounded(values), ddof=1) for values in self.replicated]
        return math.sqrt(np.mean(variances)) * self.varies

    def estimate(self) -> Estimate:
        """At the first setting, with the noise that all settings show."""
        values = list(next(iter(self.results.values())).values())
        mean, runs = float(np.mean(_bounded(values))), len(values)
        if (noise := self.noise()) is None:
            return Estimate(mean, None, None, runs)
        stderr, dof = noise / math.sqrt(runs), sum(len(each) - 1 for each in self.replicated)
        reach = stderr * student_quantile(1 - TAIL, dof)
        return Estimate(mean, stderr, (mean - reach, mean + reach), runs)

    def paired_share(self) -> float | None:
        """The variance of a difference on shared seeds, as a share of that on separate ones."""
        if len(self.results) != 2 or not self.varies:
            return None
        first, second = self.results.values()
        pairs = _bounded([(first[seed], second[seed]) for seed in first if seed in second])
        if len(pairs) < FEWEST_PAIRS or not (separate := pairs.var(axis=0).sum()):
            return None
        return float(np.var(pairs[:, 0] - pairs[:, 1]) / separate)

    def tied_seeds(self) -> tuple[tuple[int, ...], float] | None:
        """Seeds that gave one setting the same number of many digits, and that number."""
        for by_seed in self.results.values():
            ((value, count),) = Counter(by_seed.values()).most_common(1)
            if count > 1 and float(f"{value:.4g}") != value and not value.is_integer():
                return tuple(sorted(seed for seed in by_seed if by_seed[seed] == value)), value
        return None

    def ignores_settings(self) -> bool:
        if len(self.results) < 2:
            return False
        first, second = self.results.values()
        return all(first.get(seed) == value for seed, value in second.items())

    def wrong_error(self) -> float | None:
        """The typical told error, if the scatter between seeds is far from it."""
        if len(self._errors) <= FEWEST_PAIRS or not (noise := self.noise()):
            return None
        told = float(np.sqrt(np.mean(_bounded(self._errors) ** 2)))
        return None if told / WRONG_BY <= noise <= told * WRONG_BY else told

    def _figures(self, run: CheckRun) -> tuple[float, float]:
        """The run's figure and its told error, each NaN if there is none."""
        outcome = run.outcome
        if run.failure:
            return math.nan, math.nan
        if self.name is not None:
            return outcome.number(self.name), outcome.error(self.name)
        value, error = outcome.value, outcome.stderr
        return math.nan if value is None else value, math.nan if error is None else error


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=ROUNDING_ERROR)


def _bounded(values: list[Any]) -> np.ndarray:
    return np.clip(values, -LARGEST_COST, LARGEST_COST)
