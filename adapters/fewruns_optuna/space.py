"""The parameters seen so far, as a fewruns space. A categorical value is its position."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna.ranges import Ranged, level, level_count, nearest, rescale
from fewruns_optuna.versions import Versions

Point = dict[str, float]  # a number for every parameter, as the optimizer sees it
ENQUEUED_TO_FIX = 5  # a study's first few trials are often enqueued just to start it off


class Space:
    """The union of all parameters, so that a conditional one is a variable that may not matter.

    A range follows the user's edits. A `dependent` one is searched in its version with the most
    levels, and rescaled to each trial's own, so every point is a setting that can be run.
    A `fixed` parameter is a constant.
    """

    def __init__(self, given: Mapping[str, BaseDistribution], fixed: Mapping[str, Any]) -> None:
        self.distributions = dict(given)
        self.dependent: set[str] = set()
        self._versions = {name: Versions(d) for name, d in given.items()}
        self._fixed_by_sampler = fixed
        self._always_enqueued: dict[str, Any] | None = None
        self.fixed = self.numbers(fixed)

    def learn(self, trials: list[FrozenTrial]) -> bool:
        """Take in new trials, and say whether the space has changed."""
        before = dict(self.distributions), set(self.dependent), self.fixed
        for trial in trials:
            if trial.state.is_finished():
                self._learn_ranges(trial)
            enqueued = trial.system_attrs.get("fixed_params", {})
            so_far = enqueued if self._always_enqueued is None else self._always_enqueued
            self._always_enqueued = {
                name: v for name, v in so_far.items() if name in enqueued and enqueued[name] == v
            }
        if trials:
            held = self._always_enqueued or {}
            if trials[-1].number + 1 < ENQUEUED_TO_FIX or held.keys() >= self.distributions.keys():
                held = {}
            self.fixed = self.numbers({**self._fixed_by_sampler, **held})
        return before != (self.distributions, self.dependent, self.fixed)

    def _learn_ranges(self, trial: FrozenTrial) -> None:
        for name, seen in trial.distributions.items():
            known = self.distributions.get(name)
            if known is None and trial.state == TrialState.FAIL:  # it may be a typing mistake
                continue
            if not isinstance(seen, Ranged) or not isinstance(known, Ranged):
                self._versions[name] = Versions(seen)
            versions = self._versions[name]
            versions.add(seen, trial)
            if not versions.dependent:
                self.dependent.discard(name)
                self.distributions[name] = seen
            elif isinstance(seen, Ranged) and isinstance(known, Ranged):
                self.dependent.add(name)
                self.distributions[name] = max(known, seen, key=level_count)

    def variables(self) -> dict[str, fr.Float | fr.Int | fr.Choice]:
        """In order of name, since storages differ in the order that they keep."""
        return {
            name: fr.Choice([self.fixed[name]]) if name in self.fixed else _variable(distribution)
            for name, distribution in sorted(self.distributions.items())
        }

    def nearest(self, numbers: Mapping[str, float]) -> Point:
        """The allowed point nearest to `numbers`. One that is missing is taken as central."""
        free = {name: nearest(d, numbers.get(name)) for name, d in self.distributions.items()}
        return free | self.fixed

    def numbers(self, params: Mapping[str, Any]) -> dict[str, float]:
        """Raises ValueError for a value that is not among its choices."""
        known = self.distributions
        return {
            name: known[name].to_internal_repr(v) for name, v in params.items() if name in known
        }

    def given_to(self, name: str, number: float, asked: BaseDistribution) -> float:
        """What a trial gets for a point's `number`, if it asks for the range `asked`."""
        if name in self.fixed and not asked.single():
            return self.fixed[name]
        if name in self.dependent:
            return rescale(
                nearest(self.distributions[name], number), self.distributions[name], asked
            )
        return nearest(asked, number)

    def locate(self, trial: FrozenTrial, proposed: Mapping[str, float]) -> Point | None:
        """The point that gives this trial's parameters, or None if the space has no such point.

        If several do, it is the one that agrees most with `proposed`.
        """
        point = self.nearest(proposed)
        try:
            numbers = self.numbers(trial.params)
        except ValueError:
            return None
        for name, number in numbers.items():
            known = self.distributions[name]
            adapts = name in self.dependent or name in self.fixed
            asked = trial.distributions[name] if adapts else known
            if number == self.given_to(name, point[name], asked):
                continue
            if name in self.fixed or not asked._contains(number):
                return None
            point[name] = rescale(number, asked, known)
        return point

    def key(self, point: Point) -> tuple[float, ...]:
        """Equal for points that differ only in how a step was rounded."""
        return tuple(level(d, point[name]) for name, d in self.distributions.items())


def _variable(distribution: BaseDistribution) -> fr.Float | fr.Int | fr.Choice:
    if isinstance(distribution, CategoricalDistribution):
        return fr.Choice(range(len(distribution.choices)))
    if isinstance(distribution, IntDistribution):
        return fr.Int(distribution.low, distribution.high, distribution.log, distribution.step)
    if isinstance(distribution, FloatDistribution):
        return fr.Float(distribution.low, distribution.high, distribution.log, distribution.step)
    raise fr.SpaceError(f"expected one of Optuna's distributions, got {distribution!r}")
