"""Pieces of the notes' sentences."""

from __future__ import annotations

MOST_LISTED = 4


def listed(texts: list[str]) -> str:
    """As in "a, b and c", or "a, b, c, d and 3 more"."""
    more = len(texts) - MOST_LISTED
    *others, last = texts[:MOST_LISTED] + [f"{more:,} more"] * (more > 0)
    return f"{', '.join(others)} and {last}" if others else last


def values_of(name: str | None) -> str:
    return "values" if name is None else f"values of {name}"
