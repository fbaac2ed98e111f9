"""A run of the simulator, as a strategy sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.base.arrays import FloatArray

BARRED = -1  # the site of a run that breaks a constraint on variables, which no strategy sees


@dataclass(slots=True)
class Run:
    """What a strategy learns about a run. A result that was not asked for has no id, seed or tag.

    `site` numbers the distinct points. `cost` is to be minimised, and is NaN for a failed run.
    `error` is its told standard error, or NaN. Unless the goal is plain, `outputs` and `errors`
    hold the same for each output that it uses.
    """

    id: int | None
    point: FloatArray
    site: int
    seed: int | None
    tag: Any
    cost: float = float("nan")
    error: float = float("nan")
    outputs: FloatArray | None = None
    errors: FloatArray | None = None


def tagged(tag: Any, key: str, below: float = float("inf")) -> int | None:
    """A count from a tag, or None. A tag may come from another version, and hold anything."""
    value = tag.get(key) if isinstance(tag, dict) else None
    return value if type(value) is int and 0 <= value < below else None
