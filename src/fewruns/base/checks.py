"""Checks of arguments, each with an error that states the rule and the value received."""

from __future__ import annotations

import difflib
import math
import reprlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from fewruns.base.errors import FewrunsError, OptionError

LARGEST = 1e100  # an option of this size can still be squared

_shortener = reprlib.Repr()
_shortener.maxother = _shortener.maxstring = 80
brief = _shortener.repr


def is_number(value: Any) -> bool:
    """Whether `value` is a finite real number, and not a bool."""
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def is_whole(value: Any) -> bool:
    """Whether `value` is an integer, or a float such as 1e3 that stands for one."""
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return is_number(value) and value == int(value)


def whole(name: str, value: Any, least: int, error: type[FewrunsError] = OptionError) -> int:
    if not is_whole(value) or value < least:
        raise error(f"{name} must be a whole number of at least {least}, got {brief(value)}")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value <= 1:
        raise OptionError(f"{name} must be a number from 0 to 1, got {brief(value)}")
    return float(value)


def probability(name: str, value: Any) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise OptionError(f"{name} must lie between 0 and 1, such as 0.99, got {brief(value)}")
    return float(value)


def positive(name: str, value: Any, or_zero: bool = False) -> float:
    if not is_number(value) or not (1 / LARGEST <= value <= LARGEST or (or_zero and value == 0)):
        kind = "zero or a positive number" if or_zero else "a positive number"
        raise OptionError(f"{name} must be {kind} (1e-100 to 1e100), got {brief(value)}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def one_of(name: str, value: Any, known: Collection[str]) -> str:
    if isinstance(value, str) and value in known:
        return value
    close = difflib.get_close_matches(str(value).lower(), known, n=1)
    guess = f" (did you mean {close[0]!r}?)" if close else ""
    raise OptionError(f"unknown {name} {brief(value)}{guess}; choose from {', '.join(known)}")
