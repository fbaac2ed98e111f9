"""Finding a run's value in what its program printed."""

from __future__ import annotations

import math
import re

from fewruns.base.checks import brief
from fewruns.cli.numerals import read_number, with_mark

_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
# It takes all of a date, a time or a list, so that the end of one never passes for a number.
_NUMBER_LIKE = re.compile(
    r"""
    (?: (?<![\w.]) (?<![^\W\d]-) | (?<=\.\.)(?!\.) )        # not in "CO2" or "run-7", but "x....7"
    [-+−]?
    (?: 1\.\#[a-z]+ | (?: nan[qs]? | inf | infinity | (?-i:NA) )\b | ∞
      | \.?\d (?: \d | [-+.,:/_'’\u00a0\u202f](?=\d) | \.?[ed][-+]?(?=\d) )*+ )
    | [^\W\d] -? \d++ \. \d++ (?!\.\d)                      # "cost-5.3" may be a value or a name
    | (?<=[=:]) \s*+ \*{3,}                                 # too wide for its Fortran format
    """,
    re.IGNORECASE | re.VERBOSE,
)


def plain_text(output: bytes) -> str:
    """A program's output without colours. Dropping NULs makes the digits of UTF-16 readable."""
    text = output.replace(b"\0", b"").decode("utf-8", "replace")
    return _TERMINAL_CODE.sub("", text).replace("\r\n", "\n")


def find_value(text: str, pattern: re.Pattern[str] | None) -> float:
    """The last number, or the last match of `pattern`. A ValueError says why there is none."""
    if pattern is None:
        found = _last_number(text)
    elif matches := pattern.findall(text):
        found = matches[-1]
    else:
        raise ValueError("the pattern matches nothing in its output")
    value = read_number(found)
    if not math.isfinite(value):
        raise ValueError(f"it printed {found.strip()}")
    return value


def _last_number(text: str) -> str:
    candidates = (_NUMBER_LIKE.findall(line) for line in reversed(text.splitlines()))
    found: str = next(filter(None, candidates), [""])[-1]
    if not found:
        raise ValueError("it printed no number")
    if "," in found and with_mark(found, ".") is None and with_mark(found, ",") is None:
        found = found.rpartition(",")[2]  # only a list can be written so
    if "," in found or with_mark(found, ".") is None:
        raise ValueError(
            f"its last number, {brief(found)}, can be read in several ways; "
            "print a plain number, or set a pattern"
        )
    return found
