"""What a user should know about a search, beside its answer. Each file looks for one thing."""

from __future__ import annotations

from fewruns.strategies.answer import Answer
from fewruns.study.notes import noise
from fewruns.study.notes.bounds import on_a_bound
from fewruns.study.notes.drift import despite_drift, find_drift
from fewruns.study.notes.failures import many_failures
from fewruns.study.notes.progress import still_improving
from fewruns.study.notes.record import Record
from fewruns.study.notes.seeding import NO_NOISE_IN_WORKERS, crn_would_help, identical_values
from fewruns.study.study import Study


def reviewed(study: Study, answer: Answer, is_over: bool) -> tuple[Answer, list[str]]:
    """The answer, less what drift makes untrue of it, and the notes, the gravest first."""
    record = Record(study, answer)
    if record.failed.all():
        return answer, []
    notes = [identical := identical_values(record), many_failures(record)]
    if identical not in (None, NO_NOISE_IN_WORKERS):  # the other tests need independent runs
        return answer, list(filter(None, notes))
    if (drift := find_drift(record)) is not None:  # any other trend may be that of time
        answer, notes = despite_drift(record), [drift.note(record), *notes]
    elif noise.shows_only_noise(record):
        notes += [noise.note(record), crn_would_help(record)]
    else:
        notes += [on_a_bound(record, is_over), still_improving(record) if is_over else None]
        notes.append(crn_would_help(record))
    return answer, list(filter(None, notes))
