"""The parameters seen so far, as a fewruns space. A categorical value is its position."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

import fewruns as fr

Ranged = FloatDistribution | IntDistribution
CHANGES_TO_FOLLOW = 3  # a range that changes more often depends on the trial


class Space:
    """The union of all parameters, so that a conditional one is a variable that may not matter.

    A range follows the user's edits. One that keeps changing is widened to cover every version,
    since each change of the space replays the study.
    """

    def __init__(self, given: Mapping[str, BaseDistribution]) -> None:
        self.distributions = dict(given)
        self._changes: Counter[str] = Counter()

    def learn(self, trial: FrozenTrial) -> bool:
        """Take in a complete trial's distributions, and say whether the space has changed."""
        changed = False
        for name, seen in trial.distributions.items():
            known = self.distributions.get(name)
            if known == seen:
                continue
            self._changes[name] += known is not None
            if known is not None and self._changes[name] > CHANGES_TO_FOLLOW:
                seen = _covering(known, seen)
            changed |= known != seen
            self.distributions[name] = seen
        return changed

    def variables(self) -> dict[str, fr.Float | fr.Int | fr.Choice]:
        """In order of name, since storages differ in the order that they keep."""
        return {name: _variable(self.distributions[name]) for name in sorted(self.distributions)}

    def nearest(self, numbers: Mapping[str, float]) -> dict[str, float]:
        """The allowed point nearest to `numbers`. One that is missing is taken as central."""
        return {name: nearest(d, numbers.get(name)) for name, d in self.distributions.items()}

    def numbers(self, params: Mapping[str, Any]) -> dict[str, float]:
        """Raises ValueError for a value that is not among its choices."""
        known = self.distributions
        return {
            name: known[name].to_internal_repr(v) for name, v in params.items() if name in known
        }

    def params(self, numbers: Mapping[str, float]) -> dict[str, Any]:
        return {name: d.to_external_repr(numbers[name]) for name, d in self.distributions.items()}


def nearest(distribution: BaseDistribution, number: float | None) -> float:
    if not isinstance(distribution, Ranged):
        return int(number) if number is not None and distribution._contains(number) else 0
    low, high, step = distribution.low, distribution.high, distribution.step
    if number is None:
        number = math.sqrt(low * high) if distribution.log else (low + high) / 2
    number = min(max(number, low), high)
    if distribution._contains(number) or step is None:
        return number
    return min(low + round((number - low) / step) * step, high)


def _variable(distribution: BaseDistribution) -> fr.Float | fr.Int | fr.Choice:
    if isinstance(distribution, CategoricalDistribution):
        return fr.Choice(range(len(distribution.choices)))
    if isinstance(distribution, IntDistribution):
        return fr.Int(distribution.low, distribution.high, distribution.log, distribution.step)
    if isinstance(distribution, FloatDistribution):
        return fr.Float(distribution.low, distribution.high, distribution.log, distribution.step)
    raise fr.SpaceError(f"expected one of Optuna's distributions, got {distribution!r}")


def _covering(old: BaseDistribution, new: BaseDistribution) -> BaseDistribution:
    if isinstance(old, IntDistribution) and isinstance(new, IntDistribution):
        step = math.gcd(old.step, new.step, old.low - new.low)
        return IntDistribution(
            min(old.low, new.low), max(old.high, new.high), old.log and new.log, step
        )
    if isinstance(old, FloatDistribution) and isinstance(new, FloatDistribution):
        aligned = (old.low, old.step) == (new.low, new.step)
        low, high = min(old.low, new.low), max(old.high, new.high)
        return FloatDistribution(low, high, old.log and new.log, old.step if aligned else None)
    return new
