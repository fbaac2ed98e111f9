"""Finding a user's object in a list, whether or not it can be hashed or compared."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np


class Lookup:
    """Positions by value. An item of the same type wins, so that 1 and True stay apart."""

    def __init__(self, items: Sequence[Any]) -> None:
        self._items = items
        self._hashed: dict[tuple[type, Any], int] = {}
        for position, item in enumerate(items):
            with suppress(TypeError):
                self._hashed.setdefault((type(item), item), position)

    def __reduce__(self) -> tuple[Any, ...]:
        return Lookup, (self._items,)  # a function pickles, but its type does not

    def find(self, wanted: Any) -> int | None:
        with suppress(TypeError, KeyError):
            return self._hashed[type(wanted), wanted]
        return next((i for i, item in enumerate(self._items) if same(item, wanted)), None)


def same(first: Any, second: Any) -> bool:
    """Equality that also answers for arrays, and for containers that hold them."""
    if first is second:
        return True
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same(v, second[k]) for k, v in first.items())
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    try:
        if hasattr(first, "shape") or hasattr(second, "shape"):
            return np.array_equal(first, second)
        return bool(first == second)
    except (TypeError, ValueError):
        return False
