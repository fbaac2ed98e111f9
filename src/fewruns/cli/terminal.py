"""What a command prints: its reply on standard output, and notes on standard error."""

from __future__ import annotations

import json
import math
import sys
from typing import Any, NamedTuple


class Reply(NamedTuple):
    """One answer in two forms, for people and for --json."""

    text: str
    fields: dict[str, Any]

    def json(self) -> str:
        return json.dumps(_finite(self.fields), allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no infinity, which the end of an interval can be."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def note(message: str) -> None:
    print(f"fewruns: {printable(message)}", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """The text on one line, without codes that a terminal would act on."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spelled(value: Any) -> str:
    """A value as a study file spells it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
