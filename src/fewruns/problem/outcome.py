"""What a run gave, in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError, TrialError
from fewruns.problem.rows import as_cell, as_dict

MOST_OUTPUTS = 10_000


@dataclass(frozen=True, slots=True)
class Estimate:
    """A figure with its standard error.

    Tell one for a run that knows its own error, such as a mean of batches, and it is weighed by
    that error. One that fewruns returns also has `interval` and `n`.

    Args:
        mean: The estimated value.
        stderr: Its standard error.
        interval: Filled in by fewruns.
        n: Filled in by fewruns.

    >>> import fewruns as fr
    >>> opt = fr.create("auto", [(0, 1)], budget=20)
    >>> opt.tell(opt.ask(), fr.Estimate(12.5, 0.3))
    """

    mean: float
    stderr: float | None
    """None if the runs are too few to give it."""
    interval: tuple[float, float] | None = None
    """A 95% interval for the true value."""
    n: int | None = None
    """The runs behind it that were made at this very setting. A model's figure may have none."""


Output = float | Estimate | str | None  # None is missing


@dataclass(frozen=True, slots=True)
class Outcome:
    """All that was told of one run. Named `outputs` have no `value` until the goal gives one.

    A run can succeed with no value, as when `served / arrivals` meets a day without arrivals.
    """

    value: float | None = None
    stderr: float | None = None
    outputs: dict[str, Output] | None = None
    usable: bool = False

    @property
    def failed(self) -> bool:
        return self.value is None and not self.usable

    def number(self, name: str) -> float:
        """An output's figure, or NaN if it has none."""
        output = (self.outputs or {}).get(name)
        output = output.mean if isinstance(output, Estimate) else output
        return output if isinstance(output, float) else math.nan

    def error(self, name: str) -> float:
        """An output's told standard error, or NaN."""
        output = (self.outputs or {}).get(name)
        error = output.stderr if isinstance(output, Estimate) else None
        return math.nan if error is None else error


FAILED = Outcome()


def read_outcome(value: Any) -> Outcome:
    """What a simulator returned. None, NaN, ±inf and a missing value say that the run failed."""
    if type(value) is float:
        return Outcome(value) if math.isfinite(value) else FAILED
    if isinstance(value, Outcome):
        return value
    if (named := _named(value)) is None:
        return _bare(value)
    if len(named) > MOST_OUTPUTS:
        raise TrialError(f"a run can have at most {MOST_OUTPUTS:,} outputs, got {len(named):,}")
    outputs = {str(name): _output(output) for name, output in named.items()}
    if (cell := as_cell(value)) is value:
        return Outcome(outputs=outputs)
    # A table of one cell is a number as well, to a search that names no output.
    bare = _bare(cell)
    return bare if bare.failed else Outcome(bare.value, bare.stderr, outputs)


def _named(value: Any) -> Mapping[Any, Any] | None:
    if is_dataclass(value) and not isinstance(value, Estimate | type):
        return None if hasattr(value, "__float__") else _fields_of(value)
    try:
        named = as_dict(value)
    except SpaceError as error:
        raise TrialError(str(error)) from None
    is_named = isinstance(named, Mapping) and (
        named is value or any(isinstance(name, str) for name in named)
    )
    return named if is_named else None


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _bare(value: Any) -> Outcome:
    try:
        figure = _figure(value)
    except TypeError:
        raise TrialError(
            "a run's value must be one real number, an Estimate, outputs by name such as "
            f'{{"cost": 1.5}}, or None if the run failed, got {type(value).__name__} {brief(value)}'
        ) from None
    return Outcome(figure.mean, figure.stderr) if isinstance(figure, Estimate) else Outcome(figure)


def _output(value: Any) -> Output:
    """What is no number is kept as text, which a journal can hold."""
    try:
        return _figure(value)
    except TypeError:
        return str(value) if isinstance(value, str) else brief(value)


def _figure(value: Any) -> float | Estimate | None:
    if not isinstance(value, Estimate):
        return _finite(value)
    try:
        mean, stderr = _finite(value.mean), _finite(value.stderr)
        if (stderr or 0) < 0:
            raise TypeError
    except TypeError:
        raise TrialError(
            f"an Estimate takes a mean and a standard error of at least 0, got {brief(value)}"
        ) from None
    return mean if mean is None or stderr is None else Estimate(mean, stderr)


def _finite(value: Any) -> float | None:
    if (cell := as_cell(value)) is None:
        return None
    # float() would parse text and drop an imaginary part.
    if isinstance(cell, str | bytes | bytearray | np.complexfloating):
        raise TypeError
    try:
        number = float(cell)
    except (ValueError, OverflowError, RuntimeError):
        raise TypeError from None
    return number if math.isfinite(number) else None
