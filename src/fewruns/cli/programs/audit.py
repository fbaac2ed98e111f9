"""Watching each output of a study's runs for misreadings."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from fewruns.cli.study import Study
from fewruns.cli.values.figures import FACTORS
from fewruns.cli.values.misreads import Misreads
from fewruns.cli.values.reader import Reader
from fewruns.cli.values.reading import BARE, Reading
from fewruns.study.trial import Trial


class Audit:
    """As `Misreads`, for all outputs. `history` is None for runs that no journal records."""

    def __init__(self, study: Study, history: list[dict[str, Any]] | None) -> None:
        self._scales: dict[str, Reading] = {}
        self._watches: dict[str, Misreads] = {}
        if isinstance(study.reader, Reader):
            file = None if history is None else study.failures / "unit.txt"
            self._watches[BARE] = Misreads(study.reader.takes_last_number, history or [], file)
            return
        optimized = {name for each in study.goal.objectives for name in each.formula.names}
        for number, name in enumerate(study.goal.outputs, 1):
            file = None if history is None else study.failures / f"unit-{number}.txt"
            earlier = [run | {"value": run["outputs"].get(name)} for run in history or []]
            self._watches[name] = Misreads(False, earlier, file, name not in optimized)

    @property
    def message(self) -> str:
        return self._first({name: watch.message for name, watch in self._watches.items()})

    @property
    def lost(self) -> list[int]:
        return [*dict.fromkeys(i for watch in self._watches.values() for i in watch.lost)]

    def doubt(self) -> str:
        return self._first({name: watch.doubt() for name, watch in self._watches.items()})

    def observe(self, trial: Trial, given: Mapping[str, Any], readings: dict[str, Reading]) -> None:
        for name, reading in readings.items():
            first = self._scales.setdefault(name, reading)
            if name in self._watches:
                self._watches[name].observe(trial, given, reading)
                if name != BARE and first is reading:
                    _warn_of_factor(name, reading)
            elif first.scale != reading.scale:
                message = f"the unit of {name} changes between runs, so its mean says nothing"
                warnings.warn(message, stacklevel=1)

    @staticmethod
    def _first(messages: dict[str, str]) -> str:
        name, message = next(((name, x) for name, x in messages.items() if x), (BARE, ""))
        return message if name == BARE else f"{name}: {message}"


def _warn_of_factor(name: str, reading: Reading) -> None:
    """`served >= 0.95` would hold for any run that prints 93%."""
    if reading.is_percentage or reading.scale in FACTORS:
        warnings.warn(
            f"{name} is read as {reading.value:g} from {reading.line!r}; "
            "the study's formulas must be in that unit",
            stacklevel=1,
        )
