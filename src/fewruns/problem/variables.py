"""What a user describes a space with. Mistakes surface when an optimizer reads the space,
so that the error can name the variable."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError
from fewruns.problem.rows import table_rows


@dataclass(frozen=True, repr=False)
class Float:
    """A real number from `low` to `high`, both included.

    `log=True` searches on a logarithmic scale. `step` allows only `low + i * step`.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __repr__(self) -> str:
        return _describe(self, default_step=None)


@dataclass(frozen=True, repr=False)
class Int:
    """An integer from `low` to `high`, both included, with `log` and `step` as for `Float`."""

    low: int
    high: int
    log: bool = False
    step: int = 1

    def __repr__(self) -> str:
        return _describe(self, default_step=1)


@dataclass(frozen=True, init=False)
class Choice:
    """One of several values that have no order."""

    values: tuple[Any, ...]

    def __init__(self, values: Iterable[Any]) -> None:
        object.__setattr__(self, "values", _ordered("Choice", values))

    def __repr__(self) -> str:
        return f"Choice({brief(list(self.values))})"


@dataclass(frozen=True, init=False)
class Designs:
    """A whole space made of a finite list of alternatives, which can be any objects.

    A data frame stands for its rows, each as a dict. `names` holds a different name for each
    design, which is printed in its place.
    """

    items: tuple[Any, ...]
    names: tuple[str, ...] | None = None

    def __init__(self, items: Iterable[Any], names: Iterable[Any] | None = None) -> None:
        object.__setattr__(self, "items", _ordered("Designs", items))
        if names is not None:
            object.__setattr__(self, "names", _read_names(names, len(self.items)))

    def __repr__(self) -> str:
        names = "" if self.names is None else f", names={brief(list(self.names))}"
        return f"Designs({brief(list(self.items))}{names})"


Variable = Float | Int | Choice
MOST_ITEMS = 1_000_000


def _describe(variable: Float | Int, default_step: int | None) -> str:
    log = f", log={variable.log!r}" if variable.log else ""
    step = f", step={variable.step!r}" if variable.step != default_step else ""
    return f"{type(variable).__name__}({variable.low!r}, {variable.high!r}{log}{step})"


def _read_names(names: Iterable[Any], designs: int) -> tuple[str, ...]:
    texts = tuple(map(str, _ordered("names", names)))
    if len(texts) != designs:
        raise SpaceError(
            f"names needs one name for each of the {designs} designs, got {len(texts)}"
        )
    if repeated := [name for name, uses in Counter(texts).items() if uses > 1]:
        raise SpaceError(f"the designs' names must differ, got {brief(repeated[0])} more than once")
    return texts


def _ordered(owner: str, items: Iterable[Any]) -> tuple[Any, ...]:
    items = items if (rows := table_rows(items)) is None else rows
    # A set's order changes between processes, and the same seed must give the same search.
    unordered = isinstance(items, Set) and not isinstance(items, type({}.keys()))
    if unordered or isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise SpaceError(f"{owner} takes a list, got {type(items).__name__} {brief(items)}")
    listed = tuple(item for _, item in zip(range(MOST_ITEMS + 1), items, strict=False))
    if len(listed) > MOST_ITEMS:
        raise SpaceError(f"{owner} takes at most {MOST_ITEMS:,} items")
    return listed
