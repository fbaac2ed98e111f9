"""Beginning a journal, resuming one, and opening one by itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

from fewruns.base import checks
from fewruns.base.errors import BudgetError, FewrunsError, JournalError
from fewruns.journal.events import Journal
from fewruns.journal.file import JournalFile
from fewruns.journal.header import Header
from fewruns.journal.space import SpaceRecord
from fewruns.problem.variables import MOST_ITEMS

if TYPE_CHECKING:
    from fewruns.api.optimizer import Optimizer


@dataclass(frozen=True)
class ForAuto:
    """`journal=` on its way through "auto", with the names of the options that the user gave."""

    file: JournalFile
    options: Collection[str]


def read_header(file: JournalFile) -> Header | None:
    with file.locked("read"):
        return Header.read(file)


def begin_or_resume(
    optimizer: Optimizer, init: Callable[..., None], journal: Any, /, space: Any, **arguments: Any
) -> None:
    """The constructor `init`, with a journal. The file is touched only once `init` has passed."""
    auto = isinstance(journal, ForAuto)
    file = journal.file if auto else JournalFile(journal)
    for name, value in arguments.items():
        if isinstance(value, Iterator):  # `init` would use it up
            arguments[name] = list(islice(value, MOST_ITEMS + 1))
    init(optimizer, space, **arguments)
    record = SpaceRecord(space)
    header = Header.describe(optimizer, record, arguments, journal.options if auto else None)
    recorded = read_header(file) if os.path.exists(file.path) else None
    if recorded is None:
        recorded = _begin(file, header)
    if recorded.method != header.method:
        raise _mismatch(
            file, f"a different method: {recorded.method!r} in the journal, got {header.method!r}"
        )
    resume(optimizer, init, file, recorded, record, arguments)


def resume(
    optimizer: Optimizer,
    init: Callable[..., None],
    file: JournalFile,
    header: Header,
    space: SpaceRecord,
    arguments: dict[str, Any],
) -> None:
    """Go on with a journal's search, if `space` and `arguments` describe the same one."""
    budget = arguments["budget"]
    budget = None if budget is None else checks.whole("budget", budget, 1, BudgetError)
    if difference := next(header.differences(type(optimizer), space, arguments), None):
        raise _mismatch(file, difference)
    journal = replay(optimizer, init, file, header, space.ordered_like(header.space), resume=True)
    # A script that calls `extend` gives its first budget again when it resumes.
    if budget in journal.budgets:
        return
    if budget is None or optimizer.budget is None or budget < optimizer.budget:
        raise _mismatch(
            file,
            f"a different budget: {optimizer.budget} in the journal, got {budget} "
            "(only a number can be raised, and only to a larger number)",
        )
    with journal.turn():  # another process may have raised it meanwhile
        optimizer._raise_budget(budget)


def replay(
    optimizer: Optimizer,
    init: Callable[..., None],
    file: JournalFile,
    header: Header,
    space: SpaceRecord,
    *,
    resume: bool,
) -> Journal:
    """Build the optimizer as it was first built, and take it through the recorded events."""

    def reset() -> None:
        try:
            init(optimizer, space.space, **header.arguments(type(optimizer), space))
        except (FewrunsError, KeyError, TypeError, ValueError) as error:
            raise file.error(f"its search cannot be built: {error}", 1) from error

    reset()
    journal = Journal(optimizer, file, space, reset)
    journal.open(resume)
    return journal


def _begin(file: JournalFile, header: Header) -> Header:
    """Write the header, unless another process has just written its own."""
    new = not os.path.exists(file.path)
    try:
        with file.locked("create"):
            if (recorded := Header.read(file)) is not None:
                return recorded
            file.begin(header.line())
    except JournalError:
        with suppress(OSError):
            if new and not os.path.getsize(file.path):
                os.remove(file.path)
        raise
    recorded = read_header(file)
    assert recorded is not None
    return recorded


def _mismatch(file: JournalFile, difference: str) -> JournalError:
    return file.error(
        f"the journal is for a search with {difference}; "
        "give the same arguments to resume it, or another path to start anew"
    )
