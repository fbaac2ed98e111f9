"""The answer, as the user sees it."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any

import numpy as np

from fewruns.base.lookup import same
from fewruns.problem.axis import USUAL_DIGITS


class _Printable:
    """Keeps the digits for printing `x` out of the fields and `vars`, which users export."""

    __slots__ = ("_digits",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_digits": _digits_of(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Recommendation(_Printable):
    """The setting to use, and how sure that is. A figure that the data cannot give is None."""

    x: Any
    """The point to use. Before any result it is the starting point."""
    mean: float | None
    """The estimated true value at `x`, in the user's direction."""
    stderr: float | None
    """The standard error of `mean`."""
    interval: tuple[float, float] | None
    """A 95% confidence interval for the true value at `x`."""
    n: int
    """The runs at `x` that are behind these figures."""
    confirmed: bool
    """Whether the figures come from fresh runs made after `x` was fixed."""
    subset: list[Any] | None
    """The chosen designs, best first (selection methods)."""
    pcs: float | None
    """The estimated probability that `subset` holds the truly best designs."""
    guaranteed: bool | None
    """For "kn++" and "rinott": whether the procedure ran to its end, so its guarantee holds."""
    dropped: list[Any]
    """The designs that were given up because all of their runs failed."""
    method: str
    """The method that ran. With "auto", the one that it picked."""
    stop_reason: str | None
    """None while the search goes on, then "budget", "no noise", "callback" or a stopping rule."""
    failed: int
    """The number of failed runs."""
    notes: list[str] = field(default_factory=list)
    """Plain sentences on what else there is to know about this answer. Usually there are none."""
    history: list[dict[str, Any]] | None = field(default=None, repr=False)
    """Every run. Only `minimize` and `maximize` attach it."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Recommendation):
            return NotImplemented
        return same(vars(self) | {"history": None}, vars(other) | {"history": None})

    def __str__(self) -> str:
        return "\n".join(
            textwrap.fill(text, 100, initial_indent=f"{label:8}", subsequent_indent=" " * 8)
            for label, text in self._rows().items()
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        """For IPython in a terminal."""
        printer.text(str(self))

    def _repr_html_(self) -> str:
        """For a notebook: the lines of `str`, with a line for each variable."""
        cells = {label: html.escape(text) for label, text in self._rows().items()}
        if isinstance(self.x, dict):
            texts = _show_each(self.x.values(), _digits_of(self))
            lines = map("{} = {}".format, self.x, texts)
            cells["x"] = "<br>".join(map(html.escape, lines))
        style = 'style="text-align: left; vertical-align: top"'
        rows = (f"<tr><th {style}>{k}</th><td {style}>{v}</td></tr>" for k, v in cells.items())
        # The classes keep MathJax from reading a user's dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'

    def _rows(self) -> dict[str, str]:
        rows = {"x": self._show([self.x]), "mean": self._figures()}
        if self.subset is not None and len(self.subset) > 1:
            rows["subset"] = self._show(self.subset)
        if self.pcs is not None:
            chance = "over 99.9%" if self.pcs > 0.999 else f"{self.pcs:.1%}"
            rows["pcs"] = f"{chance} chance that this choice is right"
        if self.guaranteed is not None:
            verdict = "holds" if self.guaranteed else "does not hold: the procedure has not ended"
            rows["promise"] = f"the guarantee {verdict}"
        if self.dropped:
            more = f" and {len(self.dropped) - 5} more" if len(self.dropped) > 5 else ""
            rows["dropped"] = f"{self._show(self.dropped[:5])}{more} (every run failed)"
        state = f"stopped: {self.stop_reason}" if self.stop_reason else "still searching"
        failures = f", {_runs(self.failed)} failed" if self.failed else ""
        rows["method"] = f"{self.method} ({state}{failures})"
        if self.notes:
            rows["notes"] = " ".join(self.notes)
        return rows

    def _show(self, settings: list[Any]) -> str:
        return "; ".join(show(x, _digits_of(self)) for x in settings)

    def _figures(self) -> str:
        if self.mean is None:
            return "unknown: x has not been run"
        if self.n == 0:
            return f"{self.mean:.4g}, predicted by a fit to nearby runs (not confirmed)"
        source = _runs(self.n)
        source = f"confirmed by {source}" if self.confirmed else f"from {source}, not confirmed"
        if self.interval is None:
            return f"{self.mean:.6g} ({source})"
        low, high = self.interval
        digits = 6
        if high > low:  # enough to show two digits of the interval's width
            digits = 2 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
        mean_text, low_text, high_text = (_rounded(v, digits) for v in (self.mean, low, high))
        return f"{mean_text}, 95% interval {low_text} to {high_text} ({source})"


def with_digits(best: Recommendation, digits: tuple[int, ...]) -> Recommendation:
    """`best`, set to print each variable with so many significant digits."""
    object.__setattr__(best, "_digits", digits)
    return best


def revised(best: Recommendation, **changes: Any) -> Recommendation:
    """A copy with other values in some fields. Unlike `replace`, it keeps the digits."""
    return with_digits(replace(best, **changes), _digits_of(best))


def _digits_of(best: _Printable) -> tuple[int, ...]:
    return getattr(best, "_digits", (USUAL_DIGITS,))


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.15g}"


def _runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"


def show(x: Any, digits: tuple[int, ...] = (USUAL_DIGITS,)) -> str:
    """A setting on one line, with the significant `digits` of each variable, or of all."""
    if isinstance(x, dict):
        return ", ".join(map("{}={}".format, x, _show_each(x.values(), digits)))
    if isinstance(x, np.ndarray) and x.ndim == 1:
        return f"[{', '.join(_show_each(x.tolist(), digits))}]"
    return f"{x:.{digits[0]}g}" if isinstance(x, float) else repr(x)


def _show_each(values: Iterable[Any], digits: tuple[int, ...]) -> list[str]:
    return [show(value, (own,)) for value, own in zip(values, cycle(digits))]
