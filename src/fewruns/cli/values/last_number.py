"""The last number of an output, unless what stands around it shows that it is not the result."""

from __future__ import annotations

import re
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from fewruns.base.numerals import is_numeral, with_mark
from fewruns.cli.values.figures import Figure, figures
from fewruns.cli.values.reading import NoValue, Reading, Unreadable, names_a_result, quote

FIGURES_KEPT = 50  # of a line, from its end
LINES_COMPARED = 30
DAY = 86_400  # seconds

_NULL = r"null|none|nil|nothing|undef(?:ined)?|missing|n/a|n\.a\.|<na>|\#[a-z/0]{3,}[!?]?"
_NO_RESULT = re.compile(
    rf"""
      [:=] [\ \t"']*+ (?: (?:{_NULL}|fail(?:ed)?|error|infeasible|unknown) (?![\w/])
                        | (?<![:=]{{2}}) (?: -{{1,3}} | \? )? ["']* (?= \s*+\Z | [,;}}] ) )
    | (?<![\w/.-]) (?: n/a\b | (?:{_NULL}) (?= ["']? [\ \t]*+ (?: \.?$ | [,;)\]}}<] ) ) )
    """,
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)
# Under these labels, "none" is good news.
_DIAGNOSTIC = re.compile(
    r"(?<![a-z])(?:err(?:or)?|warn(?:ing)?|exception|traceback|failure|problem|issue|violation"
    r"|message|msg|note|comment|remark|reason|detail|info|debug|log|continue|exit)s?$",
    re.IGNORECASE,
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?"
_ZONE = r"(?-i:[A-Z]{1,3}T|UTC|MSK)"
_END_OF_DATE = re.compile(
    rf"(?:\b\d\d?\.? +(?:[^\W\d]+\.? +)?\d?{_CLOCK}(?: {_ZONE}| [-+]\d+)?"
    rf"|\b\d\d?(?:(?:th|st|nd|rd)? {_MONTH}|\. [^\W\d]{{3,}}\.?| de \w+ de),?"
    rf"|\b{_MONTH} +\d\d?(?:th|st|nd|rd)?,?) (?:19|20)\d\d$"
    rf"|{_CLOCK} (?:{_ZONE})?[-+](?:0\d|1[0-4])(?:00|30|45)$",
    re.IGNORECASE,
)
_SPREAD_IN_BRACKETS = re.compile(
    r"\d[^\d(\[:=]{0,12}[(\[] ?(?:s\.?[de]\b|std|sem\b|σ|ci\b|\d\d ?% ?c|n ?=|half)[^)\]]*$"
    r"|\.\d+\($",
    re.IGNORECASE,
)
_LARGER_TIME_UNIT = re.compile(r"\d(?:[dm]| ?(?:days?|h|hrs?|hours?|mins?|minutes?)),? (?:and )?$")
_SMALLER_TIME_UNIT = re.compile(r" ?(?:h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)\b")
_REST_OF_TIME = re.compile(r"(?:[dm]|min)\d+[hms]|h\d")
_COUNTER = re.compile(r"(?i)\b(?:run|rep|replication|step|iter|iteration|trial|day|seed|id)\W*$")


def last_number(text: str, mark: str | None, given: Mapping[str, Any]) -> Reading:
    """`given` holds the values that the program was given, which it may print too."""
    lines = text.splitlines()
    for row in reversed(range(len(lines))):
        if found := _last_figures(lines[row]):
            break
    else:
        raise NoValue("it printed no number")
    above = lines[max(0, row - LINES_COMPARED) : row]
    _check_what_follows("\n".join(lines[row:]), found[-1].end, given)

    *earlier, figure = _without_margins(found)
    _check_is_no_date(figure)
    _check_is_no_part(figure, earlier)
    figure = _with_thousands(figure, earlier, above, given, mark)
    reading = _last_of_list(figure, mark).read(mark)
    printed = [x.text for x in chain(*(figures(line[-1000:]) for line in above), earlier)]
    others = (x for x in printed if is_numeral(x) and not _is_given(x, given))
    return reading._replace(label=figure.before, others=tuple(others))


def _last_figures(line: str) -> list[Figure]:
    """The end of a long line will do, if it has so many that the one at the cut is dropped."""
    found = list(figures(line, max(0, len(line) - 100 * FIGURES_KEPT)))
    if len(found) <= FIGURES_KEPT and len(line) > 100 * FIGURES_KEPT:
        return list(deque(figures(line), FIGURES_KEPT))
    return found[-FIGURES_KEPT:]


def _is_given(text: str, given: Mapping[str, Any]) -> bool:
    """Whether it repeats an input, to the digits that it has."""
    number = with_mark(text.replace(",", "."), ".")
    digits = len(re.sub(r"[eEdD].*|\D", "", text).lstrip("0")) or 1
    numbers = [value for value in given.values() if isinstance(value, int | float)]
    rounded = (float(f"{x:.{digits}g}") if isinstance(x, float) else x for x in numbers)
    return number in list(rounded)


def _check_what_follows(text: str, start: int, given: Mapping[str, Any]) -> None:
    """A null in the place of a result must not let the number before it stand in."""
    for null in _NO_RESULT.finditer(text, start):
        near = text[max(0, null.start() - 80) : null.start()].rpartition("\n")[2]
        label = near.rstrip(" \t\"':=>[(")
        word = null[0].strip(":= \t\"'")
        is_setting = re.split(r"\W", label)[-1] in given or null[0] in given.values()
        is_prose = not word and len(label.split()) > 3 and "=" not in null[0] and '"' not in near
        is_text = null[0].endswith(('""', "''")) and not names_a_result(label)
        if not (_DIAGNOSTIC.search(label) or is_setting or is_prose or is_text):
            line = near + text[null.start() : null.end() + 80].partition("\n")[0]
            cause = f"it printed {word or 'nothing'} in the place of a result"
            raise NoValue(cause, quote(line, 80), "if the result is elsewhere, set a pattern")


def _without_margins(found: list[Figure]) -> list[Figure]:
    """12.5 ± 0.3 is 12.5. A margin under a label of its own is a result like any other."""
    while len(found) > 1 and found[-1].is_margin:
        value, margin = found[-2:]
        if re.search("[:=]", margin.line[value.end : margin.start]):
            break
        if re.match(r"\) ?(?:[eE][-+]?\d|[x×*·])", margin.after):  # an exponent for both
            raise margin.ambiguous(margin.line[value.start : margin.end])
        found = found[:-1]
    return found


def _check_is_no_date(figure: Figure) -> None:
    number = with_mark(figure.text, ".") or 0
    is_now = any(abs(number / 1000**power - time.time()) < DAY for power in range(4))
    is_unix_time = is_now and re.search(r"(?i)time|stamp|finish|end|\b(?:at|ts)\b", figure.before)
    if is_unix_time or _END_OF_DATE.search(figure.before + figure.text):
        cause = f"its last number, {figure.text}, belongs to a date"
        raise Unreadable(cause, figure.quoted, "set a pattern that finds the result")


def _check_is_no_part(figure: Figure, earlier: list[Figure]) -> None:
    """It may be the end of a duration, or the spread that follows a result in brackets."""
    if _REST_OF_TIME.match(figure.after) or (
        _LARGER_TIME_UNIT.search(figure.before) and _SMALLER_TIME_UNIT.match(figure.after)
    ):
        cause = f"its last number, {figure.text}, is part of a duration"
        raise Unreadable(cause, figure.quoted, "print it in one unit, or set a pattern")
    if _SPREAD_IN_BRACKETS.search(figure.before) or _ends_interval([*earlier[-2:], figure]):
        cause = f"its last number, {figure.text}, describes the one before the brackets"
        raise Unreadable(cause, figure.quoted, "set a pattern that finds the result")


def _ends_interval(three: list[Figure]) -> bool:
    """As in 12.5 [12.1, 12.9]."""
    numbers = [number for x in three if (number := with_mark(x.text, ".")) is not None]
    if len(numbers) < 3 or not numbers[1] <= numbers[0] <= numbers[2]:
        return False
    return three[1].before.endswith((" [", " (")) and three[2].after.startswith(("]", ")"))


def _with_thousands(
    figure: Figure,
    earlier: list[Figure],
    above: list[str],
    given: Mapping[str, Any],
    mark: str | None,
) -> Figure:
    """1 234.5 is one number or two columns. Where nothing tells which, it is neither."""
    first = figure
    for previous in reversed(earlier):
        if figure.line[previous.end : first.start] != " ":
            break
        first = previous
    whole = replace(figure, start=first.start)
    if first is figure or not is_numeral(whole.text):
        return figure
    if first.is_money or (figure.is_money and mark):
        return whole
    row_before = str(int(first.text) - 1) if first.text.isdigit() else None
    counts_rows = bool(above) and above[-1].split()[-2:-1] == [row_before]
    if first.text in map(str, given.values()) or counts_rows or _COUNTER.search(first.before):
        return figure
    if mark is None:
        cause = f"{whole.text!r} could be one number or several"
        advice = 'for one, set decimal = "point" or "comma"; for several, set a pattern'
        raise Unreadable(cause, figure.quoted, advice)
    return whole


def _last_of_list(figure: Figure, mark: str | None) -> Figure:
    """Commas part the items of a list, or the digits of one number."""
    text = figure.text
    if "," not in text:
        return figure
    if mark is None and not figure.is_money:
        if is_numeral(text):
            cause = f"its last number, {text!r}, can be read in several ways"
            advice = 'for one number, set decimal = "point" or "comma"; for a list, set a pattern'
            raise Unreadable(cause, figure.quoted, advice)
    elif mark == "," or (with_mark(text, mark) is not None if mark else is_numeral(text)):
        return figure
    return replace(figure, start=figure.line.rindex(",", 0, figure.end) + 1)
