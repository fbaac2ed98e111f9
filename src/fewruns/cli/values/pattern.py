"""The value that a study's pattern finds, unless the match is only a part of a number."""

from __future__ import annotations

import re
from collections import deque

from fewruns.base.checks import brief
from fewruns.base.numerals import is_numeral
from fewruns.cli.values.figures import CONTEXT, CURRENCY, Figure, figures
from fewruns.cli.values.reading import NoValue, Reading, Unreadable, quote

_ADVICE = (
    r"let the group take all of the value, like (\S+), or have the pattern match what adjoins it"
)
_AROUND_NUMBER = re.compile(rf"[\s\"'(−–-]*(?:{CURRENCY}\s?\(?)?|\s?(?:{CURRENCY}|%)?[\s\"'),;.-]*")
_EXPONENT_FOLLOWS = re.compile(r"\d*\.?\d*(?:[eEdD][-+−]?\d| ?[x×*·] ?10[\^*⁻⁰¹²³⁴-⁹])")
# A bracket or a dash that the pattern demands before its group is no minus.
_SPELLS_OUT_SIGN = re.compile(r"(?:\\\(|-\+?)(?:\\\$|\\s[*+]?| )*\((?!\?[:=!<])")
_COUNTS_DIGITS = re.compile(r"\{\d")
_SEES_LIST = re.compile(r",(?:\\s[*?]| [*?])?\(|\),|\[\^,")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?(?![\d.,]| [-\d])")


def matched_number(text: str, pattern: re.Pattern[str], mark: str | None) -> Reading:
    """The last match, or its one group."""
    matches = deque(pattern.finditer(text), 1)
    if not matches:
        raise NoValue("the pattern matches nothing in its output")
    (match,) = matches
    if match[pattern.groups] is None:
        raise NoValue("the pattern's group is not part of its last match", quote(match[0]))
    span = _on_its_line(text, *match.span(pattern.groups))
    figure = _number_in(span)
    _check_is_whole(figure, match)
    _check_is_last(match)
    if _SPELLS_OUT_SIGN.search(pattern.pattern) or span.text.startswith("("):
        return read_alone(span.text, mark)._replace(line=span.quoted, scale=figure.scale)
    return figure.read(mark)


def read_alone(text: str, mark: str | None) -> Reading:
    """A number that is all of a text, but for its currency or its accountant's brackets."""
    text = re.sub(r"^\(([^()]*\d[^()]*)\)$", r"-\1", text.strip())
    return _number_in(Figure(text, 0, len(text))).read(mark)


def _on_its_line(text: str, start: int, end: int) -> Figure:
    before = text[max(0, start - CONTEXT) : start].rpartition("\n")[2]
    after = text[end : end + CONTEXT].partition("\n")[0]
    return Figure(before + text[start:end] + after, len(before), len(before) + end - start)


def _number_in(span: Figure) -> Figure:
    if is_numeral(span.text):
        return span
    inside = span.line[span.start : span.end]
    if len(inside) <= CONTEXT and (found := list(figures(inside))):
        start, end = found[0].start, found[-1].end
        if _AROUND_NUMBER.fullmatch(inside[:start]) and _AROUND_NUMBER.fullmatch(inside[end:]):
            return Figure(span.line, span.start + start, span.start + end)
    if re.search(r"\d", inside):
        raise Unreadable(f"{brief(span.text)} is not a number", span.quoted, "print a plain number")
    raise NoValue(f"{brief(span.text)} is not a number", span.quoted)


def _check_is_whole(figure: Figure, match: re.Match[str]) -> None:
    """Columns of a fixed width and lists may touch the value, but no part of it may be left out."""
    for side, is_cut in (("ends", _ends_inside), ("starts", _starts_inside)):
        if is_cut(figure, match):
            cause = f"the pattern's match, {figure.text!r}, {side} inside a number"
            raise Unreadable(cause, figure.quoted, _ADVICE)


def _ends_inside(figure: Figure, match: re.Match[str]) -> bool:
    after, source = figure.line[figure.start :].lstrip().removeprefix(figure.text), match.re.pattern
    is_open_ended = match.end() == match.end(match.re.groups)
    if _EXPONENT_FOLLOWS.match(after):
        return True
    if re.match(r"\.?\d", after):
        return "." not in figure.text and (after[0] == "." or not _COUNTS_DIGITS.search(source))
    if re.match(r",\d", after):
        return _has_commas_of_its_own(figure, source)
    if re.match(r" \d", after):
        is_labelled = bool(figure.before.strip())  # or else it is the first of several columns
        return is_open_ended and is_labelled and _GROUPED.match(figure.text + after) is not None
    return is_open_ended and re.match(r"[:'’\u00a0\u2009\u202f]\d", after) is not None


def _starts_inside(figure: Figure, match: re.Match[str]) -> bool:
    before, source = figure.before, match.re.pattern
    if figure.line[figure.start].isspace():
        return False
    if re.search(r"(?<![\w.])[\d.]+[eEdD][-+]?$", before):
        return True
    if figure.text[0] in "-+":
        return False
    if re.search(r"\d\.?$|(?<![\w.])\.$", before):
        return not _COUNTS_DIGITS.search(source)
    if re.search(r"\d,$", before):
        return _has_commas_of_its_own(figure, source)
    return False


def _has_commas_of_its_own(figure: Figure, source: str) -> bool:
    """Whether the digits and commas around it make one number, and the pattern sees no list."""
    left = figure.before[len(figure.before.rstrip("0123456789.,")) :]
    right = figure.after[: len(figure.after) - len(figure.after.lstrip("0123456789.,"))]
    whole = (left + figure.text + right).strip(".,")
    return not _SEES_LIST.search(source) and is_numeral(whole)


def _check_is_last(match: re.Match[str]) -> None:
    """An earlier match must not stand in for a later value, such as NaN, that the group rejects."""
    text, group = match.string, match.re.groups
    label = text[match.start() : match.start(group)].strip()
    position = text.rfind(label, match.end())
    if position < 0 or not re.search(r"[^\W\d]", label):
        return
    later = _on_its_line(text, position, position + len(label))
    value = re.match(r"\s*([^\s,;}\])]+)", later.after)
    if value is None or not (re.search(r"\d", value[1]) or is_numeral(value[1])):
        return
    mended = later.before + text[match.start() : match.end(group)] + later.after[value.end() :]
    if match.re.match(mended, len(later.before)) and not re.search(r"[^\W\d]$", later.before):
        cause = f"the pattern does not match the last value, {value[1]!r}"
        if not re.search(r"\d", value[1]):
            raise NoValue(f"it printed {value[1]}", later.quoted)
        raise Unreadable(cause, later.quoted, _ADVICE)
