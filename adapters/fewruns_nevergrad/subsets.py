"""A few members of a front, by Nevergrad's own criteria."""

from __future__ import annotations

from typing import Any

import numpy as np
from nevergrad.optimization.multiobjective.core import ParetoFront
from nevergrad.optimization.multiobjective.hypervolume import HypervolumeIndicator
from nevergrad.parametrization import parameter as p

MARGIN = 0.1  # of the front's extent, so that its ends add to the hypervolume


class _WithoutRepeats(np.random.RandomState):
    """Nevergrad draws its subsets with replacement, and so can name one member twice."""

    def choice(self, members: Any, size: Any) -> Any:  # type: ignore[override]
        chosen = np.empty(size, object)
        for place, index in enumerate(sorted(self.permutation(len(members))[:size])):
            chosen[place] = members[index]
        return chosen


def subset_of(
    members: list[p.Parameter], size: int | None, criterion: str, tentatives: int
) -> list[p.Parameter]:
    if size is None or size >= len(members):
        return members
    front, losses = ParetoFront(seed=_WithoutRepeats(0)), np.array([m.losses for m in members])
    front._pareto = members
    front._hypervolume = HypervolumeIndicator(losses.max(axis=0) + MARGIN * np.ptp(losses, axis=0))
    return list(front.get_front(size, criterion, tentatives))
