"""The linear constraints behind a function that only says whether a point is allowed.

A search cannot hit `sum(x) == 1` by chance, and follows a border better when it has its formula.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from _fewruns_box.box import Vector
from numpy.typing import NDArray

Check = Callable[[Vector], bool]
FLAT = 1e-9  # relative: a smaller departure from a plane is rounding
STEP = 1e-3  # of the ranges, between the points that locate a plane
BISECTIONS = 50
MOST_MISSES = 10  # borders that turn out not to be planes


class Face(NamedTuple):
    """`normal @ x <= bound`, or `==`."""

    normal: Vector
    bound: float
    is_equality: bool = False

    def holds(self, points: Vector) -> NDArray[np.bool_]:
        excess = points @ self.normal - self.bound
        slack = 100 * FLAT * (np.abs(points) @ np.abs(self.normal))
        return (np.abs(excess) if self.is_equality else excess) <= slack


def linear_faces(
    allows: Check, allowed: Vector, probes: Vector, lower: Vector, upper: Vector
) -> list[Face]:
    """The faces that `probes` lie beyond, as seen from the middle of some `allowed` points.

    All lie between `lower` and `upper`, which are finite. The faces exclude no point that was
    found to be allowed, but need not exclude all the others.
    """
    if not len(allowed):
        return []
    centre, ranges = allowed.mean(axis=0), np.where(upper > lower, upper - lower, 1.0)
    faces, pivots = [], []
    for pivot, normal in _shared_planes(allowed, ranges):
        if (inside := _off_the_border(allows, centre, pivot, lower, upper)) is not None:
            centre = inside  # the samples only keep to the border of an inequality
        else:
            faces.append(_tidied(normal, normal @ allowed[0], is_equality=True))
            pivots.append(pivot)
    if not allows(centre):
        return faces

    # Each free variable has a direction, in which the pivots follow so that the equalities hold.
    free = np.delete(np.arange(len(centre)), pivots)
    directions = np.eye(len(centre))[free]
    for pivot, face in zip(pivots, faces, strict=True):
        directions[:, pivot] = -face.normal[free] / face.normal[pivot]
    ends = _cut_at_bounds(centre, (probes - centre)[:, free] @ directions, lower, upper)
    passed = np.array([allows(end) for end in ends])
    allowed, refused = np.vstack([allowed, ends[passed]]), ends[~passed]
    steps, misses = STEP * ranges[free, None] * directions, 0
    while len(refused) and misses < MOST_MISSES:
        slopes = _slopes_of_border(allows, centre, refused[0] - centre, steps)
        normal, refused = np.zeros_like(centre), refused[1:]
        normal[free] = slopes / (STEP * ranges[free])
        if slopes.any() and (face := _tidied(normal, 1 + normal @ centre)).holds(allowed).all():
            faces.append(face)
            refused = refused[face.holds(refused)]
        else:
            misses += 1
    return faces


def _shared_planes(points: Vector, ranges: Vector) -> list[tuple[int, Vector]]:
    """The planes that hold all the points. Each has a pivot, a variable that no other one uses."""
    from scipy.linalg import null_space, qr

    if len(points) <= len(ranges):  # so few always share a plane
        return []
    normals = null_space((points - points[0]) / ranges, rcond=FLAT).T
    if not len(normals):
        return []
    pivots = qr(normals, pivoting=True)[2][: len(normals)]
    reduced = np.linalg.solve(normals[:, pivots], normals)
    return list(zip(pivots, np.where(np.abs(reduced) > FLAT, reduced, 0) / ranges, strict=True))


def _off_the_border(
    allows: Check, point: Vector, index: int, lower: Vector, upper: Vector
) -> Vector | None:
    """An allowed point that differs from `point` in one variable, by much if it can."""
    for share, bound in product(0.5 ** np.arange(1, 10), (lower, upper)):
        moved = point.copy()
        moved[index] += share * (bound[index] - point[index])
        if moved[index] != point[index] and allows(moved):
            return moved
    return None


def _cut_at_bounds(centre: Vector, rays: Vector, lower: Vector, upper: Vector) -> Vector:
    """The ends of the rays, or points just short of the bounds if those come first."""
    room = np.where(rays > 0, upper - centre, centre - lower)
    shares = np.divide(room, np.abs(rays), out=np.full_like(rays, np.inf), where=rays != 0)
    return centre + rays * np.minimum(1, (1 - STEP) * shares.min(axis=1, keepdims=True))


def _slopes_of_border(allows: Check, centre: Vector, ray: Vector, steps: Vector) -> Vector:
    """How the gauge changes with each step from a ray's end. Zeros unless the border is flat there.

    The gauge of a ray is its length over the distance to the border, and on a plane it is linear.
    """

    def gauge(ray: Vector) -> float:
        inside, outside = 0.0, 1.5
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            inside, outside = (
                (middle, outside) if allows(centre + middle * ray) else (inside, middle)
            )
        return 1 / outside

    ray = ray / gauge(ray)  # it now ends on the border
    middle = gauge(ray)
    ahead = np.array([gauge(ray + step) for step in steps]) - middle
    behind = middle - np.array([gauge(ray - step) for step in steps])
    largest = np.abs(ahead).max()
    is_flat = np.abs(ahead - behind).max() <= 1000 * FLAT * largest
    return np.where(is_flat & (np.abs(ahead) > 100 * FLAT * largest), ahead, 0)


def _tidied(normal: Vector, bound: float, is_equality: bool = False) -> Face:
    """With the round numbers that the problem's author most likely wrote."""

    def tidy(number: float) -> float:
        near = float(Fraction(number).limit_denominator(1000))
        return near if abs(near - number) <= 10 * FLAT * max(abs(number), 1) else number

    unit = np.abs(normal[normal != 0]).min()
    return Face(
        np.array([tidy(number) for number in normal / unit]), tidy(bound / unit), is_equality
    )
