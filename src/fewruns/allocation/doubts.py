"""Which design to run when the choice rests on limits, on formulas or on several objectives.

A *doubt* is a statement that the choice needs (see `claims`), with the chance that the choice turns
on it as its weight. A run is worth each of its design's doubts' weight, times the density of that
doubt at its boundary, times the share of its variance that the run removes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.stats.student import FARTHEST, normal_score

SUREST = 37.0  # a normal score whose tail is still a float
MOST_DOUBTS = 2000  # the others add next to nothing


class Margins(NamedTuple):
    """Statements that hold if their true gap is at least 0. `squares` has each side's share."""

    gaps: FloatArray
    squares: FloatArray
    dofs: FloatArray

    def scores(self) -> FloatArray:
        """Each statement's chance, as a normal score."""
        errors = np.sqrt(self.squares.sum(axis=0))
        sure = np.abs(self.gaps) >= FARTHEST * errors
        scores = normal_score(self.gaps / np.where(sure, np.inf, errors), self.dofs)
        return np.where(
            sure, np.where(self.gaps >= 0, SUREST, -SUREST), scores.clip(-SUREST, SUREST)
        )

    def log_chances(self) -> FloatArray:
        from scipy.special import log_ndtr

        return log_ndtr(self.scores())


class Doubts(NamedTuple):
    """A column for each doubt. `designs` has its two sides, which for a limit are the same."""

    designs: IntArray
    gaps: FloatArray
    squares: FloatArray
    dofs: FloatArray
    log_weights: FloatArray

    @classmethod
    def of(cls, margins: Margins, sides: tuple[IntArray, IntArray], weights: FloatArray) -> Doubts:
        """Those of the `margins` that runs can settle, and that matter."""
        open_ = (weights > 0) & (np.abs(margins.gaps) < FARTHEST * np.sqrt(margins.squares.sum(0)))
        designs = np.stack([np.broadcast_to(side, open_.shape)[open_] for side in sides])
        gaps, squares, dofs = (column[..., open_] for column in margins)
        return cls(designs, gaps, squares, dofs, np.log(weights[open_]))

    @classmethod
    def joined(cls, parts: list[Doubts]) -> Doubts:
        doubts = cls._make(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        if len(doubts.gaps) <= MOST_DOUBTS:
            return doubts
        order = np.argsort(-doubts.log_worths(doubts.squares, doubts.dofs), kind="stable")[
            :MOST_DOUBTS
        ]
        return cls._make(column[..., order] for column in doubts)

    def log_worths(self, squares: FloatArray, dofs: FloatArray) -> FloatArray:
        scores = normal_score(self.gaps / np.sqrt(squares[0] + squares[1]), dofs)
        return self.log_weights - scores * scores / 2

    def next_design(self, counts: IntArray, planned: IntArray, paired: bool) -> int:
        """The doubts rest on `counts` results. The `planned` runs are taken to be made as well."""
        if not len(self.gaps):
            return int(planned.argmin())
        designs, squares = self.designs, self.squares * (counts / planned)[self.designs]
        shares = squares / (squares[0] + squares[1])
        more_dofs = (shares * (planned - counts)[designs]).sum(axis=0)
        logs = self.log_worths(squares, self.dofs + more_dofs)
        # Even a gap of 0 will probably have moved off its boundary once the planned runs are in.
        logs += np.log(squares.sum(axis=0) / self.squares.sum(axis=0)) / 2
        gains = np.exp(logs - logs.max()) * shares / (planned[designs] + 1)
        if paired and np.count_nonzero(planned == planned.max()) == 1:
            # A run alone on its seed compares nothing, so the rival has its turn.
            designs = np.where(designs == planned.argmax(), designs[::-1], designs)
        return int(np.bincount(designs.ravel(), gains.ravel()).argmax())
