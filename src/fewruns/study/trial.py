"""A run of the simulator, as the user sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
