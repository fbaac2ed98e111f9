"""Who is ahead on one problem at one budget, by the post-replications."""

from __future__ import annotations

import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from simopt.directory import problem_directory

from benchmarks.simopt_suite.macroreps import OURS, Macrorep

AHEAD, LEVEL, BEHIND = "ahead", "level", "behind"
NEGLIGIBLE = 0.01  # of the gap between the start and the best answer of any solver


class Runs(NamedTuple):
    """One solver's macroreplications. The axes are macroreplication, checkpoint and replication.

    `gaps` are 0 at the best answer of any solver and 1 at the start, as in SimOpt's plots.
    """

    gaps: np.ndarray
    feasible: np.ndarray
    errors: list[str]

    @property
    def final_gap(self) -> float:
        return float(self.gaps[:, -1].mean())

    @property
    def broken(self) -> int:
        return int((~self.feasible[:, -1]).sum())


Contest = dict[str, Runs]


def contests(macroreps: list[Macrorep], folder: Path) -> dict[tuple[str, int], Contest]:
    """By problem and budget. A peer that raised an error every time is left out."""
    stored: dict[str, dict[tuple[int, str], list[Any]]] = defaultdict(lambda: defaultdict(list))
    for macrorep in macroreps:
        result = json.loads(macrorep.path(folder).read_text())
        stored[macrorep.problem][macrorep.budget, macrorep.solver].append(result)
    found: dict[tuple[str, int], Contest] = defaultdict(dict)
    for problem, results in stored.items():
        for (budget, solver), runs in _normalized(problem, results).items():
            if solver == OURS or len(runs.gaps):
                found[problem, budget][solver] = runs
    return {key: found[key] for key in sorted(found) if OURS in found[key]}


def verdict(ours: Runs, theirs: Runs) -> str:
    """One final answer that breaks a constraint loses, and ours are looked at first."""
    if ours.errors or ours.broken:
        return BEHIND
    if theirs.broken:
        return AHEAD
    # Only the post-replications' noise is allowed for. With the spread between a few
    # macroreplications too, one disastrous search would widen the error enough to excuse itself.
    differences = ours.gaps[:, -1].mean(axis=0) - theirs.gaps[:, -1].mean(axis=0)
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    lead = theirs.final_gap - ours.final_gap
    return LEVEL if abs(lead) <= max(NEGLIGIBLE, error) else AHEAD if lead > 0 else BEHIND


def has_better_mean(ours: Runs, theirs: Runs) -> bool:
    """The plain comparison, with no allowance for noise or for a small difference."""
    if ours.errors or ours.broken:
        return False
    return bool(theirs.broken) or ours.final_gap <= theirs.final_gap


def _normalized(problem: str, results: dict[Any, list[Any]]) -> dict[Any, Runs]:
    sign, raw = -problem_directory[problem].minmax[0], {}
    for key, macroreps in results.items():
        answers = [each["answers"] for each in macroreps if "answers" in each]
        costs = sign * np.array([[a["objectives"] for a in row] for row in answers], float)
        feasible = np.array([[_is_feasible(a) for a in row] for row in answers], bool)
        raw[key] = Runs(costs, feasible, [each["error"] for each in macroreps if "error" in each])
    finished = [runs for runs in raw.values() if len(runs.gaps)]
    means = np.vstack([runs.gaps.mean(axis=2) for runs in finished])
    feasible = np.vstack([runs.feasible for runs in finished])
    best = means[feasible].min() if feasible.any() else means.min()
    scale = abs(means[0, 0] - best) or 1  # an infeasible start can cost less than the best answer
    return {key: runs._replace(gaps=(runs.gaps - best) / scale) for key, runs in raw.items()}


def _is_feasible(answer: dict[str, Any]) -> bool:
    holds = all(side <= 0 for side in answer["constraints"])
    return answer["allowed"] and holds and bool(np.isfinite(answer["objectives"]).all())
