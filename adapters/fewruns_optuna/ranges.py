"""Arithmetic on Optuna's distributions. A number is a value in Optuna's internal form."""

from __future__ import annotations

import math

from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

Ranged = FloatDistribution | IntDistribution


def nearest(distribution: BaseDistribution, number: float | None) -> float:
    """The allowed number that is nearest to `number`, or a central one for None."""
    if not isinstance(distribution, Ranged):
        return int(number) if number is not None and distribution._contains(number) else 0
    low, high, step = distribution.low, distribution.high, distribution.step
    if number is None:
        number = math.sqrt(low * high) if distribution.log else (low + high) / 2
    number = min(max(number, low), high)
    if distribution._contains(number) or step is None:
        return number
    return min(low + level(distribution, number) * step, high)


def level(distribution: BaseDistribution, number: float) -> float:
    """The steps from the low end, which rounding errors leave alone. With no step, the number."""
    if isinstance(distribution, Ranged) and distribution.step is not None:
        return round((number - distribution.low) / distribution.step)
    return number


def level_count(distribution: Ranged) -> float:
    if distribution.step is None:
        return 1 if distribution.single() else math.inf
    return level(distribution, distribution.high) + 1


def fraction(distribution: Ranged, number: float) -> float:
    """How far along its range a number lies, from 0 to 1. Each level has an equal share."""
    low, high, count = distribution.low, distribution.high, level_count(distribution)
    if count == 1:
        return 0.5
    if count < math.inf:
        return (level(distribution, number) + 0.5) / count
    if distribution.log:
        return math.log(number / low) / math.log(high / low)
    return (number - low) / (high - low)


def rescale(number: float, source: BaseDistribution, target: BaseDistribution) -> float:
    """The number that lies as far along `target` as `number` does along `source`."""
    if source == target or not (isinstance(source, Ranged) and isinstance(target, Ranged)):
        return nearest(target, number)
    along, low, high = fraction(source, number), target.low, target.high
    if target.step is not None:
        return nearest(target, low + math.floor(along * level_count(target)) * target.step)
    return nearest(
        target, low * (high / low) ** along if target.log else low + along * (high - low)
    )
