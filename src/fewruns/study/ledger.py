"""The record of every trial: which are pending, which are told, and what they cost the budget."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.base.arrays import FloatArray
from fewruns.base.checks import brief, is_whole
from fewruns.base.errors import TrialError
from fewruns.problem.outcome import FAILED, Outcome
from fewruns.problem.run import Run
from fewruns.study.trial import Trial


@dataclass(slots=True)
class Entry:
    """A line of the history."""

    id: int | None
    coordinates: FloatArray
    seed: int | None
    outcome: Outcome = FAILED
    state: str = "pending"

    def row(self, x: Any, named: bool) -> dict[str, Any]:
        """As the user sees it. A search of bare numbers keeps to the five usual keys."""
        outcome = self.outcome
        row = dict(id=self.id, x=x, seed=self.seed, value=outcome.value, state=self.state)
        if outcome.stderr is not None:
            row["stderr"] = outcome.stderr
        if named:
            row["outputs"] = dict(outcome.outputs or {})
        return row


class Ledger:
    def __init__(self) -> None:
        self.entries: dict[int | tuple[int], Entry] = {}  # a tuple numbers an added result
        self.pending: dict[int, Run] = {}
        self.next_id = 0
        self.spent = 0
        self.failed = 0
        self.complete = 0  # of the trials alone
        self._added = 0

    def unused_id(self, trial_id: Any) -> int:
        if not is_whole(trial_id):
            raise TrialError(f"a trial's id must be an int, got {brief(trial_id)}")
        if trial_id in self.entries:
            raise TrialError(f"there is already a trial with id {trial_id}")
        return int(trial_id)

    def pending_id(self, trial: Any) -> int:
        """The id of a pending trial, given the trial or its id."""
        entry = self._entry(trial)
        if entry.state != "pending":
            raise TrialError(
                f"trial {entry.id} was already told, with the value {entry.outcome.value}"
            )
        return int(entry.id or 0)

    def told_id(self, trial: Any) -> int:
        """The id of a told trial, given the trial or its id."""
        entry = self._entry(trial)
        if entry.state == "pending":
            raise TrialError(f"trial {entry.id} has no result yet; tell it one")
        return int(entry.id or 0)

    def _entry(self, trial: Any) -> Entry:
        trial_id = trial.id if isinstance(trial, Trial) else trial
        if type(trial_id) is not int and not is_whole(trial_id):
            raise TrialError(f"expected a Trial or its id, got {brief(trial)}")
        entry = self.entries.get(trial_id)
        if entry is None:
            raise TrialError(f"unknown trial {trial_id}: it was never asked for, or was cancelled")
        if isinstance(trial, Trial) and trial.seed != entry.seed:
            raise TrialError(f"unknown trial {trial_id}: its seed is not the one handed out here")
        return entry

    def open(self, trial_id: int, run: Run, coordinates: FloatArray) -> None:
        self.entries[trial_id] = Entry(trial_id, coordinates, run.seed)
        self.pending[trial_id] = run
        self.next_id = max(self.next_id, trial_id + 1)
        self.spent += 1

    def close(self, trial_id: int, outcome: Outcome) -> Run:
        self._settle(self.entries[trial_id], outcome)
        return self.pending.pop(trial_id)

    def withdraw(self, trial_id: int) -> Run:
        del self.entries[trial_id]
        self.spent -= 1
        return self.pending.pop(trial_id)

    def add(self, coordinates: FloatArray, outcome: Outcome, seed: int | None) -> None:
        self._added += 1
        self.entries[self._added,] = entry = Entry(None, coordinates, seed)
        self._settle(entry, outcome)

    def _settle(self, entry: Entry, outcome: Outcome) -> None:
        entry.outcome = outcome
        entry.state = "failed" if outcome.failed else "complete"
        self.failed += outcome.failed
        self.complete += entry.id is not None and not outcome.failed
