"""A search's events, as lines of its journal and back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief
from fewruns.base.errors import FewrunsError, TrialError
from fewruns.journal.constraints import read_breach, write_breach
from fewruns.journal.file import JournalFile
from fewruns.journal.lines import from_line, to_line
from fewruns.journal.outcomes import outcome_in, write_outcome
from fewruns.journal.space import SpaceRecord
from fewruns.journal.warm_start import read_warm_start, write_warm_start
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.study.events import (
    Added,
    Asked,
    Cancelled,
    Concluded,
    Corrected,
    Event,
    Extended,
    Refunded,
    Reopened,
    SeedsLimited,
    Told,
    WarmStarted,
)


class Journal:
    """`record` spells the user's settings in JSON, and `space` turns them into coordinates."""

    def __init__(self, file: JournalFile, record: SpaceRecord, space: Cube | Finite) -> None:
        self.file, self._record, self._space = file, record, space

    def line(self, event: Event) -> bytes:
        entries = self._entries(event)
        try:
            return to_line(entries)
        except (TypeError, ValueError, RecursionError):
            tag = brief(entries.get("tag"))
            raise TrialError(f"with a journal, a trial's tag must be JSON, got {tag}") from None

    def append(self, event: Event, line: bytes) -> None:
        # Named outputs need an objective, which the header has declared.
        has_error = isinstance(event, Told | Added) and event.outcome.stderr is not None
        if has_error or not isinstance(event, Asked | Told | Cancelled | Added | Extended):
            self.file.raise_version(2)
        self.file.append(line)

    def replay(self, lines: Iterable[tuple[int, bytes]], accept: Callable[[Event], None]) -> None:
        """Pass on each line's event. An error, also one from `accept`, names the line."""
        for number, line in lines:
            if not line or line.isspace():
                continue
            try:
                accept(self._event(from_line(line)))
            except (FewrunsError, KeyError, ValueError, RecursionError) as error:
                cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise self.file.error(f"the line is damaged: {cause}", number) from error

    def _entries(self, event: Event) -> dict[str, Any]:
        match event:
            case Asked(trial_id, coordinates, seed, tag):
                x = self._written(coordinates)
                return {"event": "ask", "id": trial_id, **x, "seed": seed, "tag": tag}
            case Told(trial_id, outcome, moved):
                x = {} if moved is None else self._written(moved)
                return {"event": "tell", "id": trial_id, **write_outcome(outcome), **x}
            case Corrected(trial_id, outcome):
                return {"event": "correct", "id": trial_id, **write_outcome(outcome)}
            case Cancelled(trial_id):
                return {"event": "cancel", "id": trial_id}
            case Added(coordinates, outcome):
                return {"event": "add", **self._written(coordinates), **write_outcome(outcome)}
            case WarmStarted():
                return {"event": "warm_start", **write_warm_start(event, self._written)}
            case Concluded(confirm):
                return {"event": "conclude", "confirm": confirm}
            case Reopened():
                return {"event": "reopen"}
            case Extended(budget):
                return {"event": "extend", "budget": budget}
            case SeedsLimited(max_seed):
                return {"event": "limit", "max_seed": max_seed}
            case Refunded(ids):
                return {"event": "refund", "ids": list(ids)}

    def _event(self, entries: dict[str, Any]) -> Event:
        match entries["event"]:
            case "ask":
                coordinates = self._coordinates(entries)
                return Asked(entries["id"], coordinates, entries["seed"], entries["tag"])
            case "tell":
                moved = None if entries.get("x") is None else self._coordinates(entries)
                return Told(entries["id"], outcome_in(entries), moved)
            case "correct":
                return Corrected(entries["id"], outcome_in(entries))
            case "cancel":
                return Cancelled(entries["id"])
            case "add":
                return Added(self._coordinates(entries), outcome_in(entries))
            case "warm_start":
                return read_warm_start(entries, self._coordinates, self._space)
            case "conclude":
                return Concluded(entries["confirm"])
            case "reopen":
                return Reopened()
            case "extend":
                return Extended(entries["budget"])
            case "limit":
                return SeedsLimited(entries["max_seed"])
            case "refund":
                if not isinstance(entries["ids"], list):
                    raise ValueError(f'"ids" must be a list, got {brief(entries["ids"])}')
                return Refunded(tuple(entries["ids"]))
        raise ValueError(f"unknown event {brief(entries['event'])}")

    def _written(self, coordinates: FloatArray) -> dict[str, Any]:
        space = self._space
        x = self._record.write_run(space.render(coordinates), space.label(coordinates))
        return {"x": x, **write_breach(space, coordinates)}

    def _coordinates(self, entries: dict[str, Any]) -> FloatArray:
        x = self._record.read_point(written := entries["x"])
        position = written.get("position") if isinstance(written, dict) else None
        coordinates = self._space.read(x, {"design": position})  # which tells equal designs apart
        read_breach(self._space, coordinates, entries)
        return coordinates
