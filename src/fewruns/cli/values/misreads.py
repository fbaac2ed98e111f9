"""Misreadings that no single run shows, but several runs together do."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fewruns.cli.values.figures import FACTORS
from fewruns.cli.values.reading import Reading, names_a_result
from fewruns.study.trial import Trial

RUNS_TO_WARN = 4
RUNS_TO_JUDGE = 5
RUNS_TO_JUDGE_CONSTANT = 10  # a true result can have a plateau

_CONSTANT = "the same number"
_SIDE_FIGURES = {
    "the time that the run took": re.compile(
        r"(?i)(?:\b(?:elapsed|took|run ?time|wall|cpu|execution time|real|user|sys)\b[\w ]{0,12}"
        r"|\b(?:finished|done|completed?|ended|ran)\b.{0,30}\b(?:in|after))\W*$"
    ),
    "a spread": re.compile(r"(?i)\b(?:s\.?[de]|sem|std\w*|dev\w*|half.?width)\W*$"),
}


def _side_figure(reading: Reading) -> str | None:
    """What a last number looks like, if that is seldom a result and it follows other numbers."""
    kinds = (kind for kind, label in _SIDE_FIGURES.items() if label.search(reading.label))
    return next(kinds, None) if reading.others else None


class Misreads:
    """Once `message` is set, the search must stop and refund the trials that are `lost`.

    `unit_file` remembers the unit of the journal's values, once a run has differed from it.
    Only the unit is watched of a value that `may_be_constant`.
    """

    def __init__(
        self,
        is_last_number: bool,
        history: list[dict[str, Any]],
        unit_file: Path | None,
        may_be_constant: bool = False,
    ) -> None:
        self.message = ""
        self.lost: list[int] = []
        self._is_last_number, self._is_misread = is_last_number, False
        self._unit_file = unit_file
        self._earlier = [run for run in history if run["state"] == "complete"]
        self._readings: dict[int, Reading] = {}
        self._settings: set[str] = set()
        # What every value so far has looked like.
        self._suspicions: set[str] | None = set() if may_be_constant else None
        self._unit: Reading | None = None
        if unit_file is not None and unit_file.is_file():
            if self._earlier:
                scale, _, line = unit_file.read_text("utf-8").partition("\n")
                self._unit = Reading(math.nan, line, scale)
            else:
                unit_file.unlink()

    def observe(self, trial: Trial, given: Mapping[str, Any], reading: Reading) -> None:
        if self._is_misread:  # it was in flight
            self.lost.append(trial.id)
            return
        if reading.scale not in given.values():  # a choice may be named "m" or "s"
            self._check_unit(trial, reading)
        if self._suspicions != set():
            self._check_is_a_result(trial, given, reading)

    def doubt(self) -> str:
        """The `message`, or else a suspicion that lacks the evidence to stop a search."""
        if self.message or not self._suspicions or len(self._settings) < 2:
            return self.message
        is_constant = _CONSTANT in self._suspicions and len(self._readings) >= RUNS_TO_WARN
        return self._suspicion() if is_constant or self._hides_a_result() else ""

    def _check_unit(self, trial: Trial, reading: Reading) -> None:
        first = self._unit = self._unit or reading
        scales = {first.scale, reading.scale}
        if len(scales) == 1 or ("" in scales and scales.isdisjoint(FACTORS)):
            self._unit = first if first.scale else reading
            return
        self.lost.append(trial.id)
        self.message = (
            f"trial {trial.id} printed {reading.line!r}, in another unit than the earlier "
            f"{first.line!r}; print every value in that earlier unit, "
            "or move the journal away to start anew in another"
        )
        if self._unit_file is not None:
            self._unit_file.parent.mkdir(exist_ok=True)
            self._unit_file.write_text(f"{first.scale}\n{first.line}", "utf-8")

    def _check_is_a_result(self, trial: Trial, given: Mapping[str, Any], reading: Reading) -> None:
        self._readings[trial.id] = reading
        self._settings.add(repr(trial.x))
        looks = {
            f"the {{{name}}} that it was given" for name, x in given.items() if x == reading.value
        }
        looks.update(filter(None, [_side_figure(reading)]))
        if self._suspicions is None:
            is_constant = all(run["value"] == reading.value for run in self._earlier)
            self._suspicions = looks | ({_CONSTANT} if is_constant else set())
        else:
            is_constant = reading.value == next(iter(self._readings.values())).value
            self._suspicions &= looks | ({_CONSTANT} if is_constant else set())
        needed = RUNS_TO_JUDGE_CONSTANT if _CONSTANT in self._suspicions else RUNS_TO_JUDGE
        is_sure = len(self._readings) >= needed and len(self._settings) > 1
        if self._suspicions and is_sure and self._hides_a_result():
            self._is_misread = True
            self.message = self._suspicion()
            if _CONSTANT in self._suspicions:
                self.lost += [run["id"] for run in self._earlier]
            self.lost += self._readings

    def _hides_a_result(self) -> bool:
        """Whether earlier numbers vary, while the last has a label that is not a result's."""
        if len({reading.others for reading in self._readings.values()}) < 2:
            return False
        label = next(iter(self._readings.values())).label
        return re.search(r"[^\W\d]", label) is not None and not names_a_result(label)

    def _suspicion(self) -> str:
        assert self._suspicions
        kind = _CONSTANT if _CONSTANT in self._suspicions else min(self._suspicions)
        line = next(iter(self._readings.values())).line
        advice = "make sure that this is the result"
        if self._is_last_number:
            advice = "if the result is elsewhere, or to confirm that it is this, set a pattern"
        return (
            f"the value of all {len(self._readings)} runs is {kind}, read from lines like "
            f"{line!r}; {advice}"
        )
