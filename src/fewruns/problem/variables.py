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
    """A variable that is a real number.

    Args:
        low: The lowest value, which is included.
        high: The highest value, which is included. If it equals `low`, the variable is a constant.
        log: Search on a logarithmic scale, for a range such as 0.001 to 10. `low` must be positive.
        step: Allow only the values `low + i * step`.

    >>> import fewruns as fr
    >>> space = {"reserve": fr.Float(0.0, 0.5, step=0.25)}
    >>> fr.create("auto", space, budget=20).ask().x["reserve"] in (0.0, 0.25, 0.5)
    True
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __repr__(self) -> str:
        return _describe(self, default_step=None)


@dataclass(frozen=True, repr=False)
class Int:
    """A variable that is an integer.

    Args:
        low: The lowest value, which is included.
        high: The highest value, which is included. If it equals `low`, the variable is a constant.
        log: Search on a logarithmic scale, for a range such as 1 to 10,000. `low` must be positive.
        step: Allow only the values `low + i * step`.

    >>> import fewruns as fr
    >>> space = {"beds": fr.Int(10, 30, step=10)}
    >>> fr.create("auto", space, budget=20).ask().x["beds"] in (10, 20, 30)
    True
    """

    low: int
    high: int
    log: bool = False
    step: int = 1

    def __repr__(self) -> str:
        return _describe(self, default_step=1)


@dataclass(frozen=True, init=False)
class Choice:
    """A variable that takes one of several values, which have no order.

    Args:
        values: The values, which can be any objects.

    >>> import fewruns as fr
    >>> minutes = {"fast": 4, "full": 9}
    >>> space = {"triage": fr.Choice(["fast", "full"])}
    >>> fr.minimize(lambda x: minutes[x["triage"]], space, budget=10).x
    {'triage': 'fast'}
    """

    values: tuple[Any, ...]

    def __init__(self, values: Iterable[Any]) -> None:
        object.__setattr__(self, "values", _ordered("Choice", values))

    def __repr__(self) -> str:
        return f"Choice({brief(list(self.values))})"


@dataclass(frozen=True, init=False)
class Designs:
    """A whole space that is a list of alternatives. `trial.x` is one of them.

    Args:
        items: The designs, which can be any objects. A data frame stands for its rows, as dicts.
        names: A different name for each design, which is printed in its place.

    >>> import fewruns as fr
    >>> plans = fr.Designs([{"beds": 30}, {"beds": 20}], names=["today", "lean"])
    >>> best = fr.minimize(lambda plan: 40 * plan["beds"], plans, budget=10)
    >>> best.x, best.designs[0]["design"]
    ({'beds': 20}, 'lean')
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
