"""Settings and figures as text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from fewruns.problem.axis import USUAL_DIGITS
from fewruns.problem.goal import USUAL_CONFIDENCE, Goal
from fewruns.problem.outcome import Estimate


class Style(NamedTuple):
    """What it takes to print a recommendation, beside its fields.

    `used` names the goal's outputs, and `limits` holds each limit's text and the outputs in it.
    """

    digits: tuple[int, ...] = (USUAL_DIGITS,)
    objectives: tuple[str, ...] = ()
    used: tuple[str, ...] = ()
    limits: tuple[tuple[str, tuple[str, ...]], ...] = ()
    confidence: float = USUAL_CONFIDENCE

    @classmethod
    def of(cls, digits: tuple[int, ...], goal: Goal) -> Style:
        limits = tuple(
            (limit.text, tuple(name for name in limit.names if name in goal.outputs))
            for limit in goal.limits
        )
        objectives = tuple(objective.formula.text for objective in goal.objectives)
        return cls(digits, objectives, goal.outputs, limits, goal.confidence)


def show(x: Any, digits: tuple[int, ...] = (USUAL_DIGITS,)) -> str:
    """A setting on one line, with the significant `digits` of each variable, or of all."""
    if isinstance(x, dict):
        return ", ".join(map("{}={}".format, x, show_each(x.values(), digits)))
    if isinstance(x, np.ndarray) and x.ndim == 1:
        return f"[{', '.join(show_each(x.tolist(), digits))}]"
    return f"{x:.{digits[0]}g}" if isinstance(x, float) else repr(x)


def show_each(values: Iterable[Any], digits: tuple[int, ...]) -> list[str]:
    return [show(value, (own,)) for value, own in zip(values, cycle(digits))]


def show_figures(mean: float, interval: tuple[float, float]) -> list[str]:
    """The mean and the interval's ends, with enough digits to show two of its width."""
    (low, high), digits = interval, 6
    if 0 < high - low < math.inf:
        digits = 2 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return [f"{float(f'{value:.{digits}g}'):.15g}" for value in (mean, low, high)]


def show_estimate(estimate: Estimate) -> str:
    if estimate.interval is None or estimate.interval[0] == estimate.interval[1]:
        return f"{estimate.mean:.6g}"
    return "{} ({} to {})".format(*show_figures(estimate.mean, estimate.interval))


def show_chance(chance: float) -> str:
    return "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def show_runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"
