"""A run of the simulator: as the user sees it, as a method proposes it, and as it is recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from fewruns.base.arrays import FloatArray
from fewruns.base.lookup import same


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """One run to make: simulate `x` with `seed`, then `tell` the result.

    `tag` is opaque JSON from the method. Store it with the rest if you mean to `restore` the trial.
    """

    id: int
    x: Any
    seed: int
    tag: Any = None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trial):
            return NotImplemented
        identical = (self.id, self.seed, self.tag) == (other.id, other.seed, other.tag)
        return identical and same(self.x, other.x)

    def __hash__(self) -> int:
        return hash((self.id, self.seed))


class Proposal(NamedTuple):
    """A method's next point. With `crn=True`, proposals with the same `stream` share a seed."""

    point: FloatArray
    tag: dict[str, Any]
    stream: tuple[int, ...]


@dataclass(slots=True)
class Run:
    """What a method learns about a run. A result that was not asked for has no id, seed or tag.

    `site` numbers the distinct points. `cost` is to be minimised, and is NaN for a failed run.
    """

    id: int | None
    point: FloatArray
    site: int
    seed: int | None
    tag: Any
    cost: float = float("nan")


def tagged(tag: Any, key: str, below: float = float("inf")) -> int | None:
    """A count from a tag, or None. A tag may come from another version, and hold anything."""
    value = tag.get(key) if isinstance(tag, dict) else None
    return value if type(value) is int and 0 <= value < below else None
