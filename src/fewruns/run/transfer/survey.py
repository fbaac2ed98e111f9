"""A description of what a process's modules hold, small enough to send."""

from __future__ import annotations

import hashlib
import importlib
import os
import pickle
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from fewruns.run.objects.generators import is_generator
from fewruns.run.objects.parts import (
    CODE,
    CONTAINERS,
    RECORDS,
    SCALARS,
    VALUES,
    attributes,
    contents,
    is_a,
    module_name,
    namespace,
    parts,
    wrapped_by,
)
from fewruns.run.objects.reach import is_own

# A module's name, then the names of attributes and the positions in `contents`.
Path = tuple[str | int, ...]
# A value's text, or the number of an object's entry.
Token = str | int

MOST_ROWS = 2000  # of plain data that are listed one by one


@dataclass(frozen=True)
class Scope:
    """The modules that `f` reaches.

    Everything in the user's own modules counts. In a library only the public names do, since the
    rest is its machinery.
    """

    modules: frozenset[str]
    home: str

    def load(self) -> None:
        for name in sorted(self.modules):
            with suppress(Exception):  # if `f` needs it, `f` will say so
                importlib.import_module(name)

    def roots(self) -> list[str]:
        """The loaded modules to survey. A library comes first, and so claims its own objects."""
        packages = {module.partition(".")[0] for module in self.modules}
        names = [
            name
            for name, module in list(sys.modules.items())
            if is_a(module, ModuleType)
            and module_name(module) == name  # and not an alias
            and (name != "__main__" or name in self.modules)
            and (self.owns(name) or (name.partition(".")[0] in packages and "._" not in name))
        ]
        return sorted(names, key=lambda name: (self.owns(name), name))

    def owns(self, module: str) -> bool:
        return is_own(module, self.home)

    def text(self, obj: Any, path: Path) -> str | None:
        """What stands for a value, or for a library's code. None for any other object."""
        if is_a(obj, Enum):
            return f"{_name(type(obj))}.{obj.name}"
        if is_a(obj, VALUES):
            text = hex(obj) if type(obj) is int else repr(obj)
            return text if len(text) < 200 else _digest(text)
        if obj is sys.modules:
            return "sys.modules"
        if is_a(obj, ModuleType):
            return f"module {module_name(obj)}"
        if is_a(obj, CODE) and "<" not in obj.__qualname__ and not self.opens(obj, path):
            return _name(obj)
        return None

    def opens(self, obj: Any, path: Path) -> bool:
        """Whether the survey lists the object's parts."""
        if is_generator(obj):
            return False
        root, module = str(path[0]), module_name(obj)
        if is_a(obj, (ModuleType, *CONTAINERS, *RECORDS)):
            return True
        if self.owns(root):
            return self.owns(module) and not is_a(obj, np.ndarray)
        return module.partition(".")[0] == root.partition(".")[0] and type(obj) is not FunctionType

    def kind(self, obj: Any, path: Path) -> str:
        """Objects of one kind can differ only in the parts that the survey lists."""
        if is_a(obj, FunctionType):
            return f"{_name(obj)} {_digest(repr(list(_logic(obj.__code__))))}"
        if is_a(obj, type):
            return f"class {_name(obj)}"
        if is_a(obj, deque):
            return f"{_name(type(obj))} {obj.maxlen}"
        if is_a(obj, defaultdict):
            return f"{_name(type(obj))} {_pickle_digest(obj.default_factory)}"
        if self.opens(obj, path) or is_generator(obj) or not self.owns(str(path[0])):
            return _name(type(obj))
        return f"{_name(type(obj))} {_pickle_digest(obj)}"

    def settings(self, obj: Any, path: Path) -> dict[str, Any]:
        """The attributes that count."""
        public_only = not self.owns(str(path[0]))
        return {
            name: value
            for name, value in attributes(obj).items()
            if isinstance(name, str)
            and not (public_only and name.startswith("_"))
            and not (is_a(obj, (type, ModuleType)) and _is_bookkeeping(name, value))
        }


@dataclass(slots=True)
class Entry:
    path: Path
    kind: str
    attributes: dict[str, Token] = field(default_factory=dict)
    contents: list[Token] | str | None = None  # a digest if all are values


class Survey:
    """The objects in the modules of a scope. The modules' own entries come first."""

    def __init__(self, scope: Scope) -> None:
        roots = scope.roots()
        self.entries = [Entry((name,), "module") for name in roots]
        self.modules = len(roots)
        objects: list[Any] = [sys.modules[name] for name in roots]
        numbers: dict[int, int] = {}

        def token(obj: Any, path: Path) -> Token:
            if (text := scope.text(obj, path)) is not None:
                return text
            if id(obj) not in numbers:
                numbers[id(obj)] = len(objects)
                objects.append(obj)
                self.entries.append(Entry(path, scope.kind(obj, path)))
            return numbers[id(obj)]

        for obj, entry in zip(objects, self.entries, strict=True):  # both grow
            path = entry.path
            if scope.opens(obj, path):
                settings, members = scope.settings(obj, path), contents(obj)
                entry.attributes = {k: token(v, (*path, k)) for k, v in settings.items()}
                entry.contents = values_digest(members) or [
                    token(member, (*path, i)) for i, member in enumerate(members)
                ]

    def signatures(self) -> dict[Path, str]:
        """Each attribute's text or kind, to compare two surveys by."""
        return {
            (*entry.path, name): token if isinstance(token, str) else self.entries[token].kind
            for entry in self.entries
            for name, token in entry.attributes.items()
        }


def find(paths: list[Path]) -> list[Any]:
    """The objects that a survey found at these paths."""

    @cache
    def at(path: Path) -> Any:
        if len(path) == 1:
            return importlib.import_module(str(path[0]))
        return held_by(path[:-1])[path[-1]]

    @cache
    def held_by(path: Path) -> dict[Any, Any]:
        return {**attributes(at(path)), **dict(enumerate(contents(at(path))))}

    return [at(path) for path in paths]


def values_digest(members: list[Any]) -> str | None:
    """One text for numbers and strings, or for a long list of rows that hold nothing else."""
    is_flat = set(map(type, members)) <= SCALARS
    if not is_flat and len(members) <= MOST_ROWS:
        return None
    return _pickle_digest(members, _PlainPickler) or None


def _is_bookkeeping(name: str, value: Any) -> bool:
    special = name.startswith("__") and name.endswith("__") and not is_a(value, FunctionType)
    special |= name.startswith("@")  # as pytest adds to the modules that it rewrites
    return special or name in ("_abc_impl", "__annotate__", "__annotate_func__")


def _name(code: Any) -> str:
    return f"{module_name(code)}.{code.__qualname__}"


def _logic(code: CodeType) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _logic(constant)
        else:
            yield contents(constant) if isinstance(constant, frozenset) else constant


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


class _Fingerprinter(pickle.Pickler):
    """Writes a pickle that is never loaded, with a description of whatever has no real one."""

    def reducer_override(self, obj: Any) -> Any:
        if obj is list:
            return NotImplemented
        if (description := _description(obj)) is None:
            try:
                return obj.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
            except Exception:  # a lock, a connection, an open file or a property
                description = [type(obj), getattr(obj, "name", None), *wrapped_by(obj)]
        return list, (), None, iter(description)


def _description(obj: Any) -> list[Any] | None:
    if is_a(obj, FunctionType):
        return [_name(obj), repr(list(_logic(obj.__code__))), *contents(obj)]
    if is_a(obj, CellType):
        return parts(obj)
    if is_a(obj, (type, BuiltinFunctionType, np.ufunc, ModuleType)):
        return [getattr(obj, "__qualname__", obj.__name__)]
    if is_a(obj, np.memmap):  # it can be larger than the memory
        return [obj.filename, obj.offset, obj.shape, obj.dtype]
    if "__wrapped__" in namespace(obj):  # a compiler's or a cache's wrapper
        return [obj.__wrapped__]
    is_per_process = is_generator(obj) or obj is os.environ
    return [type(obj)] if is_per_process else None


class _PlainPickler(pickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        raise TypeError  # it is called for all but the built-in values and containers


def _pickle_digest(obj: Any, how: type[pickle.Pickler] = _Fingerprinter) -> str:
    """Empty if the object cannot be pickled that way."""
    digest = hashlib.sha256()
    pickler = how(SimpleNamespace(write=digest.update), pickle.HIGHEST_PROTOCOL)
    pickler.fast = how is _PlainPickler  # equal strings are then alike, shared or not
    try:
        pickler.dump(obj)
    except Exception:
        return ""
    return digest.hexdigest()
