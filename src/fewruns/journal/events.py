"""Keeping an optimizer and its journal in step."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import FewrunsError, JournalError, TrialError
from fewruns.journal.file import JournalFile
from fewruns.journal.lines import from_line, to_line
from fewruns.journal.space import SpaceRecord
from fewruns.study.trial import Trial

if TYPE_CHECKING:
    from fewruns.api.optimizer import Optimizer


class Journal:
    """An event is checked, then written, then applied, so a failed write changes nothing.

    `reset` takes the optimizer back to its state before the first event.
    """

    def __init__(
        self, optimizer: Optimizer, file: JournalFile, space: SpaceRecord, reset: Callable[[], None]
    ) -> None:
        self._optimizer, self._file, self._space, self._reset = optimizer, file, space, reset
        self._in_step = True  # False after Ctrl-C between the file and the optimizer
        self._early_adds: list[dict[str, Any]] = []  # those before the first trial
        self.repeated_adds: list[dict[str, Any]] = []  # which a script that resumes will make again
        self.budgets = [optimizer.budget]

    def open(self, resume: bool) -> None:
        """Replay the file, without keeping others waiting, and record from then on."""
        with self._file.locked("read"):
            lines = self._file.unread()
        self._replay(lines)
        if resume:
            self._optimizer._unclaimed = dict.fromkeys(self._optimizer._ledger.pending)
            self.repeated_adds = self._early_adds.copy()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Hold the file for one event, having learnt those that other processes appended."""
        with self._file.locked("write"):
            if self._in_step:
                self._in_step = False
                self._replay(self._file.unread())
            else:
                self._start_over()
            self._in_step = True
            yield
            self._in_step = True

    def asked(self, trial_id: int, coordinates: FloatArray, seed: int, tag: Any) -> None:
        x = self._point(coordinates)
        self._write({"event": "ask", "id": trial_id, "x": x, "seed": seed, "tag": tag})
        self.repeated_adds = []

    def told(self, trial_id: int, value: float | None, moved: FloatArray | None) -> None:
        x = {} if moved is None else {"x": self._point(moved)}
        self._write({"event": "tell", "id": trial_id, "value": value, **x})

    def cancelled(self, trial_id: int) -> None:
        self._write({"event": "cancel", "id": trial_id})

    def added(self, coordinates: FloatArray, value: float | None) -> bool:
        """False for a warm start that the script made when it ran before."""
        event = {"event": "add", "x": self._point(coordinates), "value": value}
        if event in self.repeated_adds:
            self.repeated_adds.remove(event)
            return False
        self._write(event)
        return True

    def extended(self, budget: int) -> None:
        self._write({"event": "extend", "budget": budget})

    def _point(self, coordinates: FloatArray) -> Any:
        return self._space.write_run(self._optimizer._space.render(coordinates), coordinates)

    def _write(self, event: dict[str, Any]) -> None:
        try:
            line = to_line(event)
        except (TypeError, ValueError, RecursionError):
            tag = checks.brief(event.get("tag"))
            raise TrialError(f"with a journal, a trial's tag must be JSON, got {tag}") from None
        self._in_step = False
        try:
            self._file.append(line)
        except JournalError:
            self._in_step = True
            raise

    def _start_over(self) -> None:
        optimizer, unclaimed = self._optimizer, self._optimizer._unclaimed
        self._file.rewind()
        lines = self._file.unread()
        try:
            self._reset()
            self._replay(lines)
        finally:
            optimizer._journal = self
        optimizer._unclaimed = {i: None for i in unclaimed if i in optimizer._ledger.pending}

    def _replay(self, lines: Iterable[tuple[int, bytes]]) -> None:
        self._optimizer._journal = None
        try:
            for number, line in lines:
                if not line or line.isspace():
                    continue
                try:
                    self._apply(from_line(line))
                except (FewrunsError, KeyError, ValueError, RecursionError) as error:
                    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                    raise self._file.error(f"the line is damaged: {cause}", number) from error
        finally:
            self._optimizer._journal = self

    def _apply(self, event: dict[str, Any]) -> None:
        optimizer, point = self._optimizer, self._space.read_point
        match event["event"]:
            case "ask":
                optimizer.restore(
                    Trial(event["id"], point(event["x"]), event["seed"], event["tag"])
                )
            case "tell":
                x = point(event["x"]) if "x" in event else None
                optimizer.tell(event["id"], event["value"], x=x)
            case "cancel":
                optimizer.cancel(event["id"])
            case "add":
                optimizer.add(point(event["x"]), event["value"])
                if not optimizer.spent:
                    self._early_adds.append({key: event[key] for key in ("event", "x", "value")})
            case "extend":
                before = optimizer.budget or 0
                optimizer.extend(checks.whole("the budget", event["budget"], before + 1) - before)
                self.budgets.append(optimizer.budget)
            case unknown:
                raise ValueError(f"unknown event {checks.brief(unknown)}")
