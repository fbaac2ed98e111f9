"""What the runs of `check` show about a simulator."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fewruns.study.printing import show

ROUNDING_ERROR = 1e-12  # threads may add up in any order
FEWEST_PAIRS = 4
# The variance of a difference on shared seeds, as a share of that on separate ones. Five pairs of
# independent normal runs fall below the first about once in 25 times.
CRN_HELPS, CRN_DOES_NOT = 0.25, 0.5


class CheckRun(NamedTuple):
    """`setting` is the same for runs with the same `x`. A failed run has no `value`."""

    setting: bytes
    x: Any
    seed: int
    value: float | None
    failure: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """An answer that the runs cannot give is None."""

    seconds: float
    """The median time of a run."""
    noise: float | None
    """The standard deviation of the results of one setting."""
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
    """Every run, with its `x`, `seed` and `value`."""

    def __str__(self) -> str:
        values = [run["value"] for run in self.history if run["value"] is not None]
        noise = f"; the noise's standard deviation is {self.noise:.2g}" if self.noise else ""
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
            ("output", f"one number, from {min(values):.6g} to {max(values):.6g}{noise}"),
            ("seed", seed),
            ("crn", crn),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(
            textwrap.fill(text, 100, initial_indent=f"{label:8}", subsequent_indent=" " * 8)
            for label, text in rows
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For IPython and notebooks."""
        printer.text(str(self))


def draw_findings(runs: list[CheckRun], seconds: float, takes_seed: bool) -> Findings:
    """The last of `runs` repeats the first that worked."""
    *compared, repeat = runs
    results: dict[bytes, dict[int, float]] = {}
    for run in compared:
        if run.value is not None:
            results.setdefault(run.setting, {})[run.seed] = run.value
    before = results[repeat.setting][repeat.seed]
    replicated = [list(by_seed.values()) for by_seed in results.values() if len(by_seed) > 1]
    varies = not all(_same(value, values[0]) for values in replicated for value in values)
    fixes = None if repeat.value is None else _same(repeat.value, before)
    share = _paired_share(*results.values()) if len(results) == 2 and varies else None

    has_effect = varies if fixes and replicated else None
    crn_helps = None
    if not takes_seed or has_effect is False:
        has_effect = crn_helps = False
        fixes = fixes and not varies
    elif share is not None and not CRN_HELPS <= share <= CRN_DOES_NOT:
        crn_helps = share < CRN_HELPS and fixes is not False
    notes = [
        _note_on_seeding(takes_seed, varies, fixes, before, repeat) if replicated else "",
        _note_on_equal_seeds(results) if varies else "",
        _note_on_settings(results),
        _note_on_failures(runs, repeat.setting, takes_seed),
    ]
    return Findings(
        seconds=seconds,
        noise=math.sqrt(np.mean([np.var(x, ddof=1) for x in replicated])) * varies
        if replicated
        else None,
        seed_has_effect=has_effect,
        seed_fixes_result=fixes,
        crn_helps=crn_helps,
        crn_saving=None if share is None or has_effect is False else 1 - share,
        notes=list(filter(None, notes)),
        history=[{"x": run.x, "seed": run.seed, "value": run.value} for run in runs],
    )


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=ROUNDING_ERROR)


def _paired_share(first: dict[int, float], second: dict[int, float]) -> float | None:
    pairs = np.array([(first[seed], second[seed]) for seed in first if seed in second])
    if len(pairs) < FEWEST_PAIRS or not (separate := pairs.var(axis=0).sum()):
        return None
    return float(np.var(pairs[:, 0] - pairs[:, 1]) / separate)


def _note_on_seeding(
    takes_seed: bool, varies: bool, fixes: bool | None, before: float, repeat: CheckRun
) -> str:
    if not takes_seed and (varies or fixes is False):
        return "The simulator is given no seed, so a search cannot be repeated or use crn."
    if not takes_seed:
        return (
            "The simulator is given no seed, and its results never vary. If it is random, "
            "it uses one seed of its own, and a search would tune for that seed's luck."
        )
    if fixes is False:
        return (
            f"The same setting and seed gave {before:.12g} and then {repeat.value:.12g}. Some of "
            "the randomness does not come from the seed, or one run leaves state to the next."
        )
    if not varies:
        return (
            "Every seed gave the same result. Unless the simulator has no noise here, the seed "
            "does not reach it or is overwritten, and a search would tune for one seed's luck."
        )
    return ""


def _note_on_equal_seeds(results: dict[bytes, dict[int, float]]) -> str:
    """A count may well repeat, but a number with many digits does not."""
    for by_seed in results.values():
        ((value, count),) = Counter(by_seed.values()).most_common(1)
        if count > 1 and float(f"{value:.4g}") != value and not value.is_integer():
            seeds = sorted(seed for seed, result in by_seed.items() if result == value)
            return (
                f"The seeds {', '.join(map(str, seeds))} all gave {value:.12g}. If the simulator "
                "cuts large seeds down, set max_seed to the largest that it takes."
            )
    return ""


def _note_on_settings(results: dict[bytes, dict[int, float]]) -> str:
    first, *others = results.values()
    if others and all(first[seed] == value for seed, value in others[0].items()):
        return (
            "Two settings gave the same results. Make sure that the settings reach the simulator."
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
