"""Why something differs between trials: the user edited the objective, or it depends on a value.

Optuna records only what each trial asked for, so the reason has to be inferred.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Generic, TypeVar

from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial

Version = TypeVar("Version", bound=Hashable)
SHORTEST_EDIT = 10  # trials
MOST_ODD_EDITS = 2


class Versions(Generic[Version]):
    """The versions that a range, or the set of parameters, has had in the trials so far.

    `dependent` is True while another parameter explains the latest change. It stays True after
    several changes that make odd edits: they came quickly, or went back to an earlier version.
    """

    def __init__(self, first: Version) -> None:
        self.latest = first
        self.dependent = False
        self.trials: dict[Version, list[FrozenTrial]] = {first: []}
        self._previous = first
        self._odd_edits = 0

    def add(self, version: Version, trial: FrozenTrial) -> None:
        changed = version != self.latest
        if changed:
            odd = version in self.trials or len(self.trials[self.latest]) < SHORTEST_EDIT
            self._odd_edits += odd and len(trial.params) > 1  # or it has nothing to depend on
            self._previous, self.latest = self.latest, version
        self.trials.setdefault(version, []).append(trial)
        if changed or self.dependent:
            self.dependent = self._odd_edits > MOST_ODD_EDITS or told_apart(
                self.trials[self._previous], self.trials[version]
            )


def told_apart(these: list[FrozenTrial], those: list[FrozenTrial]) -> bool:
    """Whether the value of one parameter, whose own range is constant, separates the groups."""
    for name, distribution in these[0].distributions.items() if these else ():
        if any(trial.distributions.get(name) != distribution for trial in these + those):
            continue
        ours, theirs = (
            {distribution.to_internal_repr(trial.params[name]) for trial in group}
            for group in (these, those)
        )
        if isinstance(distribution, CategoricalDistribution):
            if ours.isdisjoint(theirs):
                return True
        elif max(ours) < min(theirs) or max(theirs) < min(ours):
            return True
    return False
