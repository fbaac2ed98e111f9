"""Comparing designs seed by seed, after runs that were made elsewhere."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.problem.goal import LARGEST_COST
from fewruns.stats.groups import fit_paired, group
from fewruns.study.standings import Standings


class Gaps(NamedTuple):
    """Each design's mean less that of one design. NaN is where the data cannot say."""

    means: FloatArray
    stderrs: FloatArray
    dofs: FloatArray

    @property
    def margins(self) -> FloatArray:
        """Half the widths of 95% intervals."""
        from scipy.special import stdtrit

        return self.stderrs * stdtrit(self.dofs, 0.975)

    def rows(self) -> list[dict[str, Any]]:
        """Each design's `gap` and `gap_interval`."""
        return [
            {
                "gap": None if math.isnan(gap) else gap,
                "gap_interval": None if math.isnan(margin) else (gap - margin, gap + margin),
            }
            for gap, margin in zip(self.means.tolist(), self.margins.tolist(), strict=True)
        ]


class Pairs:
    """Runs with their seeds, of which no design has had one twice. NaN is a failed run.

    In `standings`, the means no longer hold the luck of seeds that only some designs had.
    """

    def __init__(
        self, designs: IntArray, seeds: IntArray, values: FloatArray, plain: Standings
    ) -> None:
        from scipy.special import stdtrit

        worked = np.isfinite(values)
        self._designs, self._seeds, self._plain = designs[worked], seeds[worked], plain
        self._values = values[worked].clip(-LARGEST_COST, LARGEST_COST)
        fit = fit_paired(self._designs, self._seeds, self._values, len(plain.counts))
        # Seeds that happen to be alike make all designs look quiet, so pooling them adds no dofs.
        dofs = np.minimum(plain.dofs, max(plain.counts.max() - 1, 1))
        self.standings = plain._replace(
            dofs=dofs,
            margins=plain.stderrs * stdtrit(np.maximum(dofs, 1), 0.975),
            means=np.where(plain.counts > 0, fit.means, np.nan),
            variances=np.full(len(plain.counts), np.nan),
        )

    def share_a_seed(self) -> bool:
        return bool(np.bincount(self._seeds).max() > 1)

    def gaps_to(self, design: int) -> Gaps:
        """By a paired t test on the shared seeds, or by Welch's test where too few are shared.

        Each pair of designs has its own variance, as one seed may move some alike and not others.
        """
        plain, is_own = self._plain, self._designs == design
        by_seed = np.full(self._seeds.max() + 1, np.nan)
        by_seed[self._seeds[is_own]] = self._values[is_own]
        differences = self._values - by_seed[self._seeds]
        shared = np.isfinite(differences)
        counts, means, squares = group(
            self._designs[shared], differences[shared], len(plain.counts)
        )
        is_paired = (counts > 1) & (2 * counts >= np.minimum(plain.counts, plain.counts[design]))

        with np.errstate(divide="ignore", invalid="ignore"):
            apart = np.hypot(plain.stderrs, plain.stderrs[design])
            share = np.nan_to_num((plain.stderrs / apart) ** 2)
            welch_dofs = 1 / (share**2 / plain.dofs + (1 - share) ** 2 / plain.dofs[design])
            stderrs = np.where(is_paired, np.sqrt(squares / (counts * (counts - 1))), apart)
        stderrs[design] = np.nan
        return Gaps(
            np.where(is_paired, means, plain.means - plain.means[design]),
            stderrs,
            np.where(is_paired, counts - 1, np.minimum(welch_dofs, plain.counts.sum())),
        )

    def chance_of_beating(self, chosen: IntArray, others: IntArray, sign: float) -> float:
        """That each chosen design has a lower `sign * mean` than each other one.

        It is exact for two designs. For more it is the product of the pairs' chances, which is the
        lower bound of Slepian's inequality.
        """
        from scipy.special import stdtr

        if len(chosen) > len(others):  # each design in the loop takes a pass over all runs
            chosen, others, sign = others, chosen, -sign
        chance = 1.0
        for design in chosen.tolist():
            means, stderrs, dofs = (figures[others] for figures in self.gaps_to(design))
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                distances = np.where(means == 0, 0, sign * means / stderrs)
            chance *= float(stdtr(dofs, distances).prod())
        return chance
