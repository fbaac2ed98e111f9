"""Keeping what `f` does to its argument out of later runs, the history and the user's list.

`f` may look a design up by identity, so it borrows the object itself, and its edits are undone.
"""

from __future__ import annotations

import copy
import logging
import operator
import threading
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from fewruns.problem.rows import from_pandas
from fewruns.run.objects.generators import is_generator
from fewruns.run.objects.parts import (
    Absent,
    attributes,
    contents,
    is_a,
    is_data,
    is_value,
    parts,
    refill,
    set_attribute,
)

T = TypeVar("T")

logger = logging.getLogger("fewruns")


class Lender:
    """Threads share an object until one edits it. Their runs are then made again, in turn."""

    def __init__(self) -> None:
        self._turn = threading.Condition()
        self._loans: dict[int, _Loan] = {}  # by id, as is the next
        self._contested: dict[int, Any] = {}
        self._has_warned = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Lender, ()

    def lend(self, x: Any, run: Callable[[], T]) -> T:
        while True:
            loans = self._borrow(x)
            try:
                result = run()
            finally:
                spoilt = self._take_back(loans)
            if not spoilt:
                return result

    def _borrow(self, x: Any) -> list[_Loan]:
        with self._turn:
            while True:
                lent = {id(obj): obj for obj in _inside(x) if _is_editable(obj)}
                if not any(key in self._contested and key in self._loans for key in lent):
                    break
                self._turn.wait()
            loans = [self._loans.get(key) or _Loan(obj) for key, obj in lent.items()]
            for key, loan in zip(lent, loans, strict=True):
                self._loans[key] = loan
                loan.borrowers += 1
                loan.was_shared |= loan.borrowers > 1
            return loans

    def _take_back(self, loans: list[_Loan]) -> bool:
        """Whether the run may have seen another run's edits."""
        spoilt = False
        with self._turn:
            self._turn.notify_all()
            for loan in loans:
                loan.borrowers -= 1
                if not loan.borrowers:
                    del self._loans[id(loan.obj)]
                if not loan.is_edited():
                    continue
                if loan.was_shared:
                    self._contested[id(loan.obj)], spoilt = loan.obj, True
                if not loan.borrowers:
                    self._warn_of_lost_state(loan)
                    loan.undo()
        return spoilt

    def _warn_of_lost_state(self, loan: _Loan) -> None:
        """A model that counts its own replications would now repeat the first."""
        if not self._has_warned and (name := next(iter(loan.reassigned()), None)):
            self._has_warned = True
            logger.warning(
                "f changes %s.%s in its argument. Each run starts from the original, "
                "so take a run's random numbers from its seed",
                type(loan.obj).__name__,
                name,
            )


def private_copy(x: Any, is_known: Callable[[Any], bool]) -> Any:
    """A copy for one thread. The objects that `f` knows stay themselves."""
    kept = {id(obj): obj for obj in _inside(x) if is_known(obj) or not _is_editable(obj)}
    with suppress(Exception):  # lending protects what cannot be copied
        return copy.deepcopy(x, kept)
    return x


class _Loan:
    """One object as it was lent. The objects inside it have loans of their own."""

    def __init__(self, obj: Any) -> None:
        self.obj, self.borrowers, self.was_shared = obj, 0, False
        self._table = obj.copy() if _is_table(obj) else None
        self._attributes = attributes(obj) if self._table is None else {}
        self._contents = contents(obj)

    def reassigned(self) -> list[str]:
        now = attributes(self.obj)
        return [k for k, v in self._attributes.items() if now.get(k, Absent.ABSENT) is not v]

    def is_edited(self) -> bool:
        if isinstance(self._table, np.ndarray):
            return (
                self.obj.shape != self._table.shape or self.obj.tobytes() != self._table.tobytes()
            )
        if self._table is not None:
            return not self._table.equals(self.obj)
        grew = len(attributes(self.obj)) > len(self._attributes)
        return grew or bool(self.reassigned()) or self._was_refilled()

    def undo(self) -> None:
        if isinstance(self._table, np.ndarray):
            if self.obj.shape != self._table.shape:
                self.obj.resize(self._table.shape, refcheck=False)
            self.obj[...] = self._table
        elif self._table is not None:
            self.obj.__init__(self._table)  # pandas has no other public way to change all in place
        else:
            if self._was_refilled():
                refill(self.obj, self._contents)
            before = dict.fromkeys(attributes(self.obj), Absent.ABSENT) | self._attributes
            for name, value in before.items():
                set_attribute(self.obj, name, value)

    def _was_refilled(self) -> bool:
        now = contents(self.obj)
        is_kept = operator.eq if is_a(self.obj, array) else operator.is_  # it holds no objects
        return len(now) != len(self._contents) or not all(map(is_kept, now, self._contents))


def _inside(x: Any) -> Iterator[Any]:
    waiting, seen = [x], set()
    while waiting:
        obj = waiting.pop()
        if not is_value(obj) and id(obj) not in seen:
            seen.add(id(obj))
            yield obj
            if is_a(obj, np.ndarray) and obj.dtype == object:
                waiting += obj.flat
            elif _is_editable(obj) and not _is_table(obj):
                waiting += parts(obj)


def _is_editable(obj: Any) -> bool:
    if is_a(obj, np.ndarray):
        return obj.flags.writeable and not is_a(obj, np.memmap)
    return is_data(obj) and not is_generator(obj)


def _is_table(obj: Any) -> bool:
    return is_a(obj, (np.ndarray, *from_pandas("DataFrame", "Series")))
