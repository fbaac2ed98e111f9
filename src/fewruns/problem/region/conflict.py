"""Naming the rules that cannot be met together."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fewruns.base.errors import OptionError
from fewruns.problem.region.functions import Rule, described

MOST_NAMED = 12


def conflict(rules: Sequence[Rule], can_be_met: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Some of the rules that nothing meets, none of which can be left out.

    This is the deletion filter (Chinneck and Dravnieks, 1991), on halves first to save tries.
    """
    kept, size = list(rules), len(rules)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + size :]
            if rest and not can_be_met(rest):
                kept = rest
            else:
                start += size
    return kept


def refusal(rules: Sequence[Rule], noun: str, advice: str = "") -> OptionError:
    """`advice` is given if a search has failed, which proves nothing."""
    names = " and ".join(map(described, rules[:MOST_NAMED]))
    names += f" and {len(rules) - MOST_NAMED} more" * (len(rules) > MOST_NAMED)
    what = f"the constraint {names}" if len(rules) == 1 else f"the constraints {names} together"
    if advice:
        return OptionError(f"found no {noun} that meets {what}; {advice}")
    return OptionError(f"no {noun} meets {what}")
