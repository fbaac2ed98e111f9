"""What the runs of `check` show about a simulator."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from fewruns.problem.goal import Goal
from fewruns.problem.outcome import Estimate, Outcome
from fewruns.run.check_runs import CheckRun, Series, output_names
from fewruns.study.printing import show

MOST_OUTPUTS_PRINTED = 20
# The variance of a difference on shared seeds, as a share of that on separate ones. Five pairs of
# independent normal runs fall below the first about once in 25 times.
CRN_HELPS, CRN_DOES_NOT = 0.25, 0.5
_NAME_AN_OBJECTIVE = (
    "The outputs have names, so a search needs an objective that says which one to optimize."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """What `check` learnt about a simulator. A field that the runs cannot settle is None."""

    seconds: float
    """The median time of a run."""
    noise: float | None
    """The standard deviation of the results of one setting, or of the first objective."""
    seed_has_effect: bool | None
    """Whether another seed gives another result."""
    seed_fixes_result: bool | None
    """Whether the same setting and seed gave the same result again."""
    crn_helps: bool | None
    """Whether runs with one seed share so much noise that `crn=True` is worth setting."""
    crn_saving: float | None
    """The share of the variance of a difference between settings that a common seed removed."""
    notes: list[str]
    """What to put right or to know before a search. Usually there is nothing."""
    history: list[dict[str, Any]] = field(repr=False)
    """Every run, with its `x`, `seed` and `value`, and its `outputs` if those have names."""
    outputs: dict[str, Estimate] = field(default_factory=dict)
    """The mean of each named output, at the first setting that gave a number for it."""

    def __str__(self) -> str:
        seed = "has an effect" if self.seed_has_effect else "may have no effect"
        if self.seed_has_effect is False:
            seed = "has no effect"
        elif self.seed_fixes_result is not None:
            seed = f"{seed}, and fixes" if self.seed_fixes_result else "does not fix"
            seed += " the result"
        crn = {True: "would help", False: "would not help", None: "may help"}[self.crn_helps]
        if self.crn_saving is not None and self.crn_helps is not False:
            crn += f": a common seed removed {self.crn_saving:.0%} of a difference's variance"
        rows = [
            ("time", f"{self.seconds:.3g} s a run, over {len(self.history)} runs"),
            *self._output_rows(),
            ("seed", seed),
            ("crn", crn),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(
            textwrap.fill(text, 100, initial_indent=f"{label:8}", subsequent_indent=" " * 8)
            for label, text in rows
        )

    def _output_rows(self) -> list[tuple[str, str]]:
        values = [run["value"] for run in self.history if run["value"] is not None]
        named = [Outcome(outputs=run["outputs"]) for run in self.history if "outputs" in run]
        if not named:
            return [("output", f"one number, {_range(values, self.noise)}")]
        names, lines = list(dict.fromkeys(n for run in named for n in run.outputs or ())), []
        for name in names[:MOST_OUTPUTS_PRINTED]:
            if (estimate := self.outputs.get(name)) is None:
                lines.append(f"{name}: no number, so no formula can use it")
                continue
            numbers = [number for run in named if not math.isnan(number := run.number(name))]
            noise = (estimate.stderr or 0) * (estimate.n or 0) ** 0.5
            told = ", with its error" * any(run.error(name) >= 0 for run in named)
            lines.append(f"{name}{told}: {_range(numbers, noise)}")
        if (more := len(names) - MOST_OUTPUTS_PRINTED) > 0:
            lines.append(f"and {more:,} more, in .outputs")
        rows = [("" if i else "outputs", line) for i, line in enumerate(lines)]
        return rows + ([("goal", f"the objective, {_range(values, self.noise)}")] if values else [])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For IPython and notebooks."""
        printer.text(str(self))


def _range(values: list[float], noise: float | None) -> str:
    spread = f"; the noise's standard deviation is {noise:.2g}" if noise else ""
    return f"from {min(values):.6g} to {max(values):.6g}{spread}"


def draw_findings(runs: list[CheckRun], seconds: float, takes_seed: bool, goal: Goal) -> Findings:
    """The last of `runs` repeats the first that worked. Outputs that `goal` omits do not count."""
    names = output_names(runs)
    outputs = {name: series for name in names if (series := Series(runs, name)).results}
    value = Series(runs, None)
    judged = [outputs[name] for name in goal.outputs or outputs] or [value]
    replicated = any(series.replicated for series in judged)
    varies = any(series.varies for series in judged)
    unfixed = next((series for series in judged if series.is_fixed is False), None)
    fixes = None if runs[-1].failure else unfixed is None
    shares = [share for series in judged if (share := series.paired_share()) is not None]
    share = fmean(shares) if shares else None

    has_effect = varies if fixes and replicated else None
    crn_helps = None
    if not takes_seed or has_effect is False:
        has_effect = crn_helps = False
        fixes = fixes and not varies
    elif share is not None and not CRN_HELPS <= share <= CRN_DOES_NOT:
        crn_helps = share < CRN_HELPS and fixes is not False
    notes = [
        _note_on_seeding(takes_seed, varies, unfixed) if replicated else "",
        _note_on_equal_seeds([series for series in judged if series.varies]),
        _note_on_settings(judged),
        _note_on_told_errors(judged),
        _note_on_failures(runs, runs[-1].setting, takes_seed),
        _NAME_AN_OBJECTIVE * bool(names and not goal.objectives),
    ]
    return Findings(
        seconds=seconds,
        noise=value.noise(),
        seed_has_effect=has_effect,
        seed_fixes_result=fixes,
        crn_helps=crn_helps,
        crn_saving=None if share is None or has_effect is False else 1 - share,
        notes=list(filter(None, notes)),
        history=[run.row(named=bool(names)) for run in runs],
        outputs={name: series.estimate() for name, series in outputs.items()},
    )


def _note_on_seeding(takes_seed: bool, varies: bool, unfixed: Series | None) -> str:
    if not takes_seed and (varies or unfixed):
        return "The simulator is given no seed, so a search cannot be repeated or use crn."
    if not takes_seed:
        return (
            "The simulator is given no seed, and its results never vary. If it is random, "
            "it uses one seed of its own, and a search would tune for that seed's luck."
        )
    if unfixed:
        return (
            f"The same setting and seed gave {unfixed.show(unfixed.before)} and then "
            f"{unfixed.again:.12g}. Some of the randomness does not come from the seed, or one run "
            "leaves state to the next."
        )
    if not varies:
        return (
            "Every seed gave the same result. Unless the simulator has no noise here, the seed "
            "does not reach it or is overwritten, and a search would tune for one seed's luck."
        )
    return ""


def _note_on_equal_seeds(varying: list[Series]) -> str:
    """A count may well repeat, but a number with many digits does not. Nor do all outputs."""
    ties = [series.tied_seeds() for series in varying]
    if not ties or not all(ties) or len({tie[0] for tie in ties if tie}) > 1:
        return ""
    seeds, value = next(filter(None, ties))
    return (
        f"The seeds {', '.join(map(str, seeds))} all gave {varying[0].show(value)}. If the "
        "simulator cuts large seeds down, set max_seed to the largest that it takes."
    )


def _note_on_settings(judged: list[Series]) -> str:
    if all(series.ignores_settings() for series in judged):
        return (
            "Two settings gave the same results. Make sure that the settings reach the simulator."
        )
    return ""


def _note_on_told_errors(judged: list[Series]) -> str:
    for series in judged:
        if (told := series.wrong_error()) is not None:
            return (
                f"The told standard error{f' of {series.name}' * bool(series.name)} is about "
                f"{told:.2g}, but the results of one setting vary by {series.noise():.2g}. Tell "
                "the standard error of the run's mean, or leave it out."
            )
    return ""


def _note_on_failures(runs: list[CheckRun], working: bytes, takes_seed: bool) -> str:
    failed = [run for run in runs if run.failure]
    if not failed:
        return ""
    largest = max(run.seed for run in runs if not run.failure)
    by_seed = [run for run in failed if run.setting == working]
    if takes_seed and len(by_seed) > 1 and (least := min(x.seed for x in by_seed)) > largest:
        return (
            f"Seeds up to {largest} worked, and those from {least} up failed at the same setting. "
            "Set max_seed to the largest seed that the simulator takes. "
            f"The last failure: {by_seed[-1].failure}"
        )
    last = failed[-1]
    return (
        f"{len(failed)} of {len(runs)} runs failed, the last at {show(last.x)} "
        f"with seed {last.seed}: {last.failure}"
    )
