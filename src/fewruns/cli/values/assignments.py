"""Lines that name their values, as in `cost=12 wait=3` or `mean wait: 3.2 min`.

A name is the whole label before its sign, so `max wait` never stands in for `wait`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from fewruns.base.checks import brief
from fewruns.base.numerals import is_numeral
from fewruns.cli.values.figures import CONTEXT, CURRENCY, Figure, figures
from fewruns.cli.values.reading import NoValue, Reading, Unreadable, quote

LONGEST_VALUE = 200  # characters, with its unit and whatever else follows it

# Not the colon of a time or an address, and no part of a comparison.
_SIGN = re.compile(r"(?<![<>!=:])(?::?=>?|:(?!//)(?<!\d:(?=\d)))(?![=:])")
_LOG_PREFIX = re.compile(
    r"""(?: [\s#*>•|-]++ | \[[^\]]{0,80}\](?=\s) | \d[\d:.,/TZ+-]{7,}+(?=\s)
          | (?:INFO|DEBUG|NOTICE|RESULT)\b:?
          | (?i:run|rep|replication|step|iter|iteration|epoch|trial)\ \d++(?:/\d++)?(?=\s) )*+""",
    re.VERBOSE,
)
_SEPARATOR = re.compile(r"[;|\t]|,(?!\d)|\s{2,}+|\s-\s")
_MORE_OF_VALUE = re.compile(r"\s*[-+]?\d[\d.,:]*(?:[hms]|min)?\s")  # as in `wait: 1, 2 cost: 3`
_BRACKET = re.compile(r"[(\[{]|[)\]}]")
_OPENING = re.compile(rf"[\"'(]*(?:[−–+-] ?)?(?:{CURRENCY}\s?[(−-]?)?")
_PLACE_OF_ASIDE = re.compile(r"[^(\[]*\s[(\[]")
_TRUTH = {"true": 1.0, "false": 0.0}


class Assignment(NamedTuple):
    name: str
    value: str
    line: str
    position: int

    def read(self, mark: str | None) -> Reading:
        """One number, with perhaps a currency, a unit, a margin or an aside in brackets."""
        line = quote(self.line, self.position)
        if (word := self.value.strip("\"'.").lower()) in _TRUTH:
            return Reading(_TRUTH[word], line)
        start, end = self._span(mark, line)
        # The sign comes along, as it tells an accountant's minus from a dash.
        labelled = f"{self.name[-CONTEXT:]}: "
        figure = Figure(labelled + self.value, len(labelled) + start, len(labelled) + end)
        return figure.read(mark)._replace(line=line)

    def _span(self, mark: str | None, line: str) -> tuple[int, int]:
        value = self.value
        found = list(figures(value[:LONGEST_VALUE]))
        if not found or not _OPENING.fullmatch(value[: found[0].start]):
            kind = Unreadable if re.search(r"\d", value) else NoValue
            raise kind(f"{brief(value)} is not a number" if value else "it printed nothing", line)
        first, *others = found
        while others and value[first.end : others[0].start] == " ":  # as in 1 234.5
            whole = replace(first, end=others[0].end)
            if not (mark or whole.is_money) or not is_numeral(others[0].text):
                break
            first, others = whole, others[1:]
        if others and others[0].is_margin and not re.match(r"\) ?[eE×x*·]", others[0].after):
            others = others[1:]
        is_aside = others and _PLACE_OF_ASIDE.match(value, first.end, others[0].start)
        is_cut = re.match(r"[eEdD][-+]?(?!\w)| [eE][-+]\d|[^\W\d]{1,3}\d+[hms]|h\d", first.after)
        if (others and not is_aside) or (is_cut and first.after != "d"):
            advice = "print one plain number, or set decimal or a pattern"
            raise Unreadable(f"{brief(value)} can be read in several ways", line, advice)
        return first.start, first.end


def assignments(line: str) -> Iterator[Assignment]:
    """Every name on the line, with the text up to the next name."""
    prefix = _LOG_PREFIX.match(line)
    start = prefix.end() if prefix else 0
    signs = list(_SIGN.finditer(line, start))
    if not signs:
        return
    label = line[start : signs[0].start()]
    name = _name(label[_last_opening(label) + 1 :])
    for sign, following in pairwise([*signs, None]):
        assert sign is not None
        text = line[sign.end() : following.start() if following else None]
        value, label = _parted(text, "=" in sign[0]) if following else (text, "")
        if name:
            yield Assignment(name, _value(value), line, sign.start())
        name = _name(label)


def _parted(text: str, has_value: bool) -> tuple[str, str]:
    """What stands between two signs, as a value and the next label.

    Words that may belong to either go to the label, which then matches no shorter name.
    """
    if (opening := _last_opening(text)) >= 0:
        return text[:opening], text[opening + 1 :]
    text = text.strip()
    for separator in list(_SEPARATOR.finditer(text))[:-10:-1]:
        value, label = text[: separator.start()], text[separator.end() :]
        if _last_opening(value) < 0:
            if not _MORE_OF_VALUE.match(label):
                return value, label
            break
    found = list(figures(text[:LONGEST_VALUE]))
    if found and _OPENING.fullmatch(text[: found[0].start]):
        last = found[-1]
        unit = rf"\s?(?:{CURRENCY}|%)(?=\s)|" + r"\s?[^\W\d]+(?=\s)|" * bool(last.scale)
        rest = re.match(rf"(?:{unit})\S*", text[last.end :])
        end = last.end + (rest.end() if rest else 0)
        return text[:end], text[end:]
    word, _, rest_of_text = text.partition(" ")
    is_value = has_value or is_numeral(word) or word.lower() in _TRUTH
    return (word, rest_of_text) if rest_of_text and is_value else ("", text)


def _last_opening(text: str) -> int:
    """The position of the last bracket that is still open, or -1."""
    opened: list[int] = []
    for bracket in _BRACKET.finditer(text):
        if bracket[0] in "([{":
            opened.append(bracket.start())
        elif opened:
            opened.pop()
    return opened[-1] if opened else -1


def _name(label: str) -> str:
    return " ".join(label.strip(" \t.").split()).strip("\"'")


def _value(text: str) -> str:
    """Without the brackets that close what was opened before its name."""
    depth = 0
    for bracket in _BRACKET.finditer(text):
        depth += 1 if bracket[0] in "([{" else -1
        if depth < 0:
            text = text[: bracket.start()]
            break
    return text.strip().rstrip(",;| \t")
