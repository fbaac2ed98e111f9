"""Every random number, derived from the user's seed and a trial's id."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

SEED_LIMIT = 2**31


class Seeds:
    """Simulator seeds, and the generators that methods draw from."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._offset = self._digest("offset") % SEED_LIMIT
        self._used: set[int] = set()
        self._generator = np.random.Generator(np.random.PCG64(0))

    def generator(self, *key: int | str) -> np.random.Generator:
        """The generator for `key`, valid until the next call."""
        # Setting the state is several times cheaper than building a generator for each trial.
        self._generator.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": self._digest(key), "inc": 0x5851F42D4C957F2D14057B7EF767814F},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._generator

    def fresh(self, trial_id: int) -> int:
        """A seed that no trial has had. Workers that do not know of each other differ by id."""
        position = 2 * trial_id
        while (seed := self._shuffle(position)) in self._used:
            position += SEED_LIMIT // 2 + 2
        return seed

    def shared(self, stream: tuple[int, ...]) -> int:
        """The seed of a stream of common random numbers. Odd positions are never `fresh`."""
        return self._shuffle(2 * self._digest(("stream", stream)) + 1)

    def mark_used(self, seed: int) -> None:
        self._used.add(seed)

    def _shuffle(self, position: int) -> int:
        """A one-to-one map on 31 bits. Simple generators correlate on consecutive seeds."""
        value = (position + self._offset) % SEED_LIMIT
        for odd_factor in (0x2C1B3C6D, 0x297A2D39):
            value = ((value ^ (value >> 15)) * odd_factor) % SEED_LIMIT
        return value ^ (value >> 16)

    def _digest(self, key: Any) -> int:
        text = f"{self._seed} {key}".encode()
        return int.from_bytes(hashlib.blake2b(text, digest_size=16).digest())
