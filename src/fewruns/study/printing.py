"""Settings and figures as text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain, cycle, repeat
from typing import Any, NamedTuple

import numpy as np

from fewruns.problem.axis import USUAL_DIGITS
from fewruns.problem.goal import USUAL_CONFIDENCE, Goal
from fewruns.problem.names import readable
from fewruns.problem.outcome import Estimate


class Names(NamedTuple):
    """What to print for the designs in these fields, or None for one that prints itself."""

    x: tuple[str | None, ...] = ()
    subset: tuple[str | None, ...] = ()
    dropped: tuple[str | None, ...] = ()


class Style(NamedTuple):
    """What it takes to print a recommendation, beside its fields.

    `used` names the goal's outputs, and `limits` holds each limit's text and the outputs in it.
    """

    digits: tuple[int, ...] = (USUAL_DIGITS,)
    objectives: tuple[str, ...] = ()
    used: tuple[str, ...] = ()
    limits: tuple[tuple[str, tuple[str, ...]], ...] = ()
    confidence: float = USUAL_CONFIDENCE
    is_baseline: bool = False
    names: Names = Names()
    other_gains: tuple[Estimate | None, ...] = ()  # over the baseline, in the later objectives

    @classmethod
    def of(cls, digits: tuple[int, ...], goal: Goal) -> Style:
        limits = tuple(
            (limit.text, tuple(name for name in limit.names if name in goal.outputs))
            for limit in goal.limits
        )
        objectives = tuple(objective.formula.text for objective in goal.objectives)
        return cls(digits, objectives, goal.outputs, limits, goal.confidence)

    def show(self, field: str, settings: list[Any]) -> str:
        """The settings in a field of `Names`, on one line."""
        names = chain(getattr(self.names, field), repeat(None))
        return "; ".join(
            name or show(x, self.digits) for x, name in zip(settings, names, strict=False)
        )


def show(x: Any, digits: tuple[int, ...] = (USUAL_DIGITS,)) -> str:
    """A setting on one line, with the significant `digits` of each variable, or of all."""
    if isinstance(x, dict):
        return ", ".join(map("{}={}".format, x, show_each(x.values(), digits)))
    if isinstance(x, np.ndarray) and x.ndim == 1:
        return f"[{', '.join(show_each(x.tolist(), digits))}]"
    return f"{x:.{digits[0]}g}" if isinstance(x, float) else readable(x)


def show_each(values: Iterable[Any], digits: tuple[int, ...]) -> list[str]:
    return [show(value, (own,)) for value, own in zip(values, cycle(digits))]


def show_figures(mean: float, interval: tuple[float, float]) -> list[str]:
    """The mean and the interval's ends, with enough digits to show two of its width."""
    (low, high), digits = interval, 6
    if 0 < high - low < math.inf:
        digits = 2 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return [f"{float(f'{value:.{digits}g}'):.15g}" for value in (mean, low, high)]


def show_estimate(estimate: Estimate) -> str:
    if estimate.interval is None or _is_exact(estimate):
        return f"{estimate.mean:.6g}"
    return "{} ({} to {})".format(*show_figures(estimate.mean, estimate.interval))


def show_gain(gain: Estimate) -> str:
    """An improvement over the baseline, led by whether it is clear."""
    pairs = f"{gain.n} pair{'s' * (gain.n != 1)} of runs" if gain.n else "exact"
    if gain.interval is None:
        return f"not clear: {gain.mean:.4g} over the baseline, in just {pairs}"
    low, high = gain.interval
    if high < 0:
        size, verdict = Estimate(-gain.mean, None, (-high, -low)), "none: x is {} worse than"
    elif low > 0:
        size, verdict = gain, "{} better than"
    else:
        size, verdict = gain, "not clear: {} over" if high > low else "none: x is as good as"
    if size.interval is None or _is_exact(size):
        return f"{verdict.format(f'{size.mean:.6g}')} the baseline ({pairs})"
    mean, *ends = show_figures(size.mean, size.interval)
    return f"{verdict.format(mean)} the baseline, 95% interval {' to '.join(ends)} ({pairs})"


def _is_exact(estimate: Estimate) -> bool:
    """Whether it has no interval, or one that only allows for rounding."""
    return estimate.interval is None or math.isclose(*estimate.interval, rel_tol=1e-11)


def show_chance(chance: float) -> str:
    return "over 99.9%" if chance > 0.999 else f"{chance:.1%}"


def show_runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"
