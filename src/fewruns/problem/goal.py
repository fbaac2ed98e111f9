"""What a run gave, in the user's terms, and the cost that a strategy minimises for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.checks import brief
from fewruns.base.errors import TrialError
from fewruns.problem.rows import as_cell

LARGEST_COST = 1e100  # users return 1e308 as a penalty, and sums of squares must stay finite


@dataclass(frozen=True, slots=True)
class Outcome:
    """All that was told of one run. A failed run has no `value`."""

    value: float | None = None

    @property
    def failed(self) -> bool:
        return self.value is None


FAILED = Outcome()


class Goal:
    def __init__(self, direction: str) -> None:
        self.direction = checks.one_of("direction", direction, ("minimize", "maximize"))
        self._sign = 1.0 if direction == "minimize" else -1.0

    def cost(self, outcome: Outcome) -> float:
        """NaN for a failed run."""
        if outcome.value is None:
            return math.nan
        return max(-LARGEST_COST, min(self._sign * outcome.value, LARGEST_COST))

    def value(self, cost: float) -> float:
        return self._sign * cost + 0.0  # not -0.0


def read_outcome(value: Any) -> Outcome:
    """What a simulator returned. None, NaN, ±inf and a missing value say that the run failed."""
    if type(value) is not float:
        if isinstance(value, Outcome):
            return value
        if (number := as_cell(value)) is None:
            return FAILED
        try:
            # float() would parse text and drop an imaginary part.
            if isinstance(number, str | bytes | bytearray | np.complexfloating):
                raise TypeError
            value = float(number)
        except (TypeError, ValueError, OverflowError):
            raise TrialError(
                "a run's value must be one real number, or None if the run failed, "
                f"got {type(value).__name__} {brief(value)}"
            ) from None
    return Outcome(value) if math.isfinite(value) else FAILED
