"""The values under one key of a JSON document, or of several."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from fewruns.base.checks import brief
from fewruns.cli.values.reading import NoValue, listed

# An object or a list of objects, after a log's prefix perhaps, but not in a cell of a table.
_START = re.compile(r'^[^\n",;{]{0,200}?(?=(?:\[\s*+)?\{\s*+["}])', re.MULTILINE)


class _Twice:
    """Stands for a key that an object has twice, with different values."""


def looks_like_json(text: str) -> bool:
    return _START.search(text) is not None


class Documents:
    """The JSON in a text. `log` is what stands around it."""

    def __init__(self, text: str) -> None:
        decoder = json.JSONDecoder(object_pairs_hook=_object, parse_int=float, strict=False)
        self._documents, around, position = [], [], 0
        while start := _START.search(text, position):
            around.append(text[position : start.start()])
            try:
                document, position = decoder.raw_decode(text, start.end())
            except (ValueError, RecursionError) as error:
                raise NoValue(f"its JSON is damaged or unfinished: {error}") from None
            self._documents.append(document)
        self.log = "\n".join([*around, text[position:]])

    def names(self) -> list[str]:
        """The fields of the last document."""
        return [*dict.fromkeys(_paths(self._documents[-1]))] if self._documents else []

    def holds(self, field: str) -> bool:
        """Whether it has something other than an object there."""
        found = (value for document in self._documents for value in _values(document, field))
        return not all(isinstance(value, dict) for value in found)

    def cells(self, field: str) -> list[str | float]:
        """What each document holds under `field`. A list gives a cell for each item."""
        found = [value for document in self._documents for value in _values(document, field)]
        if not found:
            raise NoValue(f"its JSON has no {field!r}; found {listed(self.names()) or 'no keys'}")
        if any(isinstance(value, _Twice) for value in found):
            raise NoValue(f"its JSON has two different values for {field!r}")
        return [_as_cell(value, field) for value in found]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        entries[key] = value if entries.get(key, value) in (value,) else _Twice()
    return entries


def _values(node: Any, path: str) -> list[Any]:
    """Dots part the keys, unless a key has dots itself. A number picks an item of a list."""
    if isinstance(node, list):
        first, _, rest = path.partition(".")
        if re.fullmatch(r"-?\d{1,9}", first):
            return _values(node[int(first)], rest) if -len(node) <= int(first) < len(node) else []
        return [value for item in node for value in _values(item, path)]
    if not path or isinstance(node, _Twice):
        return [node]
    if not isinstance(node, dict):
        return [None] * (node is None)
    starts = [path, *(path[:end] for end in reversed(range(len(path))) if path[end] == ".")]
    key = next((start for start in starts if start in node), None)
    return [] if key is None else _values(node[key], path[len(key) + 1 :])


def _as_cell(value: Any, field: str) -> str | float:
    if isinstance(value, dict):
        raise NoValue(f"{field!r} is not a number, but holds {brief(list(value))}")
    if value is None or isinstance(value, str):
        return "null" if value is None else value
    return float(value)


def _paths(node: Any, prefix: str = "", depth: int = 4) -> Iterator[str]:
    if isinstance(node, list) and node and depth:
        yield from _paths(node[0], prefix, depth - 1)
    elif isinstance(node, dict) and depth:
        for key, value in node.items():
            yield from _paths(value, f"{prefix}{key}.", depth - 1)
    elif prefix:
        yield prefix[:-1]
