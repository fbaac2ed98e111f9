"""What stands around a number in a cell: a currency, a unit, or the parts of a duration."""

from __future__ import annotations

import re

LONGEST_CELL = 100  # characters of a number with its unit

_SIGNS = "$¢£¤¥฿\u20a0-\u20c0＄￡￥"
# Letters before a number must be a currency, or the name "S1" would be a number.
_CURRENCY = rf"[A-Z]{{0,3}}[{_SIGNS}%]|[A-Z]{{3}}|(?:[kK]r|S?Fr|Rs|Rp|RM|zł|Kč|Ft|S/)\.?|R(?=\s)"
# A digit in a unit is a power, as in m2 or s^-1, and so "1h10m" and "3x4" have no unit.
_UNIT = rf"/?(?:[^\W\d_]|[{_SIGNS}%‰°])(?:[^\W\d]|[{_SIGNS}/*·. ]|\^-?\d|(?<=[msO])[23](?!\d))*"
_DIGITS = r"[.,]?\d(?:[\d.,'’]|\s(?=\d))*+(?:[eEdD][-+]?\d+|[-+]\d{3})?+"
_QUANTITY = re.compile(
    rf"(?P<lead>[-+−(]?)\s*(?P<before>{_CURRENCY})?\s*(?P<sign>[-+−(]?)\s*(?P<digits>{_DIGITS})"
    rf"(?:(?<=[.,])[-–]+)?(?P<tail>[-)]?)\s*(?P<after>{_UNIT})?\s*(?P<end>\)?)"
)
_NEGATIVE = {"": False, "+": False, "-": True, "−": True, "()": True}
_ACCOUNTING_ZERO = re.compile(rf"(?P<before>{_CURRENCY})\s*[-–—]|[-–—]\s*(?P<after>{_CURRENCY})")

SECONDS = {
    name: seconds
    for seconds, names in {
        1e-9: "ns",
        1e-6: "us µs μs",
        1e-3: "ms msec millisecond",
        1.0: "s sec sek seg second",
        60.0: "m min minute",
        3600.0: "h hr hour std",
        86400.0: "d day",
        604800.0: "w wk week",
    }.items()
    for name in names.split()
}
_CLOCK = re.compile(
    r"(?:(?P<d>\d+)(?:\s*d(?:ays?)?,?\s*|[-.:](?=\d+:\d\d:)))?"
    r"(?:(?P<h>\d+):(?=\d\d?:))?(?P<m>(?(h)[0-5]?\d|\d+)):(?P<s>[0-5]\d(?:[.,]\d+)?)"
)
_ISO_DURATION = re.compile(r"P(?=\d+[WD]|T\d)(\d+W)?(\d+D)?(?:T((?:[\d.,]+[HMS])+))?")
_PART = re.compile(r"(\d+(?:[.,]\d+)?)\s*([^\W\d_]+)\.?,?\s*")
_CODES = "AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|INR|JPY|KRW|MXN|NOK|PLN|SEK|USD"
_UNIT_ALONE = re.compile(
    rf"[(\[].*[)\]]|-{{2,}}|(?:1000 ?|1/|[kM])?(?:[A-Z]{{0,2}}[{_SIGNS}%‰°].*|\w+/\w\S*|{_CODES}"
    r"|[µμnmckMG]?(?:[mgsWJNVAKLlt]|Wh|Pa|Hz)(?:[²³23]|\^\d)?|bar|rpm|dB|euros?|dollars?|percent)"
)


def split_unit(cell: str) -> tuple[str, str] | None:
    """A cell's number, with its sign in front, and its unit. None if it holds no such thing."""
    if len(cell) > LONGEST_CELL:
        return None
    if match := _QUANTITY.fullmatch(cell):
        lead, before, sign, digits, tail, after, end = match.groups("")
        is_negative = _NEGATIVE.get(lead + sign + tail + end)
        if is_negative is not None and not (after and len(duration(cell)) > 1):
            return "-" * is_negative + digits, before + after
    elif match := _ACCOUNTING_ZERO.fullmatch(cell):
        return "0", match["before"] or match["after"]
    return None


def without_signs(cell: str) -> str:
    """A word for a failed run may have been given the column's sign, as in "nan%"."""
    return cell if any(map(str.isdigit, cell)) else re.sub(f"[{_SIGNS}%]", "", cell).strip()


def duration(cell: str) -> list[tuple[str, float]]:
    """The numbers in "1:10:05", "1h 10m" or "PT70M", each with the seconds in its unit."""
    sign, cell = (-1, cell[1:]) if cell[:1] in ("-", "−") else (1, cell)
    if match := _CLOCK.fullmatch(cell):
        parts = [(number, unit) for unit, number in match.groupdict().items() if number]
    else:
        if match := _ISO_DURATION.fullmatch(cell):
            cell = "".join(match.groups("")).lower()
        parts = [] if len(cell) > LONGEST_CELL or _PART.sub("", cell) else _PART.findall(cell)
    lengths = [(number, sign * seconds_in(unit)) for number, unit in parts]
    return lengths if all(seconds for _, seconds in lengths) else []


def seconds_in(unit: str) -> float:
    """0 if it is no unit of time. A capital M is a million."""
    name = unit.rstrip(".").lower() if len(unit) > 1 else unit
    return SECONDS.get(name) or SECONDS.get(name.removesuffix("s"), 0.0)


def are_units(cells: list[str]) -> bool:
    """Whether the cells under some columns' names state units, or are all dashes."""
    texts = [cell.strip() for cell in cells]
    if sum(map(bool, texts)) > 1 and not "".join(texts).strip("-:"):
        return True
    units = (text for text in texts if text.upper() != "N/A")
    return any(_UNIT_ALONE.fullmatch(text) or seconds_in(text) for text in units)


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with or without a unit."""
    return bool(split_unit(cell.strip()) or duration(cell.strip()))
