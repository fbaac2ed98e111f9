"""The items of a `Choice` or of `Designs`, which can be any objects, as JSON."""

from __future__ import annotations

import dataclasses
import inspect
import math
import re
import reprlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

LONGEST_LABEL = 200
ROUNDING = 1e-14  # the relative difference that another NumPy or processor can make to a float
NUMPY_SCALAR = re.compile(r"\bnp\.(?:\w+\(([^()]*)\)|(True|False)_)")  # as NumPy 2 prints one
DECIMAL = re.compile(r"(?<![\w.])(\d+\.\d+(?:e[-+]\d+)?|\d+e[-+]\d+)")


def write_items(items: Sequence[Any]) -> list[Any]:
    entries = []
    for position, item in enumerate(items):
        try:
            entries.append(_write(item))
        except (TypeError, RecursionError):
            entries.append({"position": position, "label": label(item)})
    return entries


def read_items(entries: list[Any]) -> list[Any]:
    """The items. A label stands in for its object, with the position where labels are equal."""
    labelled = [isinstance(entry, dict) and "label" in entry for entry in entries]
    items = [
        str(e["label"]) if bare else _read(e) for e, bare in zip(entries, labelled, strict=True)
    ]
    uses = Counter(item for item in items if isinstance(item, str))
    return [
        f"{item} #{position}" if labelled[position] and uses[item] > 1 else item
        for position, item in enumerate(items)
    ]


def alike(first: Any, second: Any) -> bool:
    """Whether two pieces of JSON are equal but for what an upgrade of NumPy can change."""
    match first, second:
        case float(), float():
            return math.isclose(first, second, rel_tol=ROUNDING)
        case list(), list():
            return len(first) == len(second) and all(map(alike, first, second))
        case {"dict": dict(one)}, {"dict": dict(other)}:  # whose keys are the user's
            return one.keys() == other.keys() and all(alike(one[key], other[key]) for key in one)
        case {"label": str(old)}, {"label": str(new)}:
            return _labels_alike(old, new)
        case dict(), dict():
            return first.keys() == second.keys() and all(alike(first[k], second[k]) for k in first)
    return first == second


def _labels_alike(*labels: str) -> bool:
    pieces = []
    for text in labels:
        whole = text.rpartition(",")[0] if len(text) >= LONGEST_LABEL and "," in text else text
        split: list[Any] = DECIMAL.split(NUMPY_SCALAR.sub(r"\1\2", whole))
        pieces.append([it for i, s in enumerate(split) for it in ([float(s)] if i % 2 else s)])
    cut = [len(it) for it, text in zip(pieces, labels, strict=True) if len(text) >= LONGEST_LABEL]
    return alike(*(it[: min(cut, default=None)] for it in pieces))


def _write(item: Any) -> Any:
    if isinstance(item, np.integer | np.floating | np.bool_ | np.str_):
        item = item.item()
    kind = type(item)  # exactly: an enum or a named tuple would come back as something else
    if kind is float and not math.isfinite(item):
        return {"float": repr(item)}
    if item is None or kind in (bool, int, float, str):
        return item
    if kind is list:
        return [_write(part) for part in item]
    if kind is tuple:
        return {"tuple": [_write(part) for part in item]}
    if kind is dict and all(type(key) is str for key in item):
        return {"dict": {key: _write(part) for key, part in item.items()}}
    raise TypeError


def _read(entry: Any) -> Any:
    match entry:
        case list():
            return [_read(part) for part in entry]
        case {"tuple": list(parts)}:
            return tuple(map(_read, parts))
        case {"dict": dict(parts)}:
            return {key: _read(part) for key, part in parts.items()}
        case {"float": str(text)}:
            return float(text)
        case dict():
            raise ValueError(f"unknown kind of item {reprlib.repr(entry)}")
    return entry


class _Labeller(reprlib.Repr):
    """A repr that is the same in every process: sets are sorted, and addresses are left out."""

    def __init__(self) -> None:
        super().__init__()
        self.maxtuple = self.maxlist = self.maxdict = self.maxset = self.maxfrozenset = 50
        self.maxstring = self.maxlong = LONGEST_LABEL
        self.maxlevel = 4

    def repr_instance(self, x: Any, level: int) -> str:
        name = type(x).__name__
        if inspect.isroutine(x) or inspect.isclass(x):
            return getattr(x, "__name__", name)
        if isinstance(x, np.ndarray | np.generic):  # NumPy's repr follows its print options
            return self.repr1(x.tolist(), level)
        if dataclasses.is_dataclass(x) and level > 0:
            shown = [field.name for field in dataclasses.fields(x) if field.repr]
            parts = (f"{key}={self.repr1(getattr(x, key, None), level - 1)}" for key in shown)
            return f"{name}({', '.join(parts)})"
        if type(x).__repr__ is object.__repr__:  # which names the module, "__main__" in a script
            return name
        return re.sub(r"( at)? 0x[0-9a-fA-F]{6,}", "", repr(x))


def label(item: Any) -> str:
    return _Labeller().repr(item)[:LONGEST_LABEL]
