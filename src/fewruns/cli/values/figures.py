"""The figures on a line of output: numbers, with the signs, currencies and units around them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from fewruns.base.checks import brief
from fewruns.base.numerals import is_numeral, read_number
from fewruns.cli.values.reading import NoValue, Reading, Unreadable, quote

CONTEXT = 80  # characters on each side of a figure that can change its meaning

_DASH = "[-−‐‑‒–—﹣－]"
_CODE = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|RUB|KRW"
CURRENCY = rf"(?:[A-Z]{{0,2}}[$¢£¥\u20a0-\u20c0]|{_CODE}|kr\.?|Rs\.?|zł)"
_EXPONENT = r"(?:(?:\^|\*\*)[({]?[-+−]?\d+[)}]?|[⁻⁺]?[⁰¹²³⁴-⁹]+)"
_TIMES_TEN = rf"\ ?[x×*·]\ ?10({_EXPONENT})"

# It takes all of a date, a time, a list or a power, so that the end of one is never a number.
_FIGURE = re.compile(
    rf"""
      (?P<passed_over>
        (?<=[^\W\d]) (?<!\*\*) \)? (?:\^|\*\*) [({{]? [-+−]? \d++ (?:[./]\d++)? (?![.,]\d|\*)  # s^2
      | (?<=[^\W\d]) / \d++ (?= \ ?[^\W\d] | / )                 # L/100km, runs/7/out
      | (?: (?<=\d\ ) | (?<=[(\[]) ) 1/ (?=[^\W\d])              # 12.5 1/s
      | \b per\ 1(?:[,\ ]?0)++ (?![\d.,]?\d)                     # per 1000
      | \#DIV/0!
      | (?<![\w.]) \d++ (?-i:\.(?!inf|nan)[a-z]{{3,4}}) \b       # 7.csv
      )
    | (?P<margin> (?: ± | \+/?[-−] | \\pm ) \s{{0,9}} (?-i:{CURRENCY}\ ?)? )?
      (?P<number>
        (?: (?(margin)|(?!)) | (?<![\w.]) (?<![^\W\d]-)          # not in "CO2" or "run-7",
          | (?<=\.\.)(?!\.) | (?<=(?-i:{_CODE})) )               # but in "x....7" and "EUR7"
        [-+−]?
        (?: 1\.\#[a-z]+ | (?: nan[qs]? | inf | infinity | (?-i:NA) )\b | ∞ | 0x[\da-f.]++
          | \.?\d (?: \d | [-+.,:/_'’–\u00a0\u2009\u202f](?=\d) | \.?[ed][-+−]?(?=\d)
                    | (?<=\.\d)(?-i:[ED])\ (?=\d\d\b) | (?<=\d\d)(?-i:[ED])\ (?=0\d\b) )*+
            (?: {_TIMES_TEN} | {_EXPONENT} )? )
      | [^\W\d] -? \d++ \. \d++ (?!\.\d)                         # "cost-5.3": a value or a name
      | (?<=[=:]) \s*+ \*{{3,}}                                  # too wide for its Fortran format
      )
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MINUS_BEFORE = re.compile(
    rf"(?:(?<!\w)(?<!{_DASH}){_DASH}|[:=]\s*{_DASH} )(?:{CURRENCY}\s?)?$",
)
_DASH_AFTER_WORD = re.compile(rf"\w(?:–|{_DASH}{CURRENCY}\s?)$")
_MINUS_AFTER = re.compile(rf"(?: ?{CURRENCY})?[-−](?:\s|$)")
_CURRENCY_BEFORE = re.compile(rf"(?<![a-z]){CURRENCY}\s?\(?$")
_CURRENCY_AFTER = re.compile(rf"\s?{CURRENCY}(?![a-z])")
_OPENED = re.compile(rf"(?P<label>^|[:=]|{CURRENCY}|(?=\s))\s*\((?:{CURRENCY}\s?)?$")
_CLOSED = re.compile(rf"(?:\s?(?:{CURRENCY}|%))?\)")
_SCALES = {
    "ns": "ns|nanoseconds?",
    "µs": "[uµμ]s|microseconds?",
    "ms": "ms|msecs?|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "days": "days?",
    "thousand": "(?<! )[kK]|thousand",
    "million": "(?<! )M|mn|million",
    "billion": "(?<! )[BG]|bn|billion",
}
_PREFIXED = r"[kKMGT]i?B|[nµumckMG]?(?:m|g|Wh?|J|Hz|Pa|V)"
_SCALE = re.compile(rf" ?(?:{'|'.join(f'({x})' for x in _SCALES.values())}|{_PREFIXED})\b")
FACTORS = ("thousand", "million", "billion")


@dataclass(frozen=True)
class Figure:
    """Something like a number at `start:end` of a line. A margin is the 0.3 of 12.5 ± 0.3."""

    line: str
    start: int
    end: int
    is_margin: bool = False

    @property
    def text(self) -> str:
        return self.line[self.start : self.end].strip()

    @property
    def before(self) -> str:
        return self.line[max(0, self.start - CONTEXT) : self.start]

    @property
    def after(self) -> str:
        return self.line[self.end : self.end + CONTEXT]

    @property
    def quoted(self) -> str:
        return quote(self.line, self.start)

    @property
    def is_money(self) -> bool:
        return bool(_CURRENCY_BEFORE.search(self.before) or _CURRENCY_AFTER.match(self.after))

    @property
    def scale(self) -> str:
        """A unit or a factor after it, of a kind that programs switch by the size of a value."""
        unit = _SCALE.match(self.after)
        if unit is None:
            return ""
        return list(_SCALES)[unit.lastindex - 1] if unit.lastindex else unit[0].strip()

    def read(self, mark: str | None) -> Reading:
        """Its value, with the decimal mark if that is known."""
        spelled = re.sub(_TIMES_TEN, _as_exponent, self.text, flags=re.IGNORECASE)
        spelled = re.sub(r"(?<=[ED]) ", "+", spelled)  # old Fortran leaves out the plus
        if not is_numeral(spelled):
            raise self.ambiguous()
        try:
            value = read_number(spelled, mark)
        except ValueError as error:
            advice = 'set decimal = "point" or "comma" to what the program writes'
            raise Unreadable(str(error), self.quoted, advice) from None
        if not math.isfinite(value):
            raise NoValue(f"it printed {self.text}", self.quoted)
        value = -value if self.has_minus_apart() else value
        return Reading(value, self.quoted, self.scale, is_percentage=self.after.lstrip()[:1] == "%")

    def has_minus_apart(self) -> bool:
        """Whether it is negative without starting with a minus, as -$5 and ($5.00) are."""
        if not re.match(r"[\d.,]", self.text):
            return False
        if _MINUS_BEFORE.search(self.before) or _MINUS_AFTER.match(self.after):
            return True
        if _DASH_AFTER_WORD.search(self.before):
            raise self.ambiguous()
        opened = _OPENED.search(self.before)
        if not opened or not _CLOSED.match(self.after):
            return False
        # Brackets mark an accountant's loss, but also an aside.
        stands_alone = bool(opened["label"]) or not self.before[: opened.start()].strip()
        if self.is_money and stands_alone:
            return True
        if self.is_money or opened["label"] or re.search(r"[.,]\d\d$", self.text):
            raise self.ambiguous()
        return False

    def ambiguous(self, text: str = "") -> Unreadable:
        cause = f"{brief(text or self.text)} can be read in several ways"
        return Unreadable(cause, self.quoted, "print a plain number, or set a pattern")


def figures(line: str, start: int = 0) -> Iterator[Figure]:
    for match in _FIGURE.finditer(line, start):
        if match["number"]:
            yield Figure(line, *match.span("number"), is_margin=bool(match["margin"]))


def _as_exponent(times_ten: re.Match[str]) -> str:
    return "e" + unicodedata.normalize("NFKC", times_ten[1]).strip("^*(){}")
