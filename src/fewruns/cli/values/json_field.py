"""The values under one key of a JSON document, or of several."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from fewruns.base.checks import brief
from fewruns.cli.values.reading import NoValue

NAMES_SHOWN = 12

# An object or a list of objects, after a log's prefix perhaps, but not in a cell of a table.
_START = re.compile(r'^[^\n",;{]{0,200}?(?=(?:\[\s*+)?\{\s*+["}])', re.MULTILINE)


class _Twice:
    """Stands for a key that an object has twice, with different values."""


def looks_like_json(text: str) -> bool:
    return _START.search(text) is not None


def json_cells(text: str, field: str) -> list[str | float]:
    """What each document holds under `field`. A list gives a cell for each item."""
    documents = list(_documents(text))
    found = [value for document in documents for value in _values(document, field)]
    if not found:
        names = [*dict.fromkeys(_paths(documents[-1]))] if documents else []
        shown = ", ".join(names[:NAMES_SHOWN]) + ", ..." * (len(names) > NAMES_SHOWN)
        raise NoValue(f"its JSON has no {field!r}; found {shown or 'no keys'}")
    if any(isinstance(value, _Twice) for value in found):
        raise NoValue(f"its JSON has two different values for {field!r}")
    return [_as_cell(value, field) for value in found]


def _documents(text: str) -> Iterator[Any]:
    """Lines of a log may stand between them."""
    decoder, position = (
        json.JSONDecoder(object_pairs_hook=_object, parse_int=float, strict=False),
        0,
    )
    while start := _START.search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.end())
        except (ValueError, RecursionError) as error:
            raise NoValue(f"its JSON is damaged or unfinished: {error}") from None
        yield document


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
    keys = [key for key in node if path == key or path.startswith(f"{key}.")]
    key = max(keys, key=len, default=None)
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
