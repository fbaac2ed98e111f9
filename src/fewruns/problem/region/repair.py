"""From a setting that breaks the rules to one nearby that meets them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.region.projection import projected
from fewruns.problem.region.rules import Rules

LINEAR_ROUNDS, CURVED_ROUNDS = 3, 30  # of projecting. More than one is needed only for last bits.
MOST_CELLS = 2_000_000  # of an array with an entry for each row and each pair of variables
NEAREST, FARTHEST, HALVINGS = -24.0, 12.0, 10  # the log odds of the way to an anchor


def repaired(rules: Rules, targets: FloatArray) -> FloatArray:
    """Rounded rows near the `targets`, nearly all of which meet the formulas."""
    box, size = rules.box, targets.shape[1]
    most = max(1, MOST_CELLS // (size * (2 * size + len(rules.formulas))))
    if len(targets) > most:
        batches = (targets[i : i + most] for i in range(0, len(targets), most))
        return np.vstack([repaired(rules, batch) for batch in batches])
    values = box.rounded(targets)
    broken = ~rules.hold(values)
    if not broken.any():
        return values
    relaxed = _relaxed(rules, targets[broken].clip(box.low, box.high), box.high > box.low)
    values[broken] = _on_levels(rules, relaxed) if box.discrete.any() else relaxed
    return values


def retreated(
    values: FloatArray,
    anchors: FloatArray,
    tidy: Callable[[FloatArray], FloatArray],
    allow: Callable[[FloatArray], BoolArray],
) -> FloatArray:
    """Each row, moved toward its allowed anchor until it is allowed too.

    The bisection is on the odds of the way, so a row that was just outside ends just inside.
    """
    found = anchors.copy()
    outside, inside = np.full(len(values), NEAREST), np.full(len(values), FARTHEST)
    for _ in range(HALVINGS):
        middle = (outside + inside) / 2
        tried = tidy(values + (anchors - values) / (1 + np.exp(-middle))[:, None])
        allowed = allow(tried)
        found[allowed] = tried[allowed]
        outside, inside = np.where(allowed, outside, middle), np.where(allowed, middle, inside)
    return found


def _relaxed(rules: Rules, values: FloatArray, movable: BoolArray) -> FloatArray:
    """Newton's method: project onto the tangents until the formulas hold."""
    values, rows = values.copy(), np.arange(len(values))
    rough = (rules.box.discrete & movable).any()  # rounding will undo the last bits anyway
    for _ in range((CURVED_ROUNDS if rules.curved else LINEAR_ROUNDS) * movable.any()):
        before = values[rows]
        values[rows] = after = projected(rules, before, movable)
        held = rules.hold(after, len(rules.limits) if rough else 0)
        rows = rows[~held & (after != before).any(axis=1)]
        if not len(rows):
            break
    return values


def _on_levels(rules: Rules, relaxed: FloatArray) -> FloatArray:
    """Round, and let the continuous variables make up for it. Failing that, change levels."""
    box = rules.box
    values, smooth = box.rounded(relaxed), ~box.discrete & (box.high > box.low)
    for changes_levels in (False, True):
        if (broken := ~rules.hold(values)).any():
            rows = values[broken]
            rows = _stepped(rules, rows, relaxed[broken]) if changes_levels else rows
            values[broken] = _relaxed(rules, rows, smooth)
    return values


def _stepped(rules: Rules, values: FloatArray, targets: FloatArray) -> FloatArray:
    """Take the step of one variable that leaves the least excess, until none is left.

    Between equal steps it takes the one that stays nearest to the target, which for a fixed sum is
    the method of largest remainders. No variable turns back, so the steps never circle.
    """
    box, size = rules.box, values.shape[1]
    axes = np.tile(np.flatnonzero(box.discrete), 2)
    ways = np.repeat([-1, 1], len(axes) // 2)
    values, went, rows = values.copy(), np.zeros(values.shape), np.arange(len(values))
    best, least = values.copy(), _breach(rules, values)
    for _ in range(size + 12):
        here, each = values[rows], np.arange(len(rows))
        levels = np.where(ways < 0, box.beside(here, -1)[:, axes], box.beside(here, 1)[:, axes])
        options = np.repeat(here[:, None], len(axes), axis=1)
        options[:, np.arange(len(axes)), axes] = levels
        breaches = _breach(rules, options.reshape(-1, size)).reshape(len(rows), -1)
        breaches[(levels == here[:, axes]) | (went[rows][:, axes] == -ways)] = np.inf
        aims, widths = targets[rows][:, axes], np.maximum(box.slopes(here)[:, axes], 1e-300)
        farther = (np.abs(levels - aims) - np.abs(here[:, axes] - aims)) / widths
        ties = breaches <= breaches.min(axis=1, keepdims=True) * (1 + 1e-6)
        chosen = np.where(ties, farther, np.inf).argmin(axis=1)
        values[rows], left = options[each, chosen], breaches[each, chosen]
        went[rows, axes[chosen]] = ways[chosen]
        better = rows[left < least[rows]]
        best[better], least[rows] = values[better], np.minimum(least[rows], left)
        if not len(rows := rows[(left > 0) & (left < np.inf)]):
            break
    return best


def _breach(rules: Rules, values: FloatArray) -> FloatArray:
    """0 for a row that meets the formulas, and more the farther it is from that."""
    excesses = np.nan_to_num(np.abs(rules.excesses(values)), nan=1e100, posinf=1e100) / rules.scales
    return np.where(rules.each_holds(values), 0, excesses + 1e-12).sum(axis=1)
