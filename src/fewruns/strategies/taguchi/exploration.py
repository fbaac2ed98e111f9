"""The first phase: one orthogonal array at a time (Pereira, section 2)."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.run import Run, tagged
from fewruns.stats.orthogonal import orthogonal_array


class Experiment:
    """An array whose columns go to the most important variables. The others have level 0."""

    def __init__(
        self,
        number: int,
        rows: int,
        importance: FloatArray,
        ordered: BoolArray,
        rng: np.random.Generator,
    ) -> None:
        self.number = number
        candidates = rng.permutation(np.flatnonzero(ordered))
        screened = candidates[np.argsort(-importance[candidates], kind="stable")][: rows - 1]
        # Fresh columns and signs keep one interaction from biasing the same variable every time.
        array = rng.permutation(orthogonal_array(rows))[
            :, rng.permutation(rows - 1)[: len(screened)]
        ]
        self.levels = np.zeros((rows, len(ordered)), np.int8)
        self.levels[:, screened] = array * (2 * rng.integers(2, size=len(screened)) - 1)
        # A Latin hypercube whose lower and upper halves follow the array (Tang, 1993).
        self.strata = (self.levels + rng.random(self.levels.shape)).argsort(axis=0).argsort(axis=0)
        self._uses = np.zeros(rows, np.intp)
        self._pending: dict[int | None, int] = {}
        self.results: list[Run] = []

    def next_row(self) -> int:
        """The least used row. While results are awaited, the array is sampled again."""
        return int(self._uses.argmin())

    def asked(self, run: Run) -> None:
        row = tagged(run.tag, "row", below=len(self._uses))
        if row is None or tagged(run.tag, "array") != self.number:
            row = self.next_row()
        self._pending[run.id] = row
        self._uses[row] += 1

    def cancelled(self, run: Run) -> None:
        if run.id in self._pending:
            self._uses[self._pending.pop(run.id)] -= 1

    def told(self, run: Run) -> None:
        """Only the array's own runs count: others would upset its balance."""
        if self._pending.pop(run.id, None) is not None or (run.id is None and run.seed is not None):
            self.results.append(run)

    @property
    def complete(self) -> bool:
        return len(self.results) >= len(self._uses)
