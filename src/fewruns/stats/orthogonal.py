"""Two-level orthogonal arrays, from the Hadamard matrices of Sylvester and Paley."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Signs = NDArray[np.int8]
_DOUBLING = np.array([[1, 1], [1, -1]], np.int8)


def orthogonal_array(rows: int) -> Signs:
    """`rows` by `rows - 1` levels of ±1. Any two columns hold each pair of levels equally often."""
    if not can_build(rows):
        raise ValueError(f"no construction is known here for {rows} rows")
    matrix = _hadamard(rows)
    return (matrix * matrix[:, :1])[:, 1:]


def can_build(rows: int) -> bool:
    """True for every multiple of 4 up to 48, and for most beyond."""
    if rows < 4 or rows % 4:
        return False
    return _is_paley_one(rows) or _is_paley_two(rows) or can_build(rows // 2)


def rows_at_least(rows: int) -> int:
    """The smallest array that can be built with this many rows or more."""
    while not can_build(rows):
        rows += 1
    return rows


@lru_cache(maxsize=4)
def _hadamard(order: int) -> Signs:
    if _is_paley_one(order):
        return _conference(order - 1) + np.eye(order, dtype=np.int8)
    if _is_paley_two(order):
        diagonal = np.kron(
            np.eye(order // 2, dtype=np.int8), np.array([[1, -1], [-1, -1]], np.int8)
        )
        return (np.kron(_conference(order // 2 - 1), _DOUBLING) + diagonal).astype(np.int8)
    return np.kron(_DOUBLING, _hadamard(order // 2)).astype(np.int8)


def _conference(prime: int) -> Signs:
    """Paley's matrix of quadratic characters, with its border."""
    residues = np.arange(prime)
    character = np.full(prime, -1, np.int8)
    character[residues**2 % prime] = 1
    character[0] = 0
    matrix = np.zeros((prime + 1, prime + 1), np.int8)
    matrix[0, 1:] = 1
    matrix[1:, 0] = character[-1]
    matrix[1:, 1:] = character[(residues[:, None] - residues) % prime]
    return matrix


def _is_paley_one(order: int) -> bool:
    return _is_prime(order - 1)


def _is_paley_two(order: int) -> bool:
    return order % 8 == 4 and _is_prime(order // 2 - 1)


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
