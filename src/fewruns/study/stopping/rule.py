"""Stopping a search over variables once little is left to gain."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.problem.goal import Goal
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.surrogate.fitted import MOST_CHOICE_VALUES
from fewruns.study.stopping.opportunity import Opportunity

TAG = "eoc"
MOST_VARIABLES = 100
FEWEST_RUNS, RUNS_PER_VARIABLE = 24, 4  # before the first look, as a young model is too sure
GROWTH, SHORTEST_WAIT = 1.15, 6  # of the results, from one look to the next
LOOKS_IN_A_ROW = 3  # a young model can be sure by luck


def read_threshold(stop_eoc: Any, cube: Any, goal: Goal) -> float:
    if len(goal.objectives) > 1:
        raise OptionError(
            "stop_eoc is a gain in one objective, and this search has several; turn the others "
            "into constraints, or leave it out"
        )
    if (
        cube.dimension > MOST_VARIABLES
        or (cube.levels * cube.categorical).sum() > MOST_CHOICE_VALUES
    ):
        raise OptionError(
            f"stop_eoc needs a model of the runs, which takes at most {MOST_VARIABLES} variables "
            f"and {MOST_CHOICE_VALUES:,} Choice values; leave it out, or stop with a callback"
        )
    return checks.positive("stop_eoc", stop_eoc)


class StoppingRule:
    """Each look at the models goes into a trial's tag, so that a replay fits nothing.

    The trial whose tag meets the rule is the last of the search. Without a `threshold`, none does.
    """

    def __init__(self, view: View, threshold: float | None) -> None:
        self._threshold, self._told = threshold, view.observations
        self._opportunity = None if threshold is None else Opportunity(view)
        self._next_look = FEWEST_RUNS + RUNS_PER_VARIABLE * view.space.dimension
        self._streak = 0

    def look(self, answer: Callable[[], Answer]) -> dict[str, Any]:
        """What to add to the next trial's tag."""
        if self._opportunity is None or self._threshold is None:
            return {}
        if len(self._told) < self._next_look or self.reason():
            return {}
        with one_thread():
            cost = self._opportunity.expected_cost(answer, self._threshold)
        return {TAG: float(f"{cost:.4g}") if math.isfinite(cost) else None}

    def asked(self, tag: Any) -> None:
        if self._threshold is None or not isinstance(tag, dict) or TAG not in tag:
            return
        told = len(self._told)
        # Workers that do not know of each other can all look at the same results.
        if told >= self._next_look - SHORTEST_WAIT // 2:
            is_small = checks.is_number(tag[TAG]) and tag[TAG] < self._threshold
            self._streak = (self._streak + 1) * is_small
            self._next_look = max(int(GROWTH * told), told + SHORTEST_WAIT)

    def reason(self) -> str | None:
        return TAG if self._streak >= LOOKS_IN_A_ROW else None

    def start_over(self) -> None:
        self._streak = 0
