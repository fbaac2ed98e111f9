"""The nearest point of a polytope: with real numbers, and with whole ones."""

from __future__ import annotations

import warnings

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem.region.rules import Rules

MARGIN = 1e-12  # inside an inequality, as a share of its terms: any order of summing then meets it
OVERSHOOT = 0.01  # of a curved excess, since a tangent stops short of a convex region
LEAST_WEIGHT = 1e-4  # of a range: how slow the low end of a log scale may be to move
MOST_NODES = 2000  # of branch and bound. A limit on time would make runs differ.


def projected(rules: Rules, values: FloatArray, movable: BoolArray) -> FloatArray:
    """The nearest rows that meet the rules' tangents at `values`, with levels ignored.

    Where the tangents leave no room, a row goes part of the way, or stays.
    """
    box, equal, count = rules.box, rules.equal, len(rules.limits)
    weights = np.maximum(box.slopes(values), LEAST_WEIGHT * (box.high - box.low)) * movable
    excesses, gradients = rules.excesses(values), rules.gradients(values)
    with np.errstate(all="ignore"):
        down, up = (np.where(weights, (end - values) / weights, 0) for end in (box.low, box.high))
        slopes = gradients * weights[:, None]
        # Some rules have no room to spare, such as x <= 10 * on where on is 0.
        spare = -excesses - np.minimum(slopes * down[:, None], slopes * up[:, None]).sum(axis=2)
        margins = MARGIN * (np.abs(gradients) @ rules.sizes(values)[..., None])[..., 0]
        margins[:, count:] += OVERSHOOT * np.maximum(excesses[:, count:], 0)
        margins = np.minimum(margins, np.maximum(spare / 2, 0)) * ~equal
        norms = np.linalg.norm(slopes, axis=2)
        usable = np.isfinite(norms + excesses) & (norms > 0)
        normals = np.where(usable[..., None], slopes / norms[..., None], 0)
        wanted = np.where(usable, -(excesses + margins) / norms, 0)
        bare = np.where(usable, -excesses / norms, 0)
    sides = np.eye(len(movable))[movable]
    shared = np.tile(np.vstack([sides, -sides]), (len(values), 1, 1))
    normals = np.concatenate([normals, -normals[:, equal], shared], axis=1)
    rest = np.hstack([-bare[:, equal], up[:, movable], -down[:, movable]])

    tries = [wanted, bare]
    for share in (0.25, 0.01) if rules.curved else ():
        tries.append(np.hstack([wanted[:, :count], np.maximum(bare, share * bare)[:, count:]]))
    tries = [np.hstack([offsets, rest]) for offsets in tries]
    steps = np.zeros(values.shape)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of parallel rules, before SciPy 1.15
        for row in range(len(values)):
            found = (_shortest(normals[row], offsets[row]) for offsets in tries)
            steps[row] = next((step for step in found if step is not None), 0)
    moved = values + steps * weights
    for bound in (box.low, box.high):  # a share of 0 should not read 3e-17
        moved = np.where(np.abs(moved - bound) <= 4e-16 * weights, bound, moved)
    return np.minimum(np.maximum(moved, box.low), box.high)


def _shortest(normals: FloatArray, offsets: FloatArray) -> FloatArray | None:
    """The shortest z with normals @ z <= offsets, if there is any.

    This is least distance programming (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.optimize import nnls

    scale = -offsets.min()
    if scale <= 0:
        return np.zeros(normals.shape[1])
    system = np.vstack([normals.T, np.minimum(offsets, 1e8 * scale) / scale])
    target = np.zeros(len(system))
    target[-1] = -1
    try:
        multipliers, _ = nnls(system, target)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    residual = system @ multipliers - target
    if residual[-1] <= 1e-12:
        return None
    step = -scale * residual[:-1] / residual[-1]
    return step if (normals @ step - offsets).max() <= 1e-3 * scale + 1e-15 else None


def on_levels(rules: Rules, target: FloatArray) -> FloatArray | None:
    """A row on the levels that meets the linear rules, near `target` in the sum of its distances.

    The unknowns of this mixed-integer program are each value as a count of steps or a share of its
    range, its distance from the target, and a switch for each value of a `Choice`.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    box, size = rules.box, len(target)
    widths = np.where(box.high > box.low, box.high - box.low, 1)
    unit = np.where(box.step > 0, box.step, widths)
    menus = {i: (box.levels(i) - box.low[i]) / unit[i] for i in box.menus}
    switches = sum(map(len, menus.values()))

    def rows(first: FloatArray, second: FloatArray | None = None) -> FloatArray:
        second = np.zeros(first.shape) if second is None else second
        return np.hstack([first, second, np.zeros((len(first), switches))])

    matrix, limits = rules.matrix * unit, rules.limits - rules.matrix @ box.low
    norms = np.where(matrix.any(axis=1), np.abs(matrix).max(axis=1), 1)
    floors = np.where(rules.equal[: len(limits)], limits, -np.inf)
    eye, aim = np.eye(size), (target - box.low) / unit
    constraints = [
        LinearConstraint(rows(matrix / norms[:, None]), floors / norms, limits / norms),
        LinearConstraint(rows(eye, -eye), -np.inf, aim),
        LinearConstraint(rows(eye, eye), aim, np.inf),
    ]
    start = 2 * size
    for i, menu in menus.items():
        links = rows(np.outer([-1, 0], eye[i]))
        links[:, start : start + len(menu)] = menu, np.ones(len(menu))
        constraints.append(LinearConstraint(links, [0, 1], [0, 1]))
        start += len(menu)
    highest = np.where(box.step > 0, np.rint((box.high - box.low) / unit), box.high > box.low)
    result = milp(
        np.concatenate([np.zeros(size), unit / widths, np.zeros(switches)]),
        constraints=constraints,
        integrality=np.concatenate([box.step > 0, np.zeros(size), np.ones(switches)]),
        bounds=Bounds(0, np.concatenate([highest, np.full(size, np.inf), np.ones(switches)])),
        options={"node_limit": MOST_NODES, "mip_rel_gap": 0.5},
    )
    return None if result.x is None else box.rounded((box.low + result.x[:size] * unit)[None])[0]
