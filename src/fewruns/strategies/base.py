"""What a strategy is given, and what it must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from numpy.random import Generator

from fewruns.base.arrays import FloatArray
from fewruns.problem.goal import Goal
from fewruns.problem.observations import Observations, Table
from fewruns.problem.run import Run
from fewruns.strategies.answer import Answer

VARIABLES, LIST = "variables", "list"  # what a strategy can handle, beside a goal's `needs`


class Proposal(NamedTuple):
    """The next point. With `crn=True`, proposals with the same `stream` share a seed."""

    point: FloatArray
    tag: dict[str, Any]
    stream: tuple[int, ...]


class BudgetView(Protocol):
    """The runs for the search and for the confirmation, and those asked for and told so far."""

    @property
    def search(self) -> int | None: ...
    @property
    def confirm(self) -> int: ...
    @property
    def paired(self) -> int: ...
    @property
    def spent(self) -> int: ...
    @property
    def told(self) -> int: ...


@dataclass(frozen=True)
class View:
    """The problem and the runs so far. A strategy reads these, and changes none of them."""

    method: str
    space: Any  # a `Cube` for variables, and a `Finite` for a list
    goal: Goal
    crn: bool
    x0: FloatArray | None
    budget: BudgetView
    observations: Observations
    generator: Callable[..., Generator]  # the same key always gives the same numbers


@dataclass(frozen=True)
class NoOptions:
    pass


class Strategy(ABC):
    """One search. Only `asked`, `observe` and `cancelled` may change its state.

    So the same events always build the same strategy, and no proposal is computed twice.
    """

    Options: ClassVar[type] = NoOptions
    handles: ClassVar[frozenset[str]]
    has_stopping_rule = False
    takes_hints: ClassVar[bool] = False  # whether it learns from `Observations.hints`

    def __init__(self, view: View, options: Any) -> None:
        self._view, self._crn, self._observations = view, view.crn, view.observations

    @classmethod
    def build(cls, view: View, options: Any) -> Strategy:
        """This strategy, or the variant of it that the goal needs."""
        return cls(view, options)

    @classmethod
    def confirms_by_default(cls, options: Any) -> bool:
        return False

    @classmethod
    def fewest_runs(cls, space: Any, options: Any) -> int:
        return 1

    def settled_options(self) -> dict[str, Any]:
        """The values picked for options left at None, so that a journal outlives the picking."""
        return {}

    @abstractmethod
    def propose(self, rng: Generator) -> Proposal:
        """The next run, drawn with `rng` alone."""

    def asked(self, run: Run) -> None:  # noqa: B027 (optional)
        """Note a pending run. It may come from another process or version, with any tag."""

    def observe(self, run: Run) -> None:  # noqa: B027
        """Learn a result. One that `asked` never announced has no id."""

    def cancelled(self, run: Run) -> None:  # noqa: B027
        """Forget a pending run."""

    def reason_to_stop(self) -> str | None:
        """The stopping rule that the last result has met, if any."""
        return None

    @abstractmethod
    def answer(self) -> Answer:
        """The best point, judged by the results so far."""

    # Under a goal that is not plain, the confirming runs can refute their point. `fresh` has them.

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        """Where the next confirming run goes."""
        begun = [*fresh.points, *pending]
        return begun[0] if begun else self.answer().point

    def answer_after(self, fresh: Table) -> Answer:
        return self.answer()
