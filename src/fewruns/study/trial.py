"""A run of the simulator, as the user sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fewruns.base.lookup import same


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """One run to make: simulate `x` with `seed`, then `tell` the result.

    `Optimizer.ask` makes trials. You build one yourself only to `restore` it from your own records.

    Args:
        id: The trial's number, which `tell` takes in place of the trial.
        x: The settings to run: a dict, an array or a design, as the space has it.
        seed: The seed to give the simulator.
        tag: JSON that the method keeps with the trial. Store it if you mean to `restore` the trial.

    >>> import fewruns as fr
    >>> trial = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20).ask()
    >>> trial.id, list(trial.x)
    (0, ['beds'])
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
