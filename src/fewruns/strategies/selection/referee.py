"""Running a contest as its results arrive: the next design, the end, and the confirmation."""

from __future__ import annotations

import numpy as np

from fewruns.allocation.beliefs import Prior, Stance
from fewruns.allocation.stopping import Targets
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError
from fewruns.problem.formula import quoted
from fewruns.problem.goal import Goal
from fewruns.problem.observations import Table
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.selection.appraisal import answer_of, members
from fewruns.strategies.selection.contest import Contest
from fewruns.strategies.selection.wild import wild_runs

REFIT_GROWTH = 0.05  # of the results, between two contests: it keeps the cost of a step level
REFEREED_RULES = ("ocba-sb", "ocba-ll", "equal")  # the others are published for one number


def check_options(
    goal: Goal, m: int, targets: Targets, stance: Stance, prior: Prior | None
) -> None:
    """Refuse the options that only have a meaning for a simpler goal."""
    several = len(goal.objectives) > 1
    for is_given, option, advice in (
        (several and m > 1, "m", "the answer is the front, and front_size limits it"),
        (several and targets.eoc, "stop_eoc", "use stop_pgs"),
        (targets.wald, "stop_wald", "use stop_pgs"),
        (prior, "a prior", "leave it out"),
        (stance.delta_rule != "add", f"delta_rule={stance.delta_rule!r}", "leave it out"),
    ):
        if is_given:
            raise OptionError(f"{option} cannot go with {max(goal.needs)}; {advice}")


class Referee:
    """What `Subset` turns to when the goal is not plain. It needs a run that has worked."""

    def __init__(self, view: View, m: int, delta: float, batch: int, targets: Targets) -> None:
        self._view, self._m, self._delta = view, m, delta
        self._batch, self._targets = batch, targets
        self._rows = 0  # the results that the contest rests on
        self._contest: Contest | None = None
        self._checked: tuple[int, str | None] | None = None

    def observe(self, is_urgent: bool) -> None:
        """Count a result. The contest is brought up to date after each batch, or if urgent."""
        told = len(self._view.observations)
        if is_urgent or told - self._rows >= max(self._batch, int(REFIT_GROWTH * self._rows)):
            self._rows, self._contest = told, None

    def next_design(self, attempts: IntArray) -> int:
        contest = self._present()
        return int(contest.designs[contest.next_row(attempts[contest.designs])])

    def rule_met(self) -> str | None:
        if self._checked is None:  # the first check may fall between two batches
            self.observe(is_urgent=True)
        if self._checked is None or self._checked[0] != self._rows:
            self._checked = self._rows, self._check(self._present())
        return self._checked[1]

    def answer(self, fresh: Table, complete: bool) -> Answer:
        return answer_of(*self._choice(fresh), complete)

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        """The answer, or the members of the front in turn."""
        contest, chosen = self._choice(fresh)
        points = contest.points[members(contest, chosen)]
        begun = np.concatenate([fresh.points[:, 0], *pending])
        return points[(points == begun).sum(axis=1).argmin()]

    def deciding_run(self) -> tuple[int, str] | None:
        """The design and the value of a wild run, if without those the choice would differ."""
        contest = self._contest_of(self._view.observations.table())
        results = contest.runs.results()
        wildness = np.array([wild_runs(contest.labels, column) for column in results.T]).T
        if not wildness.any():
            return None
        kept = wildness.max(axis=1) == 0
        if not np.bincount(contest.labels, kept).all():
            return None
        moved = np.setxor1d(contest.chosen(), self._contest_of(contest.runs.take(kept)).chosen())
        wildness *= np.isin(contest.labels, moved)[:, None]
        if not wildness.any():
            return None
        run, column = np.unravel_index(wildness.argmax(), wildness.shape)
        design = int(contest.designs[contest.labels[run]])
        return design, f"{quoted(contest.goal.outputs[column])} = {results[run, column]:.6g}"

    def _check(self, contest: Contest) -> str | None:
        if contest.means.guessed.any():
            return None
        targets, chosen = self._targets, contest.chosen()
        confidence = contest.goal.confidence
        if contest.chance_of_none() >= max(targets.pgs or 0, confidence):
            return "infeasible"
        if (contest.feasibility[chosen] < confidence).any():
            return None
        if targets.pgs and (contest.chance_of(chosen) or 0) >= targets.pgs:
            return "pgs"
        if targets.eoc and contest.claim(chosen).opportunity_cost(confidence) <= targets.eoc:
            return "eoc"
        return None

    def _choice(self, fresh: Table) -> tuple[Contest, IntArray]:
        """Fresh runs can refute that a design is feasible, but leave the ranks as they were.

        Otherwise their mean would be picked for its luck, as the search's was.
        """
        told = self._view.observations.table()
        search = self._contest_of(told)
        if not len(fresh.costs):
            return search, search.chosen()
        contest = self._contest_of(told.joined(fresh))
        same = np.array_equal(contest.designs, search.designs)
        return contest, contest.chosen(search.ranking_costs if same else None)

    def _present(self) -> Contest:
        if self._contest is None:
            runs = self._view.observations.table().take(np.arange(self._rows))
            self._contest = self._contest_of(runs)
        return self._contest

    def _contest_of(self, runs: Table) -> Contest:
        return Contest(self._view.goal, runs, self._m, self._delta, self._view.crn)
