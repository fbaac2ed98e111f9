"""Sharing a study between threads, and through its journal between processes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import takewhile
from time import monotonic
from typing import Any

from fewruns.api.clock import Clock
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import JournalError
from fewruns.journal.journal import Journal
from fewruns.study.checking import checked
from fewruns.study.events import Added, Asked, Event, Refunded, Reopened, Told
from fewruns.study.study import Study


class Keeper:
    """An event is checked, then written, then applied, so a failed write changes nothing."""

    def __init__(self, study: Study, journal: Journal | None = None) -> None:
        self.study, self._journal = study, journal
        self.lock = threading.RLock()
        self.to_offer: list[int] = []
        self.rounded: Callable[[FloatArray], FloatArray] | None = None  # as a program gets them
        self.clock: Clock | None = None
        self._reopens = False
        self._in_step = True  # False after Ctrl-C between the file and the study
        self._repeated_adds: list[bytes] = []
        if journal is not None:
            with journal.file.locked("read"):
                lines = journal.file.unread()
            journal.replay(lines, self._accept)  # without keeping others waiting

    def resume(self) -> None:
        """Expect the script that began the journal: it will add its warm start again."""
        assert self._journal is not None
        self.to_offer = list(self.study.ledger.pending)
        self._reopens = self.study.out_of_time
        early = takewhile(lambda event: not isinstance(event, Asked), self.study.log)
        self._repeated_adds = [self._journal.line(e) for e in early if isinstance(e, Added)]

    def turn(self) -> AbstractContextManager[Any]:
        """Goes around each event, and first learns those that other processes appended."""
        return self.lock if self._journal is None else self._turn_in(self._journal)

    def commit(self, event: Event) -> None:
        if self._journal is not None:
            line = self._journal.line(event)
            if line in self._repeated_adds:
                self._repeated_adds.remove(line)
                return
            self._in_step = False
            try:
                self._journal.append(event, line)
            except JournalError:
                self._in_step = True
                raise
            if isinstance(event, Asked):
                self._repeated_adds = []
        if self.to_offer and isinstance(event, Asked) and event.id in self.to_offer:
            self.to_offer.remove(event.id)  # it was cancelled, and its id is used anew
        self.study = self.study.after(event)
        if (
            self.clock
            and isinstance(event, Told)
            and (end := self.clock.told(event.id, self.study))
        ):
            with suppress(JournalError):  # the result is safe, and the next one tries again
                self.commit(end)

    def can_reopen(self) -> bool:
        """Whether an earlier call ran out of time, and left enough runs to be worth going on."""
        if not (self._reopens and self.study.out_of_time):
            return False
        budget = self.study.budget
        return budget.remaining is None or budget.remaining > 2 * budget.confirm

    def reopen(self) -> None:
        if self.can_reopen():
            self.commit(Reopened())
        self._reopens = False

    def next_run(self, trial_id: int) -> Asked:
        since, run = monotonic(), self.study.next_run(trial_id)
        if self.clock:
            self.clock.asked(trial_id, since)
        return run._replace(coordinates=self.rounded(run.coordinates)) if self.rounded else run

    def refund(self, ids: Iterable[int]) -> None:
        """Take told trials out of the search, but for any that another process just took."""
        with self.turn():
            ledger = self.study.ledger
            if told := tuple(i for i in ids if i in ledger.entries and i not in ledger.pending):
                self.commit(Refunded(told))

    def unclaimed(self) -> list[int]:
        """The trials that were pending at a resume, still are, and have not been offered again."""
        return [i for i in self.to_offer if i in self.study.ledger.pending]

    def _accept(self, event: Event) -> None:
        self.study = self.study.after(checked(self.study, event))

    @contextmanager
    def _turn_in(self, journal: Journal) -> Iterator[None]:
        with self.lock, journal.file.locked("write"):
            start_over, self._in_step = not self._in_step, False
            if start_over:
                journal.file.rewind()
            lines = journal.file.unread()
            if start_over:
                self.study = Study(self.study.setup)
            journal.replay(lines, self._accept)
            self._in_step = True
            yield
            self._in_step = True
