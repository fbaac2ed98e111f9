"""A study's directions and constraints, as the named outputs and formulas of a search."""

from __future__ import annotations

import keyword
import math
import re
from collections.abc import Collection
from typing import Any

from _fewruns_box.constraints import Constraints
from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from fewruns_optuna import stored
from fewruns_optuna.versions import told_apart

ODDS = 100  # against one parameter separating two groups of trials by chance


class Goal:
    """With one direction and no constraint, a run is a bare number.

    A search may guess that a constraint is absent in some region, since it then goes there and
    finds out. An answer must be `wary`, and believe that only if chance would not explain it.
    """

    def __init__(
        self, directions: list[str], names: list[str] | None = None, wary: bool = False
    ) -> None:
        self.directions, self._odds = directions, ODDS * wary
        usual = (
            ["value"] if len(directions) == 1 else [f"values[{i}]" for i in range(len(directions))]
        )
        self._objectives = [name or "value" for name in names or usual]
        self.constraints = Constraints()
        self._complete: dict[int, FrozenTrial] = {}
        self.avoid(())

    @classmethod
    def of(cls, study: Study, wary: bool = False) -> Goal:
        return cls([way.name.lower() for way in study.directions], stored.metric_names(study), wary)

    @property
    def is_bare(self) -> bool:
        return len(self.names) == 1

    def learn(self, trials: list[FrozenTrial]) -> bool:
        """Take in new trials, and say whether that changes how any trial is read."""
        complete = [trial for trial in trials if _is_measured(trial)]
        for trial in complete:
            self._complete[trial.number] = trial
            self.constraints.add(trial.number, stored.read_constraints(trial) or {})
        return bool(complete) and self.constraints.review(self._told_apart)

    def avoid(self, parameters: Collection[str]) -> None:
        """Name the outputs unlike the parameters, which a formula would take them for."""
        self.names: list[str] = []
        for name in [*self._objectives, *map(_label, self.constraints.names)]:
            while name in parameters or name in self.names:
                name += "_"
            self.names.append(name)

    def arguments(self) -> dict[str, Any]:
        """For `fewruns.create`."""
        if self.is_bare:
            return {"direction": self.directions[0]}
        formulas, count = list(map(_quoted, self.names)), len(self.directions)
        return {
            "objective": dict(zip(formulas[:count], self.directions, strict=True)),
            "constraints": [f"{formula} <= 0" for formula in formulas[count:]],
        }

    def result(self, trial: FrozenTrial) -> float | dict[str, float] | None:
        """What to tell. A pruned trial's value is a partial one, so it counts as a failed run."""
        if self.is_bare:
            return trial.value if trial.state == TrialState.COMPLETE else None
        return self.outputs(trial) if _is_measured(trial) else None

    def outputs(self, trial: FrozenTrial) -> dict[str, float]:
        limited = self.constraints.complete(stored.read_constraints(trial) or {})
        return dict(zip(self.names, [*trial.values, *limited.values()], strict=True))

    def notes(self) -> list[str]:
        return self.constraints.notes(lambda name: f'"{_label(name)}"')

    def _told_apart(self, these: list[int], those: list[int]) -> bool:
        ours, theirs = ([self._complete[number] for number in group] for group in (these, those))
        splits = math.comb(len(these) + len(those), len(these))
        return splits > self._odds * len(ours[0].params) and told_apart(ours, theirs)


def _is_measured(trial: FrozenTrial) -> bool:
    return stored.has_result(trial) and stored.read_constraints(trial) is not None


def _label(name: str) -> str:
    """A constraint's name, unless it is only a position among those of `constraints_func`."""
    return f"constraints[{name}]" if name.isdecimal() or not name else name


def _quoted(name: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z_]\w*(\[\d+\])?", name, re.ASCII) and not keyword.iskeyword(
        name
    )
    return name if is_plain else "`" + name.replace("`", "``") + "`"
