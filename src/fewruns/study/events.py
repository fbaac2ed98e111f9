"""What can happen to a search. The list of these, with its setup, is all that a search is."""

from __future__ import annotations

from typing import Any, NamedTuple

from fewruns.base.arrays import FloatArray
from fewruns.problem.outcome import Outcome


class Asked(NamedTuple):
    """`coordinates` hold a number for each variable, in the user's units."""

    id: int
    coordinates: FloatArray
    seed: int
    tag: Any


class Told(NamedTuple):
    """`moved` is the setting that was really run, if it is not the one asked for."""

    id: int
    outcome: Outcome
    moved: FloatArray | None = None


class Cancelled(NamedTuple):
    id: int


class Added(NamedTuple):
    coordinates: FloatArray
    outcome: Outcome
    seed: int | None = None


class WarmStarted(NamedTuple):
    """`hints` are at settings that the space does not allow. `left_out` counts rows by reason."""

    results: tuple[Added, ...]
    hints: tuple[Added, ...]
    left_out: dict[str, int]


class Concluded(NamedTuple):
    """Time is up: the search ends here, with a confirmation of this many runs in all."""

    confirm: int


class Reopened(NamedTuple):
    """A search that had run out of time goes on."""


class Extended(NamedTuple):
    budget: int


class SeedsLimited(NamedTuple):
    max_seed: int


class Refunded(NamedTuple):
    """Told trials that say nothing about their settings. They leave the log, as if never asked."""

    ids: tuple[int, ...]


class Corrected(NamedTuple):
    """A new result for a told trial. In the log, it also takes the place of the first."""

    id: int
    outcome: Outcome

    def applied_to(self, earlier: Event) -> Event:
        if isinstance(earlier, Told) and earlier.id == self.id:
            return earlier._replace(outcome=self.outcome)
        return earlier


Event = (
    Asked
    | Told
    | Cancelled
    | Added
    | Extended
    | SeedsLimited
    | Refunded
    | Corrected
    | WarmStarted
    | Concluded
    | Reopened
)
