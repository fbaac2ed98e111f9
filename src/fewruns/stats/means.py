"""Where the true means of several outputs may lie, for each design of a list."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.stats import noise
from fewruns.stats.groups import fit_paired
from fewruns.stats.student import student_score

KNOWN = 1e6  # the degrees of freedom of an error that is not estimated
# To show that there is no noise, it takes 2 equal repeats of a real number, 4 of a count, 12 of a
# small count and 50 of an output that is 0 or 1.
AGREEMENT_NEEDED, COUNT_WORTH, SMALL_COUNT, AGREEING_FLAGS = 12, 3, 5, 50
RUNS_TO_KNOW_TWO_LEVELS = 20
LEAST_PAIRED_DOF = 5
CONTINUITY = 0.25  # of a run, which brings Wilson's bounds close to the exact ones


class Means(NamedTuple):
    """Arrays with a row for each design and a column for each output, unless noted."""

    counts: IntArray  # for each design
    centres: FloatArray
    errors: FloatArray
    dofs: FloatArray
    leans: FloatArray  # the skewness of a mean
    lean_errors: FloatArray
    apart: FloatArray  # the share of an error that stays when designs are compared on their seeds
    correlations: FloatArray  # a matrix for each design, or one for all
    levels: FloatArray  # two rows: the values of an output such as won or lost, and else NaN
    guessed: BoolArray  # errors that no repeated run supports

    def moves(self, t: FloatArray | float) -> FloatArray:
        """How far from the centres the true means lie, if that is `t` errors on Student's scale.

        A few runs tend to miss a long tail, so that side is stretched and the other is shortened,
        as a score test does.
        """
        lean = (self.leans * t + self.lean_errors * np.abs(t)) / 2
        stretch = 1 + np.abs(lean)
        moves = self.errors * t * np.where(lean > 0, stretch, 1 / stretch)
        if len(flags := np.flatnonzero(~np.isnan(self.levels[0]))):
            low, high = self.levels[:, flags]
            shares = (self.centres[:, flags] - low) / (high - low)
            scores = np.broadcast_to(t, moves.shape)[..., flags]
            moves[..., flags] = (high - low) * (_wilson(shares, self.counts, scores) - shares)
        return moves

    def scores(self, draws: int) -> FloatArray:
        """Standard normal draws that are correlated as the outputs are, in opposite pairs.

        They are a Latin hypercube, and the same for each design and on each call.
        """
        from scipy.special import ndtri

        size, width = self.centres.shape
        roots = np.linalg.cholesky(self.correlations + 1e-9 * np.eye(width))
        rng, sizes = np.random.default_rng(0), ndtri((np.arange(draws // 2) + 0.5) / draws)
        normals = rng.permuted(np.tile(sizes, (width, 1)), axis=1)
        half = (roots @ (normals * rng.choice([-1, 1], normals.shape))).transpose(2, 0, 1)
        return np.broadcast_to(np.concatenate([half, -half]), (2 * len(half), size, width))

    def drawn_moves(self, scores: FloatArray) -> FloatArray:
        return self.moves(student_score(scores, self.dofs))

    def of(self, designs: IntArray) -> Means:
        """The same for some of the designs."""
        whole = {"levels"} | ({"correlations"} if len(self.correlations) == 1 else set())
        return Means(**{k: v if k in whole else v[designs] for k, v in self._asdict().items()})


def estimate_means(
    designs: IntArray,
    values: FloatArray,
    errors: FloatArray | None = None,
    seeds: IntArray | None = None,
    may_be_rare: BoolArray | bool = False,
) -> Means:
    """From runs that worked, a row each. The designs are numbered from 0, and each has a run.

    A run is weighed by the `errors` that it came with, which are NaN where it had none. With
    `seeds`, their luck is taken out. An output that `may_be_rare` and has always been 0, or always
    1, is never taken for a constant.
    """
    runs = np.bincount(designs)
    size, untold = len(runs), np.ones(values.shape, bool) if errors is None else ~(errors >= 0)
    counts, centres, squares = noise.group_columns(designs, values, size, untold)
    variances, dofs = noise.moderated_variances(squares, np.maximum(counts - 1, 0), centres)

    varied = squares.sum(axis=0) > 0
    repeats = _repeats(values, counts, seeds)
    levels = _two_levels(values, varied, repeats, may_be_rare, seeds)
    levels[:, ~untold.all(axis=0)] = np.nan
    is_flag = ~np.isnan(levels[0])
    agreement = _agreement(values, centres, counts, repeats)
    guessed = ~varied & ~is_flag & (agreement < AGREEMENT_NEEDED)
    for column in np.flatnonzero(guessed):
        variances[:, column], dofs[:, column] = _unseen_noise(values[:, column], agreement[column])
    if is_flag.any():
        variances[:, is_flag] = ((centres - levels[0]) * (levels[1] - centres))[:, is_flag]
        dofs[:, is_flag] = KNOWN

    of_runs, squared, weights = variances[designs], variances / np.maximum(counts, 1), None
    if errors is not None and not untold.all():
        of_runs = np.where(untold, of_runs, noise.told_variances(designs, values, errors))
        unit = np.where(of_runs.any(axis=0), of_runs.max(axis=0), 1)
        weights = 1 / np.maximum(of_runs / unit, 1e-24)
        weights[:, noise.weighing_is_biased(designs, values, of_runs, weights)] = 1
        sums = noise.totals(designs, weights, size)
        centres = noise.group_columns(designs, values, size, weights=weights).means
        squared = noise.totals(designs, (weights / sums[designs]) ** 2 * of_runs, size)
        estimated = noise.totals(designs, weights * untold, size) / sums
        dofs = np.minimum(dofs / np.maximum(estimated**2, 1 / KNOWN), KNOWN)
    scores = (values - centres[designs]) / np.sqrt(np.where(of_runs > 0, of_runs, np.inf))
    skews, skew_errors = noise.skewness(designs, scores * untold, counts)
    # A long tail makes a variance less sure. A gamma variable's excess kurtosis is 1.5 skews ** 2.
    dofs = np.maximum(
        dofs / (1 + dofs * 0.75 * ~is_flag * skews**2 / runs[:, None]), dofs.clip(max=3)
    )
    feared = noise.skewness_of_amounts(values, centres, variances)
    feared = np.minimum(feared, skews + 4 * skew_errors)  # unless the runs rule it out
    # The long side is at least as long as an amount's, and the short side stays as it was seen.
    raised = np.maximum(feared - skews, 0) / 2
    share = np.sqrt(counts) / runs[:, None]  # a told error is taken as it is
    means = Means(
        counts=runs,
        centres=centres,
        errors=np.sqrt(squared),
        dofs=dofs,
        leans=(skews + raised) * share,
        lean_errors=(skew_errors + raised) * share,
        apart=np.ones_like(centres),
        correlations=noise.correlations(designs, scores, size),
        levels=levels,
        guessed=guessed & (counts == runs[:, None]),
    )
    return means if seeds is None else _paired(means, designs, seeds, values, weights)


class Weighed(NamedTuple):
    """One output's figures for each design of a list, which are NaN for one without a run."""

    means: FloatArray
    stderrs: FloatArray
    compared: FloatArray  # the errors that stay when designs are compared on their seeds
    dofs: FloatArray  # 0 where no told error and no repeated run supports the error


def weighed_means(
    designs: IntArray, values: FloatArray, errors: FloatArray, seeds: IntArray | None, size: int
) -> Weighed:
    """`estimate_means` for one output, where some of the `size` designs may have no run."""
    measured, labels = np.unique(designs, return_inverse=True)
    means = estimate_means(labels, values[:, None], errors[:, None], seeds)
    columns = np.full((4, size, 1), np.nan)
    dofs = np.where(means.guessed, 0, means.dofs)
    columns[:, measured] = means.centres, means.errors, means.errors * means.apart, dofs
    return Weighed(*columns[..., 0])


def _repeats(values: FloatArray, counts: IntArray, seeds: IntArray | None) -> IntArray:
    """For each output, the runs that had a chance of their own to show noise.

    An output that has had one value everywhere was repeated by every run. But if two seeds happen
    to give one design the same whole number, they may well do so for all. A flag that has
    never changed is left to `_two_levels`, which keeps its doubt wherever a limit rests on it.
    """
    within, is_constant = np.maximum(counts - 1, 0).sum(axis=0), np.ptp(values, axis=0) == 0
    repeats = np.where(is_constant, np.maximum(counts.sum(axis=0) - 1, 0), within)
    if seeds is None:
        return repeats
    new_seeds = len(np.unique(seeds)) - 1
    is_real, is_idle = (values % 1).any(axis=0), is_constant & np.isin(values[0], (0, 1))
    return np.where((is_real | is_idle) & (new_seeds > 0), repeats, np.minimum(repeats, new_seeds))


def _agreement(
    values: FloatArray, centres: FloatArray, counts: IntArray, repeats: IntArray
) -> FloatArray:
    """For each output that has never varied within a design, the evidence that it cannot."""
    of_counts = np.where(np.abs(centres) < SMALL_COUNT, 1, COUNT_WORTH)
    worth = np.where((values % 1).any(axis=0), 2 * COUNT_WORTH, of_counts)
    return repeats * np.average(worth, axis=0, weights=np.maximum(counts - 1, 1e-300))


def _unseen_noise(values: FloatArray, agreement: float) -> tuple[float, float]:
    """The variance to fear of an output that has not varied yet, and its degrees of freedom.

    A count whose repeats agree has little more noise than rounding hides (Sheppard's step² / 12).
    Otherwise all of the spread is taken for noise (LaPorte et al., 3.1).
    """
    if agreement and not (values % 1).any():
        step = math.gcd(*map(int, np.unique(values))) if np.ptp(values) else 1
        repeats = agreement / COUNT_WORTH
        return step**2 / 12 / repeats, max(repeats, 1)
    dof = max(len(values) - 1, 1)
    return np.var(values - values[0]) * len(values) / dof or 1 + values[0] ** 2, dof


def _two_levels(
    values: FloatArray,
    varied: BoolArray,
    repeats: IntArray,
    may_be_rare: BoolArray | bool,
    seeds: IntArray | None,
) -> FloatArray:
    low, high = values.min(axis=0), values.max(axis=0)
    exact = ~varied & (repeats >= AGREEING_FLAGS) & ~(may_be_rare & (low == high))
    is_flag = ((values == 0) | (values == 1)).all(axis=0) & ~exact
    has_two = ((values == low) | (values == high)).all(axis=0) & varied
    has_two &= len(values if seeds is None else np.unique(seeds)) >= RUNS_TO_KNOW_TWO_LEVELS
    return np.where(is_flag, [[0.0], [1.0]], np.where(has_two, [low, high], np.nan))


def _wilson(shares: FloatArray, runs: IntArray, z: FloatArray) -> FloatArray:
    """The chance that lies `z` of its own standard errors from an observed share."""
    n = runs[:, None]
    shares = np.clip(shares + np.sign(z) * CONTINUITY / n, 0, 1)
    chances = (n * shares + z * z / 2 + z * np.sqrt(n * shares * (1 - shares) + z * z / 4)) / (
        n + z * z
    )
    return np.clip(chances, 0, 1)


def _paired(
    own: Means, designs: IntArray, seeds: IntArray, values: FloatArray, weights: FloatArray | None
) -> Means:
    """A design takes the fit of design + seed wherever that leaves less noise than its own runs."""
    seeds, size = np.unique(seeds, return_inverse=True)[1], len(own.counts)
    seed_count = int(seeds.max()) + 1
    dof = len(values) - size - seed_count + 1
    if dof < LEAST_PAIRED_DOF:
        return own
    weights = np.ones_like(values) if weights is None else weights / weights.mean(axis=0)
    centres = np.empty_like(own.centres)
    for column in range(values.shape[1]):
        fit = fit_paired(designs, seeds, values[:, column], size, weights[:, column])
        centres[:, column] = fit.means
    deviations = values - centres[designs]
    luck = noise.group_columns(seeds, deviations, seed_count, weights=weights).means
    squares = noise.totals(designs, weights * (deviations - luck[seeds]) ** 2, size)
    freedom = np.maximum(1 - weights / noise.totals(seeds, weights, seed_count)[seeds], 0)
    dofs = noise.totals(designs, freedom * dof / (len(values) - seed_count), size)
    variances, _ = noise.moderated_variances(squares, dofs, centres)
    shared = noise.totals(designs, weights * (np.bincount(seeds) > 1)[seeds, None], size)
    helps = variances < shared * own.errors**2
    apart = np.sqrt(np.where(helps, variances, 1) / np.where(helps, shared * own.errors**2, 1))
    helps &= np.isnan(own.levels[0])  # a share of runs is judged as it was counted
    return own._replace(
        centres=np.where(helps, centres, own.centres), apart=np.where(helps, apart, 1)
    )
