"""How the script's modules differ from a worker's, and which of their objects are the same."""

from __future__ import annotations

import dis
import os
import sys
import warnings
from collections import deque
from collections.abc import Iterable
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from fewruns.run.objects.parts import (
    CODE,
    CONTAINERS,
    FROZEN,
    VALUES,
    Absent,
    contents,
    is_a,
    module_name,
    refill,
    set_attribute,
)
from fewruns.run.objects.reach import Reach
from fewruns.run.transfer.survey import Entry, Path, Scope, Survey, Token, values_digest

MOST_NAMED = 8


class Edit(NamedTuple):
    """What a worker's object needs to be like the script's: an attribute, or its contents."""

    path: Path
    holder: Any
    name: str | None
    value: Any

    def apply(self) -> None:
        if self.name is None:
            refill(self.holder, self.value)
        else:
            set_attribute(self.holder, self.name, self.value)

    def label(self) -> str:
        names = []
        for step in (*self.path, self.name):
            if not isinstance(step, str):
                break
            names.append(step)
        return ".".join(names)

    def is_lazy_set_up(self) -> bool:
        """A flag or a folder as in `if not ready: ...; ready = True`, which is one process's."""
        is_folder = is_a(self.value, (str, PurePath)) and os.path.isdir(self.value)
        if not (is_a(self.holder, ModuleType) and (self.value is True or is_folder)):
            return False
        tests_and_sets = {("LOAD_GLOBAL", self.name), ("STORE_GLOBAL", self.name)}
        return any(
            tests_and_sets <= {(step.opname, step.argval) for step in dis.get_instructions(f)}
            for f in vars(self.holder).values()
            if is_a(f, FunctionType)
        )


class Differences:
    """Walks the script's modules beside a survey, and pairs the objects that are of one kind."""

    def __init__(self, reach: Reach, scope: Scope, survey: Survey) -> None:
        self._reach, self._scope, self._entries = reach, scope, survey.entries
        self.paired: dict[int, tuple[Any, Path]] = {}  # by id
        self.edits: list[Edit] = []
        self._taken: dict[int, Any] = {}  # by the number of the entry
        self._waiting: deque[tuple[Any, Entry]] = deque()
        for number, entry in enumerate(survey.entries[: survey.modules]):
            if (module := sys.modules.get(str(entry.path[0]))) is not None:
                self._pair(module, number)
        while self._waiting:
            self.edits += filter(self._counts, self._compare(*self._waiting.popleft()))

    def warn_of(self, edits: Iterable[Edit], advice: str) -> None:
        """Name those of the edits that `f` can notice."""
        labels = sorted({edit.label() for edit in edits if self._is_reached(edit)})
        if labels:
            more = f" and {len(labels) - MOST_NAMED} more" if len(labels) > MOST_NAMED else ""
            warnings.warn(
                f"the workers do not have this script's {', '.join(labels[:MOST_NAMED])}{more}, "
                f"so f may give other values there. {advice}",
                RuntimeWarning,
                stacklevel=2,
            )

    def _pair(self, obj: Any, number: int) -> None:
        entry = self._entries[number]
        self.paired[id(obj)], self._taken[number] = (obj, entry.path), obj
        if entry.contents is not None:
            self._waiting.append((obj, entry))

    def _compare(self, obj: Any, entry: Entry) -> Iterable[Edit]:
        settings = self._scope.settings(obj, entry.path)
        for name in dict.fromkeys([*entry.attributes, *settings]):
            value = settings.get(name, Absent.ABSENT)
            if not self._matches(value, entry.attributes.get(name), entry.path):
                yield Edit(entry.path, obj, name, value)
        if not self._contents_match(obj, entry) and is_a(obj, CONTAINERS):
            yield Edit(entry.path, obj, None, contents(obj))

    def _matches(self, obj: Any, token: Token | None, path: Path) -> bool:
        if not isinstance(token, int):
            return token is not None and self._scope.text(obj, path) == token
        if token in self._taken:
            return self._taken[token] is obj
        entry = self._entries[token]
        if id(obj) in self.paired or self._scope.kind(obj, entry.path) != entry.kind:
            return False
        if is_a(obj, FROZEN) and not self._contents_match(obj, entry):
            return False
        self._pair(obj, token)
        return True

    def _contents_match(self, obj: Any, entry: Entry) -> bool:
        members = contents(obj)
        if not isinstance(entry.contents, list):
            return values_digest(members) == entry.contents
        pairs = zip(members, entry.contents, strict=False)
        matches = [self._matches(member, token, entry.path) for member, token in pairs]
        return all(matches) and len(members) == len(entry.contents)

    def _counts(self, edit: Edit) -> bool:
        if not self._scope.owns(str(edit.path[0])):
            return edit.value is not Absent.ABSENT and self._is_setting(edit.value)
        return not is_a(edit.value, (*CODE, Absent)) or self._is_reached(edit)

    def _is_setting(self, value: Any) -> bool:
        """Whether it is something that a user, and not a library, puts into a library."""
        if is_a(value, CONTAINERS):
            return all(map(self._is_setting, contents(value)))
        return is_a(value, (*VALUES, np.ndarray)) or self._scope.owns(module_name(value))

    def _is_reached(self, edit: Edit) -> bool:
        if not self._scope.owns(str(edit.path[0])):
            return True
        if is_a(edit.holder, ModuleType):
            names = self._reach.script_names if edit.path == ("__main__",) else self._reach.names
            return edit.name in names or id(edit.value) in self._reach.objects
        return id(edit.holder) in self._reach.objects
