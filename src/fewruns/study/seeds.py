"""Every random number, derived from the user's seed and a trial's id."""

from __future__ import annotations

import hashlib
from collections import Counter
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.errors import OptionError

SEED_BITS = 31
SEED_LIMIT = 2**SEED_BITS


def read_max_seed(max_seed: Any, budget: int | None) -> int | None:
    """None if it rules out no seed."""
    if max_seed is None or checks.whole("max_seed", max_seed, 1) >= SEED_LIMIT - 1:
        return None
    if budget is not None and max_seed < budget:
        raise OptionError(
            f"max_seed={max_seed} leaves too few seeds for a budget of {budget}, and a repeated "
            "seed would count one result twice; lower the budget or raise max_seed"
        )
    return int(max_seed)


class Seeds:
    """Simulator seeds, and the generators that methods draw from.

    Under a `max_seed` the seeds start at 1, since many simulators take 0 for the clock.
    """

    def __init__(self, seed: int, max_seed: int | None = None) -> None:
        self._seed, self.max_seed = seed, max_seed
        self._offset = self._digest("offset") % SEED_LIMIT
        self._shift = 0
        self._used: Counter[int] = Counter()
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
        if self.max_seed is not None:
            return self._first_unused(trial_id, 1, self.max_seed)
        position = 2 * trial_id
        while (seed := self._shuffle(position)) in self._used:
            position += SEED_LIMIT // 2 + 2
        return seed

    def fresh_between(self, trial_id: int, low: int, high: int) -> int:
        """A seed from `low` to `high`, or any that is fresh if `max_seed` allows none of those."""
        high = min(high, self.max_seed or SEED_LIMIT - 1)
        seed = self._first_unused(trial_id, low, high) if low <= high else None
        return self.fresh(trial_id) if seed is None or self._used[seed] else seed

    def shared(self, stream: tuple[int, ...]) -> int:
        """The seed of a stream of common random numbers. Odd positions are never `fresh`."""
        if self.max_seed is not None:  # neighbours, as digests would collide among few seeds
            *family, number = stream
            return 1 + self._shuffle_below(
                self._digest(family) + self._shift + int(number), self.max_seed
            )
        return self._shuffle(2 * (self._digest(("stream", stream)) + self._shift) + 1)

    def avoid(self, earlier: list[int | None], streams_too: bool) -> None:
        """A search with the `seed` of an earlier one would otherwise repeat that one's runs."""
        seeds = {seed for seed in earlier if seed is not None}
        self._used.update(seeds)
        self._shift += len(seeds) * streams_too

    def mark_used(self, seed: int) -> None:
        self._used[seed] += 1

    def give_back(self, seed: int) -> None:
        """Under a `max_seed`, cancelled trials could otherwise use up the seeds."""
        self._used[seed] -= 1

    def _first_unused(self, position: int, low: int, high: int) -> int:
        count = high - low + 1
        for step in range(count):
            if not self._used[seed := low + self._shuffle_below(position + step, count)]:
                break
        return seed

    def _shuffle_below(self, position: int, count: int) -> int:
        """A one-to-one map on 0 to count - 1, by cycle walking (Black and Rogaway, 2002)."""
        value, bits = position % count, max(2, count.bit_length())
        while (value := self._shuffle(value, bits)) >= count:
            pass
        return value

    def _shuffle(self, position: int, bits: int = SEED_BITS) -> int:
        """A one-to-one map on `bits` bits. Simple generators correlate on consecutive seeds."""
        size = 1 << bits
        value = (position + self._offset) % size
        for odd_factor in (0x2C1B3C6D, 0x297A2D39):
            value = ((value ^ (value >> bits // 2)) * odd_factor) % size
        return value ^ (value >> (bits + 1) // 2)

    def _digest(self, key: Any) -> int:
        text = f"{self._seed} {key}".encode()
        return int.from_bytes(hashlib.blake2b(text, digest_size=16).digest())
