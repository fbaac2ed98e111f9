"""A value that was read, and the two ways in which there can be none."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

BARE = ""  # the name of a run's one value, in a study that names no outputs
LONGEST_QUOTE = 120  # characters
NAMES_SHOWN = 12

_RESULT = re.compile(r"(?i)(?:cost|objective|result|value|loss|score|fitness|profit|penalty)\W*$")


class Reading(NamedTuple):
    """`line` is the text around the value, as it is quoted to the user.

    `scale` is a unit or a factor that follows it, such as "ms" or "k". A value that was picked only
    for being the last has the `label` before it, and the `others`: earlier numbers that the program
    was not given.
    """

    value: float
    line: str
    scale: str = ""
    label: str = ""
    others: tuple[str, ...] = ()
    is_percentage: bool = False
    stderr: float | None = None


class NoValue(ValueError):
    """The program gave no result."""

    def __init__(self, cause: str, line: str = "", advice: str = "") -> None:
        place = "" if line in cause else f", in {line!r}"
        super().__init__(cause + place + f"; {advice}" * bool(advice))


class Unreadable(NoValue):
    """The program may well have given a result, but it cannot be read with certainty."""


def names_a_result(label: str) -> bool:
    return _RESULT.search(label) is not None


def shown(readings: Mapping[str, Reading], names: Iterable[str]) -> str:
    """A run's one value, or those of its outputs that have these names."""
    if BARE in readings:
        return f"{readings[BARE].value:.6g}"
    return listed([f"{name}={readings[name].value:.6g}" for name in names])


def source(name: str, reading: Reading) -> str:
    """An output, and where it was read."""
    error = "" if reading.stderr is None else f" (stderr {reading.stderr:.15g})"
    label = "" if name == BARE else f"{name} = "
    return f"{label}{reading.value:.15g}{error} from {reading.line!r}"


def listed(names: list[str], most: int = NAMES_SHOWN) -> str:
    return ", ".join(names[:most]) + ", ..." * (len(names) > most)


def quote(line: str, position: int = 0) -> str:
    """The line, or the part of a long one around `position`."""
    start = max(0, min(position - LONGEST_QUOTE // 2, len(line) - LONGEST_QUOTE))
    end = start + LONGEST_QUOTE
    return "..." * (start > 0) + line[start:end].strip() + "..." * (end < len(line))
