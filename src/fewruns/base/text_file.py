"""Reading a user's text file, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from fewruns.base.errors import FewrunsError

# UTF-32 comes first, as its mark starts like that of UTF-16.
_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a compressed file",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_WESTERN = {
    chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


class FileError(FewrunsError):
    """A file is too large, or is not text."""


class TextFile(NamedTuple):
    """`exact` encodes back to the very bytes that were read, also those that are not UTF-8."""

    exact: str
    encoding: str

    @property
    def has_unknown_code_page(self) -> bool:
        return not self.exact.isascii() and _UNDECODED.search(self.exact) is not None

    def readable(self) -> str:
        """Without byte-order marks, with one kind of line end, and other bytes as Windows-1252."""
        text = self.exact.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
        if self.has_unknown_code_page:
            text = _UNDECODED.sub(lambda byte: _WESTERN[byte[0]], text)
        return text.rstrip("\x1a")  # the end-of-file mark that `copy a+b` appends


def read_text(path: Path, most_megabytes: int, encoding: str | None = None) -> TextFile:
    return decode(read_bytes(path, most_megabytes), path, encoding)


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    limit, data = most_megabytes * 1_000_000, None
    if path.stat().st_size <= limit:
        with path.open("rb") as file:
            data = file.read(limit + 1)  # a pipe has no size
    if data is None or len(data) > limit:
        raise FileError(f"{path} is larger than the limit of {most_megabytes} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> TextFile:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise FileError(f"{path} is {kind}; save it as plain text, such as CSV")

    marked = next((name for mark, name in _MARKED.items() if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_encoding(data)
    try:
        errors = "surrogateescape" if name == "utf-8" and not encoding else "strict"
        return TextFile(data.decode(name, errors), name)
    except LookupError:
        raise FileError(f"unknown encoding {name!r}; name one such as cp1251") from None
    except UnicodeError as error:
        raise FileError(f"{path} is not {name} text: {error}") from None


def _unmarked_encoding(data: bytes) -> str:
    """In UTF-16, every other byte of digits and Latin letters is zero."""
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return name
    return "utf-8"
