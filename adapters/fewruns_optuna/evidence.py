"""From the optimizer's points to parameters that the objective can be given.

Only the objective knows which parameters and ranges go with a value. Its trials are the evidence.
"""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean
from typing import Any

from optuna.trial import FrozenTrial

from fewruns_optuna.ranges import Ranged, fraction
from fewruns_optuna.space import Point, Space
from fewruns_optuna.stored import has_result
from fewruns_optuna.versions import Versions

Params = dict[str, Any]


class Evidence:
    """The finished trials that lie in the space, with their points."""

    def __init__(
        self, space: Space, trials: list[FrozenTrial], points: dict[int, Point | None]
    ) -> None:
        self._space = space
        self._points = {number: point for number, point in points.items() if point is not None}
        self._trials_at: dict[tuple[float, ...], list[FrozenTrial]] = defaultdict(list)
        inside = [trial for trial in trials if trial.number in self._points and trial.params]
        for trial in inside:
            self._trials_at[space.key(self._points[trial.number])].append(trial)
        self._results = _since_last_edit([trial for trial in inside if has_result(trial)])

    def trials_at(self, point: Point) -> list[FrozenTrial]:
        return self._trials_at.get(self._space.key(point), [])

    def params(self, point: Point) -> Params:
        """The parameters that ran at a point, or else those that the space alone suggests."""
        trials = self.trials_at(point)
        if trials:  # a failed one may have ended before it asked for everything
            return self._in_order(max(reversed(trials), key=has_result).params)
        return {n: d.to_external_repr(point[n]) for n, d in self._space.distributions.items()}

    def vouch_for(self, point: Point) -> tuple[Params, bool] | None:
        """Parameters for a point that has no result, and whether they are exactly at that point.

        They lie between trials that all asked for the same parameters and ranges: the whole
        study's, or those with the point's choices. None if there are no such trials.
        """
        if not self._results:
            return self.params(point), True
        same_choices = [trial for trial in self._results if not self._distance(trial, point)[0]]
        for trials in (self._results, same_choices):
            if len(set(map(self._layout, trials))) == 1 and (found := self._between(trials, point)):
                return found
        return None

    def settings_by_distance(self, point: Point) -> list[tuple[Params, list[FrozenTrial]]]:
        """The settings that ran, each with its trials, from the nearest to a point on."""
        by_setting: dict[frozenset[Any], list[FrozenTrial]] = defaultdict(list)
        for trial in sorted(self._results, key=lambda trial: self._distance(trial, point)):
            by_setting[frozenset(self._space.numbers(trial.params).items())].append(trial)
        return [(self._in_order(trials[0].params), trials) for trials in by_setting.values()]

    def _layout(self, trial: FrozenTrial) -> frozenset[Any]:
        dependent = self._space.dependent
        return frozenset((n, d if n in dependent else None) for n, d in trial.distributions.items())

    def _between(self, trials: list[FrozenTrial], point: Point) -> tuple[Params, bool] | None:
        space, params, exact = self._space, {}, True
        for name, asked in trials[-1].distributions.items():
            asked = asked if name in space.dependent else space.distributions[name]
            seen = {asked.to_internal_repr(trial.params[name]) for trial in trials}
            wanted = space.given_to(name, point[name], asked)
            if not isinstance(asked, Ranged) and wanted not in seen:
                return None
            number = min(max(wanted, min(seen)), max(seen))
            params[name], exact = asked.to_external_repr(number), exact and number == wanted
        return self._in_order(params), exact

    def _distance(self, trial: FrozenTrial, point: Point) -> tuple[int, float]:
        """Over the trial's own parameters: how many choices differ, and the others' mean square."""
        other, choices, gaps = self._points[trial.number], 0, []
        for name in trial.params.keys() - self._space.fixed.keys():
            known = self._space.distributions[name]
            if isinstance(known, Ranged):
                gaps.append((fraction(known, other[name]) - fraction(known, point[name])) ** 2)
            else:
                choices += other[name] != point[name]
        return choices, fmean(gaps or [0])

    def _in_order(self, params: Params) -> Params:
        return {name: params[name] for name in self._space.distributions if name in params}


def _since_last_edit(trials: list[FrozenTrial]) -> list[FrozenTrial]:
    """Less the trials from before the user added or removed a parameter."""
    if not trials:
        return trials
    names = Versions(frozenset(trials[0].params))
    for trial in trials:
        names.add(frozenset(trial.params), trial)
    return trials if names.dependent else names.trials[names.latest]
