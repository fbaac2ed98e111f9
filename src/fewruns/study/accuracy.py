"""How far an answer's mean may be from the truth, judged by every result that was told.

A handful of runs at the answer give its mean and the size of the noise. The kind of output and
the shape of the noise take many more, and the search has made those.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.stats.intervals import (
    TAIL,
    binomial_interval,
    is_skewed,
    resampled_reach,
    student_quantile,
    student_reach,
)
from fewruns.stats.outliers import usual_range
from fewruns.strategies.answer import Answer
from fewruns.study.nearby_noise import WINDOWS, nearby_noise
from fewruns.study.setup import Setup

RUNS_TO_KNOW_THE_KIND = 8  # results of one sign, or of two values, after which all are taken to be
RUNS_TO_TRUST_A_TIE = 50  # a count's repeats can agree by chance


class Accuracy:
    """`told` holds every result that counts, and `fresh` those of them that confirm the answer."""

    def __init__(self, answer: Answer, told: Table, fresh: FloatArray | None, setup: Setup) -> None:
        self._answer, self._told, self._goal = answer, told, setup.goal
        self._own = own = told.costs_at(answer.point) if fresh is None else fresh
        self._confirmed = fresh is not None
        self._levels = np.unique(told.costs)
        self._many = len(told.costs) >= RUNS_TO_KNOW_THE_KIND
        self._near = self._noise = np.empty(0)
        # Many runs show their own shape, and a variance that designs share has another t ratio.
        if 1 < len(own) < WINDOWS[0] and answer.dof == len(own) - 1:
            self._near, self._noise = nearby_noise(told, answer.point, setup.space)

    def figures(self) -> tuple[Answer, tuple[float, float] | None]:
        """The answer with a mean and an error that the output allows, and its 95% interval."""
        answer, (floor, ceiling) = self._answer, self._bounds()
        if answer.mean is None:
            return answer, None
        mean = min(max(answer.mean, floor), ceiling)
        if answer.stderr is None or not len(self._own):
            return replace(answer, mean=mean), None
        below, above = self._reach(mean, answer.stderr).tolist()
        # The rate of a rare event is itself uncertain, by about a factor of two.
        below, above = max(below, -2 * answer.rare_cost), max(above, 2 * answer.rare_cost)
        stderr = answer.stderr or max(below, above) / student_quantile(1 - TAIL, np.inf)
        interval = max(mean - below, floor), min(mean + above, ceiling)
        return replace(answer, mean=mean, stderr=stderr), interval

    def notes(self) -> list[str]:
        """A warning if a few wild results govern the figures."""
        if not self._many or len(self._own) < 2:
            return []
        low, high = usual_range(self._told.costs)
        for costs, where, effect in (
            (self._own, "at x", "The mean includes such values"),
            (self._near, "nearest to x", "The interval allows for such values at x"),
        ):
            wild = costs[(costs < low) | (costs > high)]
            if 0 < len(wild) <= len(costs) / 2:
                return [
                    f"{len(wild)} of the {len(costs)} runs {where} gave a value far from the "
                    f"usual ones, such as {self._goal.value(wild[0]):.4g}. {effect}. If they are "
                    "faults of the simulator, report those runs as failed."
                ]
        if abs(rare := self._answer.rare_cost) > (self._answer.stderr or 0):
            return [
                f"Rare extreme values move the true mean by about {self._goal.value(rare):+.2g}. "
                "A few runs can miss them, so the interval allows for that."
            ]
        return []

    def _reach(self, mean: float, stderr: float) -> FloatArray:
        own, runs = self._own, len(self._own)
        if not stderr and self._is_exact():
            return np.zeros(2)
        if (outcomes := self._two_outcomes()) is not None:
            chances = binomial_interval(int((own == outcomes[1]).sum()), runs)
            return np.abs(outcomes[0] + np.ptp(outcomes) * np.array(chances) - mean)
        # A faint skew is worth allowing for in fresh runs only. Picking the best distorts the rest.
        reach = student_reach(
            stderr, self._answer.dof, own if self._confirmed or is_skewed(own) else own[:1]
        )
        if len(self._noise) and (not stderr or is_skewed(self._noise)):
            reach = np.maximum(reach, resampled_reach(stderr, runs, self._noise))
        if not stderr:  # the nearest other values may have been missed by chance
            place = int(self._levels.searchsorted(own[0]))
            others = self._levels.take([place - 1, place + 1], mode="clip")
            reach = np.maximum(reach, np.abs(others - mean) * binomial_interval(0, runs)[1])
        return reach

    def _is_exact(self) -> bool:
        """Whether equal results at the answer mean that there is no noise."""
        told, value = self._told, self._own[0]
        sites = len(np.unique(told.sites))
        if len(np.unique(np.column_stack([told.sites, told.costs]), axis=0)) > sites:
            return False
        shared = len(np.unique(told.sites[told.costs == value])) > 1
        if not shared and self._two_outcomes() is None:
            return True
        return len(told.costs) - (sites if len(self._levels) > 1 else 1) >= RUNS_TO_TRUST_A_TIE

    def _two_outcomes(self) -> FloatArray | None:
        """The two costs of an output such as won or lost, in rising order."""
        for win in (1.0, -1.0):
            outcomes = np.sort([0.0, self._goal.value(win)])
            if np.isin(self._levels, outcomes).all():
                return outcomes
        return self._levels if len(self._levels) == 2 and self._many else None

    def _bounds(self) -> tuple[float, float]:
        """Where a true mean can lie: an output that has kept to one sign is taken to have it."""
        if not len(self._levels):
            return -np.inf, np.inf
        if (outcomes := self._two_outcomes()) is not None:
            return float(outcomes[0]), float(outcomes[1])
        known = self._many or not (self._levels % 1).any()
        return (
            0.0 if known and self._levels[0] >= 0 else -np.inf,
            0.0 if known and self._levels[-1] <= 0 else np.inf,
        )
