"""The objects, names and modules that a function can get at."""

from __future__ import annotations

import dis
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from types import CodeType, FunctionType, ModuleType
from typing import Any

from fewruns.run.objects.parts import (
    CODE,
    is_a,
    is_data,
    is_value,
    module_name,
    origin,
    parts,
    wrapped_by,
)

# They hold no settings of a model, and are slow to look through.
TOOLS = {"dask", "distributed", "fewruns", "matplotlib", "numpy", "pandas", "scipy"}


class Reach:
    """Follows the user's own code by the names that it uses, and stops at a library's code.

    An installed package in which `f` itself is defined counts as the user's own.
    """

    def __init__(self, f: Any, items: tuple[Any, ...] = ()) -> None:
        self.objects: dict[int, Any] = {}  # by id
        self.names: set[str] = set()
        self.script_names: set[str] = set()  # those that the script's own functions use
        self.modules: set[str] = set()
        self.home = module_name(getattr(f, "func", f)).partition(".")[0]
        self._numbers: set[int] = set()
        waiting = [f, *items]
        while waiting:
            obj = waiting.pop()
            if type(obj) is int:
                self._numbers.add(obj)
            elif not is_value(obj) and id(obj) not in self.objects:
                self.objects[id(obj)] = obj
                waiting += self._next_to(obj)

    def knows(self, obj: Any) -> bool:
        """Whether `f` could tell it from a copy: it has the object, or the object's id."""
        return id(obj) in self.objects or id(obj) in self._numbers

    def _next_to(self, obj: Any) -> list[Any]:
        if not is_a(obj, CODE):
            return [type(obj), *parts(obj)] if is_data(obj) else wrapped_by(obj)
        module = module_name(obj)
        # A closure or a lambda is sent by value, and needs no import of its module.
        by_value = not is_a(obj, ModuleType) and "<" in obj.__qualname__
        if not by_value and origin(module) != "standard" and module.partition(".")[0] not in TOOLS:
            self.modules.add(module)
        if not is_own(module, self.home):
            return parts(obj) if is_a(obj, FunctionType) else []  # a decorator's wrapper
        if is_a(obj, FunctionType):
            return [*parts(obj), *self._named_by(obj.__code__, obj.__globals__)]
        if is_a(obj, type):
            return [*parts(obj), *obj.__bases__]
        return [value for name, value in vars(obj).items() if not name.startswith("__")]

    def _named_by(self, code: CodeType, known: dict[str, Any]) -> Iterator[Any]:
        names = [*code.co_names, *(text for text in code.co_consts if isinstance(text, str))]
        self.names.update(names)
        if known.get("__name__") == "__main__":
            self.script_names.update(names)
        yield from (known[name] for name in names if name in known)
        yield from _imported_by(code, known.get("__package__"))
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                yield from self._named_by(inner, known)


def is_own(module: str, home: str) -> bool:
    package = module.partition(".")[0]
    if package in TOOLS:
        return False
    return origin(module) == "own" or (package == home and origin(module) == "installed")


def _imported_by(code: CodeType, package: str | None) -> Iterator[ModuleType]:
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            for dots in ("", ".", ".."):
                with suppress(ImportError, KeyError):
                    yield sys.modules[resolve_name(dots + step.argval, package)]
