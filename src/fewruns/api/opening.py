"""Beginning a journal, resuming one, and opening one by itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from fewruns.api.configure import configure
from fewruns.api.keeper import Keeper
from fewruns.api.table import METHODS
from fewruns.base import checks
from fewruns.base.errors import BudgetError, FewrunsError, JournalError
from fewruns.journal.file import JournalFile
from fewruns.journal.header import Header
from fewruns.journal.journal import Journal
from fewruns.journal.space import SpaceRecord
from fewruns.strategies.base import Strategy
from fewruns.strategies.selection.shortlist import RandomShortlist
from fewruns.strategies.selection.subset import Subset
from fewruns.study.checking import checked
from fewruns.study.events import Cancelled, Extended, SeedsLimited
from fewruns.study.seeds import read_max_seed
from fewruns.study.study import Study


def read_header(file: JournalFile) -> Header | None:
    with file.locked("read"):
        return Header.read(file)


def keep(
    strategy: type[Strategy],
    class_name: str,
    space: Any,
    arguments: dict[str, Any],
    path: Any,
    check: Callable[[Study], None],
    given_to_auto: Collection[str] | None = None,
) -> Keeper:
    """A new search, or the one in the journal at `path`. Bad arguments leave the file alone."""
    study = Study(configure(strategy, space, **arguments))
    if path is None:
        return Keeper(study)
    check(study)
    file, record = JournalFile(path), SpaceRecord(space)
    header = Header.describe(study, class_name, record, arguments, given_to_auto)
    recorded = read_header(file) if os.path.exists(file.path) else None
    if recorded is None:
        recorded = _begin(file, header)
    if recorded.method != header.method:
        raise _mismatch(
            file, f"a different method: {recorded.method!r} in the journal, got {header.method!r}"
        )
    return resume(strategy, file, recorded, record, arguments)


def resume(
    strategy: type[Strategy],
    file: JournalFile,
    header: Header,
    space: SpaceRecord,
    arguments: dict[str, Any],
) -> Keeper:
    """Go on with a journal's search, if `space` and `arguments` describe the same one."""
    budget = arguments["budget"]
    budget = None if budget is None else checks.whole("budget", budget, 1, BudgetError)
    if difference := next(header.differences(strategy, space, arguments), None):
        raise _mismatch(file, difference)
    keeper = replay(strategy, file, header, space.ordered_like(header.space), arguments)
    _limit_seeds(keeper, arguments["max_seed"], budget)
    keeper.resume()
    study, total = keeper.study, keeper.study.budget.total
    # A script that calls `extend` gives its first budget again when it resumes.
    if budget in (study.setup.budget, *(e.budget for e in study.log if isinstance(e, Extended))):
        return keeper
    if budget is None or total is None or budget < total:
        raise _mismatch(
            file,
            f"a different budget: {total} in the journal, got {budget} "
            "(only a number can be raised, and only to a larger number)",
        )
    with keeper.turn():
        if budget > (keeper.study.budget.total or 0):  # another process may have raised it
            keeper.commit(checked(keeper.study, Extended(budget)))
    return keeper


def open_journal(path: str | os.PathLike[str]) -> Keeper:
    file = JournalFile(path)
    header = read_header(file)
    if header is None:
        raise file.error("the journal is empty")
    return replay(recorded_strategy(file, header), file, header, header.space)


def recorded_strategy(file: JournalFile, header: Header) -> type[Strategy]:
    """The method's strategy, or the variant of it that "auto" picked."""
    if header.method not in METHODS:
        raise file.error(f"unknown method {header.method!r}; it may need a newer fewruns", 1)
    strategy = METHODS[header.method]
    shortlisted = strategy is Subset and header.class_name == "Shortlist"
    return RandomShortlist if shortlisted else strategy


def replay(
    strategy: type[Strategy],
    file: JournalFile,
    header: Header,
    space: SpaceRecord,
    given: dict[str, Any] | None = None,
) -> Keeper:
    """Build the search as it was first built, and take it through the recorded events.

    A journal cannot hold a function, so the constraints are those `given`, if any.
    """
    try:
        arguments = header.arguments(strategy, space)
        if given is not None:
            arguments["constraints"] = given.get("constraints")
        study = Study(configure(strategy, space.space, **arguments))
    except (FewrunsError, KeyError, TypeError, ValueError) as error:
        raise file.error(f"its search cannot be built: {error}", 1) from error
    return Keeper(study, Journal(file, space, study.space))


def _limit_seeds(keeper: Keeper, max_seed: Any, budget: int | None) -> None:
    """The limit is often learnt from failed runs, so a search that resumes may change it."""
    if max_seed is None or read_max_seed(max_seed, budget) == keeper.study.seeds.max_seed:
        return
    with keeper.turn():
        keeper.commit(checked(keeper.study, SeedsLimited(max_seed)))
        for trial_id, run in list(keeper.study.ledger.pending.items()):
            if run.seed is not None and run.seed > max_seed:
                keeper.commit(Cancelled(trial_id))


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
        "give the same arguments to resume it, or another path to start anew. "
        f"With another path, warm_start={os.fspath(file.path)!r} keeps the results so far"
    )
