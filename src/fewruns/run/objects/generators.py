"""Random generators, whose state must go on from run to run: a copy would repeat their noise."""

from __future__ import annotations

import random
import secrets
from typing import Any

import numpy as np

from fewruns.run.objects.parts import is_a


def is_generator(obj: Any) -> bool:
    kinds = (random.Random, np.random.RandomState, np.random.Generator, np.random.BitGenerator)
    return is_a(obj, kinds) and not is_a(obj, random.SystemRandom)


def global_generators() -> list[Any]:
    """Those behind `random.gauss` and `np.random.normal`, which SciPy's distributions also use."""
    draws: list[Any] = [random.gauss, np.random.normal]
    return [draw.__self__ for draw in draws]


def get_state(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return getattr(generator, "bit_generator", generator).state


def set_state(generator: Any, state: Any) -> None:
    if isinstance(generator, random.Random):
        generator.setstate(state)
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(state)
    else:
        getattr(generator, "bit_generator", generator).state = state


def reseed(generator: Any) -> None:
    """Give a copy of a generator a stream of its own."""
    if isinstance(generator, random.Random):
        generator.seed(secrets.randbits(128))
    else:
        state = get_state(generator)
        set_state(generator, state | getattr(np.random, state["bit_generator"])().state)
