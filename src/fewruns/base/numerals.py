"""Numbers as programs and people write them."""

from __future__ import annotations

import math
import re

from fewruns.base.checks import brief

MARKS = {".": "point", ",": "comma"}

_NO_RESULT = re.compile(
    r"[-+]?(?:nan[qs]?(?:\(\w*\))?|inf|infinity|∞|1\.#[a-z]+\d*)|n/?a|null|none|nil|undefined|failed|\*{3,}"
    r"|#(?:n/a|div/0!|num!|value!)",
    re.IGNORECASE,
)
_NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other}'’\s])(?:\d{{3}}(?P=gap))*\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d*))?"
        # Fortran writes D for E, and leaves the letter out of an exponent of three digits.
        rf"(?:[ed](?P<exponent>[-+]?\d+)|(?<=\d{{3}})(?P<bare_exponent>[-+][1-3]\d\d))?",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def with_mark(text: str, mark: str) -> float | None:
    """The number, given its decimal mark. NaN for a word such as "inf", and None for other text."""
    text = text.strip().replace("−", "-")
    match = _NUMBER[mark].fullmatch(text)
    if match is None:
        return math.nan if _NO_RESULT.fullmatch(text) else None
    if match["bare_exponent"] and not match["fraction"]:
        return None
    whole = re.sub(r"\D", "", match["whole"])
    exponent = match["exponent"] or match["bare_exponent"] or 0
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")


def is_numeral(text: str) -> bool:
    """Whether it is a number with either decimal mark, or a word such as "inf"."""
    return any(with_mark(text, mark) is not None for mark in MARKS)


def read_number(text: str, mark: str | None = None) -> float:
    """A number that stands alone, by default with either mark. A ValueError says why it is none."""
    if mark is not None:
        if (number := with_mark(text, mark)) is None:
            raise ValueError(f"{brief(text)} is not a number with a decimal {MARKS[mark]}")
        return number
    point, comma = with_mark(text, "."), with_mark(text, ",")
    if point is not None and comma is not None and "," in text:
        raise ValueError(f"{brief(text)} could be {point:.15g} or {comma:.15g}")
    number = comma if point is None else point
    if number is None:
        raise ValueError(f"{brief(text)} is not a number")
    return number
