"""A study's search, which lives in the journal beside it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fewruns.api.create import create, load
from fewruns.api.optimizer import Optimizer, study_of
from fewruns.base.errors import FewrunsError, JournalError
from fewruns.cli.errors import CommandError
from fewruns.cli.study import Study, journal_of, read_study

_ADVICE_FOR_SCRIPTS = "; give the same arguments"


def begin_or_resume(study: Study, **arguments: Any) -> Optimizer:
    """The search that the study file describes. It offers its pending trials again first."""
    try:
        return create(space=study.space, journal=study.journal, **study.search, **arguments)
    except JournalError as error:
        difference, is_mismatch, _ = str(error).partition(_ADVICE_FOR_SCRIPTS)
        if not is_mismatch:
            raise
        raise CommandError(
            f"{difference}; change {study.path.name} back, or move the journal away to start anew. "
            'To keep its results, name the moved file in the study file: warm_start = "old.jsonl"'
        ) from None
    except FewrunsError as error:
        raise CommandError(f"{study.path}: {error}") from None


def check_arguments(study: Study) -> None:
    try:
        create(space=study.space, **study.search, **study.clock)
    except FewrunsError as error:
        raise CommandError(f"{study.path}: {error}") from None


def next_id(study: Study) -> int:
    has_runs = study.journal.is_file() and study.journal.stat().st_size
    return study_of(load(study.journal)).ledger.next_id if has_runs else 0


def recorded(study_path: Path) -> Optimizer:
    """The search as its journal has it, so that no edit of the study file can cost a result."""
    if not journal_of(study_path).exists():
        read_study(study_path)
        raise CommandError(f"{study_path} has no runs yet; start with `fewruns run` or `ask`")
    return load(journal_of(study_path))
