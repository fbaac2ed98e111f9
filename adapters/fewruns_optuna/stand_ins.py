"""A setting that ran, in place of an answer that the objective may be unable to take."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import fewruns as fr
from fewruns_optuna.evidence import Evidence
from fewruns_optuna.figures import from_trials, only_means, revised
from fewruns_optuna.replica import Replica
from fewruns_optuna.space import Point

NEIGHBOURS = 5
SIGNS = {"minimize": 1, "maximize": -1}
USUAL_CONFIDENCE = 0.95
DOUBT = 1.35  # times a model's error, since the best of many settings is where it errs most kindly


class StandIns:
    def __init__(self, replica: Replica, evidence: Evidence) -> None:
        self._replica, self._goal, self._evidence = replica, replica.goal, evidence
        self._confidence = replica.settings.options.get("confidence", USUAL_CONFIDENCE)
        self._predictions: dict[int, dict[str, fr.Estimate]] = {}

    def replace(self, best: fr.Recommendation, point: Point) -> fr.Recommendation:
        """The best setting near `point`, or on a front the nearest, that meets the constraints."""
        goal, settings = self._goal, self._evidence.settings_by_distance(point)
        choices = [
            self._with_models(revised(from_trials(best, trials, goal), x=x), trials[0].number)
            for x, trials in (settings if goal.constraints.names else settings[:NEIGHBOURS])
        ]
        safe = list(filter(self._is_safe, choices))
        if not safe:
            return max(choices, key=lambda choice: choice.feasibility or 0)
        if len(goal.directions) > 1:
            return safe[0]
        return min(safe, key=lambda choice: SIGNS[goal.directions[0]] * (choice.mean or 0))

    def with_front(
        self, best: fr.Recommendation, members: list[fr.Recommendation]
    ) -> fr.Recommendation:
        """Stand-ins can repeat each other, or be beaten by another member."""
        distinct = {repr(member.x): member for member in members}.values()
        front = [each for each in distinct if not any(self._beats(d, each) for d in distinct)]
        if all(member.x != best.x for member in front):
            best = next((member for member in front if self._beats(member, best)), best)
        return revised(best, front=sorted(front, key=lambda member: member.mean or 0))

    def _beats(self, one: fr.Recommendation, other: fr.Recommendation) -> bool:
        if not one.outputs or not other.outputs or not self._is_safe(one):
            return False
        gaps = [
            SIGNS[direction] * (other.outputs[name].mean - one.outputs[name].mean)
            for name, direction in zip(self._goal.names, self._goal.directions, strict=False)
        ]
        return min(gaps) >= 0 and max(gaps) > 0

    def _is_safe(self, choice: fr.Recommendation) -> bool:
        return choice.feasibility is None or choice.feasibility >= self._confidence

    def _with_models(self, choice: fr.Recommendation, number: int) -> fr.Recommendation:
        """A run or two cannot show that a constraint holds, but its neighbours can."""
        if self._goal.is_bare or not (outputs := self._predicted(number)):
            return choice
        figures = list(outputs.values())
        limited = figures[len(self._goal.directions) :]
        chance = math.prod(map(_chance_of_at_most_zero, limited)) if limited else None
        return revised(
            choice, mean=figures[0].mean, n=0, outputs=only_means(outputs), feasibility=chance
        )

    def _predicted(self, number: int) -> dict[str, fr.Estimate]:
        """At a trial's point. Empty if the runs are too few."""
        if number not in self._predictions:
            self._predictions[number], point = {}, self._replica.points[number]
            with suppress(fr.FewrunsError):
                found = {name: model.predict(point) for name, model in self._models.items()}
                if all(each.stderr is not None for each in found.values()):
                    self._predictions[number] = found
        return self._predictions[number]

    @cached_property
    def _models(self) -> dict[str, Any]:
        optimizer = self._replica.optimizer
        assert optimizer is not None
        return {name: fr.explain(optimizer, output=name) for name in self._goal.names}


def _chance_of_at_most_zero(estimate: fr.Estimate) -> float:
    if not estimate.stderr:
        return float(estimate.mean <= 0)
    return math.erfc(estimate.mean / (DOUBT * estimate.stderr * math.sqrt(2))) / 2
