"""Making an optimizer from a journal's header, with the class that began the journal."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from fewruns.api.auto import auto
from fewruns.api.optimizer import Optimizer
from fewruns.api.table import METHODS
from fewruns.journal.file import JournalFile
from fewruns.journal.header import Header
from fewruns.journal.opening import ForAuto, read_header, replay, resume
from fewruns.journal.space import SpaceRecord


def load(path: str | os.PathLike[str]) -> Optimizer:
    """The search in a journal, to report on or to go on with. Opening it changes nothing.

    Its pending trials stay pending: `ask` gives new ones. What is asked and told goes into the
    journal. A design or a choice that JSON cannot hold comes back as its label.
    """
    file = JournalFile(path)
    header = read_header(file)
    if header is None:
        raise file.error("the journal is empty")
    kind = _recorded_class(file, header)
    optimizer = kind.__new__(kind)
    replay(optimizer, kind.__init__, file, header, header.space, resume=False)
    return optimizer


def auto_with_journal(
    space: Any, path: Any, common: dict[str, Any], options: dict[str, Any]
) -> Optimizer:
    """A search that "auto" began keeps its method, whatever "auto" would pick now."""
    file = JournalFile(path)
    header = read_header(file) if os.path.exists(file.path) else None
    if header is None or not header.auto:
        return auto(space, journal=ForAuto(file, options), **common, **options)
    kind = _recorded_class(file, header)
    optimizer = kind.__new__(kind)
    resume(optimizer, kind.__init__, file, header, SpaceRecord(space), common | options)
    return optimizer


def _recorded_class(file: JournalFile, header: Header) -> type[Optimizer]:
    """The method's class, or the variant of it that "auto" picked."""
    if header.method not in METHODS:
        raise file.error(f"unknown method {header.method!r}; it may need a newer fewruns", 1)
    build: Any = METHODS[header.method].build
    usual = getattr(build, "func", build)
    return next((kind for kind in _variants(usual) if kind.__name__ == header.class_name), usual)


def _variants(kind: type[Optimizer]) -> Iterator[type[Optimizer]]:
    """Only our own, since a journal must not pick which of a user's code runs."""
    for variant in kind.__subclasses__():
        if variant.__module__.startswith("fewruns."):
            yield variant
            yield from _variants(variant)
