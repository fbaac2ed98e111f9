"""The answer, as the user sees it."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from fewruns.base.errors import OptionError
from fewruns.base.lookup import same
from fewruns.problem.outcome import Estimate
from fewruns.study.frame import to_frame
from fewruns.study.origin import Origin
from fewruns.study.printing import (
    Style,
    show_chance,
    show_each,
    show_estimate,
    show_figures,
    show_gain,
    show_runs,
)

MOST_OTHER_OUTPUTS = 8  # to print, of those that the goal does not use


class _Printable:
    """Keeps the style of printing and the search out of `vars`, which users export."""

    __slots__ = ("_origin", "_style")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_style": style_of(self), "_origin": origin_of(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Recommendation(_Printable):
    """The setting to use, and how sure that is. A figure that the data cannot give is None.

    `minimize`, `maximize` and `Optimizer.recommend` return one. Print it to see its main fields.

    >>> import fewruns as fr
    >>> best = fr.minimize(lambda beds: abs(beds - 42), fr.Designs([30, 40, 50]), budget=30)
    >>> best.x, best.mean, best.stop_reason
    (40, 2.0, 'budget')
    """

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
    """Why the search ended, such as "budget", "time_limit" or "outage". None while it goes on."""
    failed: int
    """The number of failed runs."""
    notes: list[str] = field(default_factory=list)
    """Plain sentences on what else there is to know about this answer. Usually there are none."""
    history: list[dict[str, Any]] | None = field(default=None, repr=False)
    """Every run. Only `minimize` and `maximize` attach it."""
    outputs: dict[str, Estimate] = field(default_factory=dict)
    """The mean of each named output at `x`."""
    feasibility: float | None = None
    """The chance that all constraints on outputs hold at `x`. None if there are none."""
    front: list[Recommendation] | None = None
    """With several objectives: settings that no other beats in all, sorted by the first."""
    improvement: Estimate | None = None
    """The objective's gain over `baseline`, from paired runs. Positive is better."""
    changes: dict[str, Estimate] = field(default_factory=dict)
    """Each named output's mean at `x`, less its mean at `baseline`."""
    designs: list[dict[str, Any]] | None = field(default=None, repr=False)
    """For a list: a row for each design with its runs and its estimate, the chosen ones first."""

    def to_frame(self) -> Any:
        """The `history` as a flat pandas DataFrame, like `Optimizer.to_frame`.

        >>> import fewruns as fr
        >>> best = fr.minimize(lambda x: x["beds"], {"beds": fr.Int(1, 3)}, budget=15)
        >>> best.to_frame().shape
        (15, 5)
        """
        if self.history is None:
            raise OptionError("only a result of minimize has a history; use opt.to_frame()")
        study = origin.study() if (origin := origin_of(self)) else None
        return to_frame(self.history if study is None else study.named_history())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Recommendation):
            return NotImplemented
        return same(vars(self) | {"history": None}, vars(other) | {"history": None})

    def __str__(self) -> str:
        return "\n".join(
            textwrap.fill(
                line, 100, initial_indent=f"{'' if i else label:8}", subsequent_indent=" " * 8
            )
            for label, text in self._rows().items()
            for i, line in enumerate([text] if isinstance(text, str) else text)
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        """For IPython in a terminal."""
        printer.text(str(self))

    def _repr_html_(self) -> str:
        """For a notebook: the lines of `str`, with a line for each variable."""
        cells = {
            label: "<br>".join(map(html.escape, [text] if isinstance(text, str) else text))
            for label, text in self._rows().items()
        }
        if isinstance(self.x, dict) and not any(style_of(self).names.x):
            texts = show_each(self.x.values(), style_of(self).digits)
            lines = map("{} = {}".format, self.x, texts)
            cells["x"] = "<br>".join(map(html.escape, lines))
        style = 'style="text-align: left; vertical-align: top"'
        rows = (f"<tr><th {style}>{k}</th><td {style}>{v}</td></tr>" for k, v in cells.items())
        # The classes keep MathJax from reading a user's dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'

    def _rows(self) -> dict[str, str | list[str]]:
        """A text or a few lines for each label."""
        rows: dict[str, str | list[str]] = {}
        if self.feasibility is not None and self.feasibility < style_of(self).confidence:
            rows["warning"] = self._doubt()
        rows |= {"x": self._show("x", [self.x]), "mean": self._figures()}
        if style_of(self).is_baseline:
            rows["gain"] = "none: x is the baseline"
        elif self.improvement is not None:
            rows["gain"] = self._gain_lines(self.improvement)
        if not style_of(self).is_baseline and (changes := self._change_lines()):
            rows["changes"] = changes
        if outputs := self._output_lines():
            rows["outputs"] = outputs
        if self.feasibility is not None:
            rows["limits"] = self._limit_lines(self.feasibility)
        if self.front is not None:
            rows["front"] = [line for member in self.front for line in _member_lines(member)]
        if self.subset is not None and len(self.subset) > max(len(self.front or ()), 1):
            rows["subset"] = self._show("subset", self.subset)
        if self.pcs is not None:
            rows["pcs"] = f"{show_chance(self.pcs)} chance that this choice is right"
        if self.guaranteed is not None:
            verdict = "holds" if self.guaranteed else f"does not hold: {why_no_guarantee(self)}"
            rows["promise"] = f"the guarantee {verdict}"
        if self.dropped:
            more = f" and {len(self.dropped) - 5} more" if len(self.dropped) > 5 else ""
            rows["dropped"] = f"{self._show('dropped', self.dropped[:5])}{more} (every run failed)"
        state = f"stopped: {self.stop_reason}" if self.stop_reason else "still searching"
        failures = f", {show_runs(self.failed)} failed" if self.failed else ""
        rows["method"] = f"{self.method} ({state}{failures})"
        if self.notes:
            rows["notes"] = self.notes
        return rows

    def _show(self, name: str, settings: list[Any]) -> str:
        return style_of(self).show(name, settings)

    def _doubt(self) -> str:
        return (
            f"No setting is known to meet the constraints with {100 * style_of(self).confidence:g}%"
            " confidence. x is only the likeliest to. Loosen a limit, widen the space or make more "
            "runs."
        )

    def _figures(self) -> str:
        if self.mean is None:
            return "unknown: x has not been run"
        objectives = style_of(self).objectives
        name = f"{objectives[0]} = " if objectives and len(objectives[0]) <= 30 else ""
        if self.n == 0 and self.interval is None:
            return f"{name}{self.mean:.4g}, predicted by a fit to nearby runs (not confirmed)"
        source = show_runs(self.n) if self.n else "a fit to nearby runs"
        source = f"confirmed by {source}" if self.confirmed else f"from {source}, not confirmed"
        if self.interval is None or (objectives and self.stderr == 0):
            return f"{name}{self.mean:.6g} ({source})"
        mean, low, high = show_figures(self.mean, self.interval)
        return f"{name}{mean}, 95% interval {low} to {high} ({source})"

    def _output_lines(self) -> list[str]:
        """The outputs that no other line shows, with their 95% intervals."""
        style = style_of(self)
        shown = {*style.objectives[:1], *(name for _, names in style.limits for name in names)}
        others = [name for name in self.outputs if name not in style.used]
        names = [*style.used, *others[:MOST_OTHER_OUTPUTS]]
        lines = [_named(self, [name]) for name in names if name in self.outputs.keys() - shown]
        more = len(others) - MOST_OTHER_OUTPUTS
        return lines + [f"and {more} more, in .outputs"] * (more > 0)

    def _gain_lines(self, first: Estimate) -> list[str]:
        style = style_of(self)
        if not style.other_gains:
            return [show_gain(first)]
        gains = zip(style.objectives, (first, *style.other_gains), strict=True)
        return [f"in {name}, {show_gain(gain) if gain else 'unknown'}" for name, gain in gains]

    def _change_lines(self) -> list[str]:
        style = style_of(self)
        others = [name for name in self.changes if name not in style.used]
        names = [name for name in style.used if name not in style.objectives]
        return [
            f"{name} {'+' * (change.mean > 0)}{show_estimate(change)}"
            for name in (*names, *others[:MOST_OTHER_OUTPUTS])
            if (change := self.changes.get(name))
        ]

    def _limit_lines(self, feasibility: float) -> list[str]:
        limits = style_of(self).limits
        lines = [f"{text}: {_named(self, names) or 'not measured yet'}" for text, names in limits]
        held = "it holds" if len(limits) == 1 else "all hold"
        return [*lines, f"{show_chance(feasibility)} chance that {held}, judged by all the runs"]


def why_no_guarantee(best: Recommendation) -> str:
    ended = best.stop_reason == "guarantee" and best.notes
    return "see the notes" if ended else "the procedure has not ended"


def with_style(best: Recommendation, style: Style) -> Recommendation:
    object.__setattr__(best, "_style", style)
    return best


def revised(best: Recommendation, **changes: Any) -> Recommendation:
    """A copy with other values in some fields. Unlike `replace`, it keeps the style."""
    return with_origin(with_style(replace(best, **changes), style_of(best)), origin_of(best))


def with_origin(best: Recommendation, origin: Origin | None) -> Recommendation:
    object.__setattr__(best, "_origin", origin)
    return best


def origin_of(best: _Printable) -> Origin | None:
    return getattr(best, "_origin", None)


def style_of(best: _Printable) -> Style:
    return getattr(best, "_style", Style())


def _named(best: Recommendation, names: Iterable[str]) -> str:
    outputs = best.outputs
    return ", ".join(
        f"{name} = {show_estimate(outputs[name])}" for name in names if name in outputs
    )


def _member_lines(member: Recommendation) -> list[str]:
    style, state = style_of(member), "confirmed" if member.confirmed else "not confirmed"
    return [f"{_named(member, style.used)}, {state}", f"  at {style.show('x', [member.x])}"]
