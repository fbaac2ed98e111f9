"""Nevergrad's losses and violations, as the named outputs and formulas of a search."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from _fewruns_box.box import Vector
from _fewruns_box.constraints import Constraints

CLIPPED_LOSS = 5e20  # what Nevergrad turns NaN and +inf into


class Run(NamedTuple):
    """`losses` is None if it failed."""

    vector: Vector
    losses: list[float] | None
    violations: dict[str, float]


class Goal:
    """It is learnt from the tells. With one loss and no violation, a run is a bare number."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self.constraints = Constraints()
        self.losses = ["loss"]
        self.reference: list[float] = []  # Nevergrad's upper bound for each loss

    def learn(self, vector: Vector, losses: Any, violations: dict[str, float]) -> bool:
        """Take in a run, and say whether that changes how the runs are read."""
        before, losses = self.losses, np.ravel(losses).tolist()
        if len(losses) > 1:
            self.losses = [f"losses[{i}]" for i in range(len(losses))]
        failed = not all(abs(loss) < CLIPPED_LOSS for loss in losses)
        if not failed:
            self.constraints.add(len(self.runs), violations)
        self.runs.append(Run(vector, None if failed else losses, violations))
        return self.constraints.review() or self.losses != before

    def arguments(self) -> dict[str, Any]:
        """For `fewruns.create`."""
        if self._is_bare:
            return {}
        bounds = zip(self.losses, self.reference, strict=False)
        limits = [f"{name} <= {bound!r}" for name, bound in bounds if math.isfinite(bound)]
        limits += [f"{name} <= 0" for name in self.constraints.names]
        return {"objective": self.losses, "constraints": limits}

    def result(self, run: Run) -> float | dict[str, float] | None:
        """What to tell."""
        if run.losses is None or self._is_bare:
            return run.losses[0] if run.losses else None
        named = dict(zip(self.losses, run.losses, strict=True))
        return named | self.constraints.complete(run.violations)

    def results(self) -> list[tuple[Vector, Any]]:
        kept = (run for i, run in enumerate(self.runs) if not self.constraints.came_too_early(i))
        return [(run.vector, self.result(run)) for run in kept]

    def was_met(self, run: Run) -> bool:
        return all(value <= 0 for value in self.constraints.complete(run.violations).values())

    @property
    def _is_bare(self) -> bool:
        return len(self.losses) == 1 and not self.constraints.names


def named_violations(violation: Any) -> dict[str, float]:
    """One number or several. NaN counts as broken without measure, which fails the run."""
    values = [] if violation is None else np.ravel(np.asarray(violation, float)).tolist()
    return {f"violations[{i}]": math.inf if math.isnan(v) else v for i, v in enumerate(values)}
