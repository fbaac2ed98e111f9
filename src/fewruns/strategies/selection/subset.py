"""The best of a list of designs, the best m, or their order, under any rule of `allocation`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fewruns.allocation.beliefs import Beliefs, Pairs, Stance
from fewruns.allocation.comparisons import leaders_against_rest, leaders_in_order
from fewruns.allocation.lookahead import LOSSES, most_useful
from fewruns.allocation.rules import COMPARING, ONE_BEST, RULES, STUDENT, usual_n0
from fewruns.allocation.stopping import probability_of_good_selection
from fewruns.allocation.weighed import WeighedRace
from fewruns.base import checks
from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.finite import Finite
from fewruns.problem.observations import Table
from fewruns.problem.run import Run
from fewruns.stats.groups import Groups
from fewruns.stats.intervals import TAIL, student_quantile
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.selection.base import RUNS_TO_TRUST_A_TIE, Selection, fewest
from fewruns.strategies.selection.options import MOST_PAIRS, read_pairs, read_prior, read_targets
from fewruns.strategies.selection.referee import Referee, check_options
from fewruns.strategies.selection.wild import suspect_designs

N0_FOR_CONTEST = 2
N0_TO_STOP = 6  # with fewer runs, a variance that is small by luck ends the search too soon
RUNS_TO_CALL_A_TIE = 10_000


class Subset(Selection):
    """`fewruns.SubsetSelection` describes the options."""

    @dataclass(frozen=True)
    class Options:
        rule: str = "ocba-sb"
        m: int | None = None
        n0: int | None = None
        batch: int = 1
        delta: float = 0.0
        delta_rule: str = "add"
        prior: Mapping[str, float] | Sequence[float] | None = None
        stop_pgs: float | None = None
        stop_eoc: float | None = None
        stop_wald: float | None = None
        pairs: Iterable[Any] | Callable[[list[int]], Iterable[Any]] | None = None
        criterion: str | None = None

    _race: WeighedRace

    def __init__(self, view: View, options: Options) -> None:
        super().__init__(view, options)
        rule, designs = view.method, view.space
        self._targets = read_targets(options.stop_pgs, options.stop_eoc, options.stop_wald)
        self.has_stopping_rule = any(self._targets)
        self._n0 = self._default_n0() if options.n0 is None else checks.whole("n0", options.n0, 1)
        self._delta = checks.positive("delta", options.delta, or_zero=True)
        self._read_goal(designs, options.m, options.pairs, options.criterion)

        self._prior = read_prior(options.prior, view.goal.direction)
        if self._prior and self._crn:
            raise OptionError("a prior treats the runs as independent, so it cannot go with crn")
        self._stance = Stance(
            self._delta,
            checks.one_of("delta_rule", options.delta_rule, ("add", "max")),
            2 * self._prior.alpha - self._prior.eta if self._prior else -1.0,
        )
        if rule in STUDENT:
            self._rule = partial(STUDENT[rule], stance=self._stance)
        elif rule not in COMPARING:
            self._rule = (RULES | ONE_BEST)[rule]  # type: ignore[assignment]
        batch = checks.whole("batch", options.batch, 1)
        self._race = WeighedRace(self._size, paired=self._crn, batch=batch, prior=self._prior)
        self._in_order = rule in COMPARING
        self._suspects: list[int] | None = None  # known after a run for each design
        self._referee: Referee | None = None
        if not view.goal.is_plain:
            check_options(view.goal, self._m, self._targets, self._stance, self._prior)
            self._referee = Referee(view, self._m, self._delta, batch, self._targets)

    def observe(self, run: Run) -> None:
        if self._referee:
            is_first = not self._race.counts[int(run.point[0])]
            self._referee.observe(is_urgent=is_first or self._rule_met is not None)
        super().observe(run)
        race = self._race
        if self._suspects is None and race.measured and len(self._observations) >= self._size:
            measured = np.flatnonzero(race.has_result())
            self._suspects = measured[suspect_designs(race.means[measured])].tolist()

    def _default_n0(self) -> int:
        n0 = max(usual_n0(self._view.method), N0_TO_STOP if self.has_stopping_rule else 1)
        n0 = n0 if self._view.goal.is_plain else max(n0, N0_FOR_CONTEST)
        runs = self._view.budget.search
        if runs is None or self.has_stopping_rule:
            return n0
        return max(1, min(n0, runs // (2 * self._size)))

    def _read_goal(self, designs: Finite, m: Any, pairs: Any, criterion: Any) -> None:
        rule, size, compares = self._view.method, self._size, self._view.method in COMPARING
        self._m = (size if compares else 1) if m is None else checks.whole("m", m, 1)
        if self._m > size:
            raise OptionError(f"m must not exceed the {size} designs, got m={m}")
        if self._m > 1 and not compares and rule not in RULES:
            raise OptionError(f"{rule} finds one best design, got m={m}; use {', '.join(RULES)}")
        if self._targets.wald and (self._m > 1 or compares):
            raise OptionError("stop_wald tests for one best design; use stop_pgs or stop_eoc")
        if pairs is not None and rule != "ocba-pairs":
            raise OptionError(f"pairs is an option of ocba-pairs, not of {rule}")
        if criterion is not None and not compares:
            raise OptionError(f"criterion is an option of {' and '.join(COMPARING)}, not of {rule}")
        if criterion is None:
            criterion = self._targets.criterion(self._delta)
        self._loss = LOSSES[checks.one_of("criterion", criterion, LOSSES)]

        self._designs_read, self._pairs = designs, pairs
        self._reach: int | None = None
        needed = self._m * (size - self._m) + compares * self._m * (self._m - 1) // 2
        if rule == "ocba-pairs":
            self._pairs = pairs if callable(pairs) else read_pairs(pairs, designs)
            if not callable(pairs) and not len(self._pairs[0]):
                raise OptionError("pairs must hold at least one comparison")
        elif compares and self._m == size and needed > MOST_PAIRS:
            self._reach = MOST_PAIRS // size or 1  # right neighbours imply the rest of the order
        elif (compares or self.has_stopping_rule) and needed > MOST_PAIRS:
            raise SpaceError(
                f"the best {self._m} of {size} designs take {needed:,} comparisons, and the limit "
                f"is {MOST_PAIRS:,}; lower m, or list fewer designs"
            )

    def _comparisons(self, beliefs: Beliefs) -> Pairs:
        """The pairs that must be in the right order, among the designs with a result."""
        ranking = beliefs.ranking()
        if self._pairs is None:
            needs = leaders_in_order if self._view.method == "ocba-rank" else leaders_against_rest
            return needs(ranking, self._m, self._reach)
        pairs = self._pairs
        if callable(pairs):
            designs = self._designs_read
            pairs = read_pairs(pairs(list(map(designs.listed, ranking.tolist()))), designs)
        a, b = pairs
        measured = ~np.isnan(beliefs.means[a] + beliefs.means[b])
        return a[measured], b[measured]

    def _next_design(self, rng: np.random.Generator) -> int:
        attempts, race = self._race.attempts, self._race
        neediest = int(attempts.argmin())
        if attempts[neediest] < self._n0 and race.measured == self._size:
            return neediest
        for design in self._suspects or ():
            if attempts[design] == 1 and attempts[neediest]:  # a rule would never run it again
                return design
        if race.measured < self._size:
            if attempts[neediest] == 0:
                return neediest
            measured, alive = race.has_result(), ~self._dropped()
            # A design whose runs are all pending keeps an equal share, in case they never return.
            waiting = (attempts > self._failures) & ((attempts + 1) * self._size > attempts.sum())
            owed = alive & ((attempts < self._n0) | ~(measured | waiting))
            if owed.any():
                return fewest(attempts, owed)
            if race.measured <= (1 if self._view.method in COMPARING else self._m):
                return fewest(attempts, alive) if alive.any() else neediest
        return self._by_rule(rng)

    def _by_rule(self, rng: np.random.Generator) -> int:
        if self._view.method in COMPARING:
            return self._next_to_compare()
        if self._referee and self._view.method != "equal":
            return self._referee.next_design(self._race.attempts)
        if self._m == self._size:
            return int(self._race.attempts.argmin())
        return self._race.next_design(self._rule, self._m, rng)

    def _next_to_compare(self) -> int:
        beliefs = self._race.beliefs(self._stance, planned=True)
        pairs = self._comparisons(beliefs)
        if not len(pairs[0]):
            return fewest(self._race.attempts, self._race.has_result())
        return self._race.in_step(most_useful(beliefs, pairs, self._loss), pairs)

    def _has_first_runs(self) -> bool:
        race = self._race
        if race.counts.min() >= self._n0:
            return True
        ready = race.has_result() & (race.counts + self._failures >= self._n0)
        return bool((ready | self._dropped()).all())

    def _check_rules(self) -> str | None:
        race = self._race
        if not self._has_first_runs():
            return None
        if self._referee:
            return self._referee.rule_met() or self._endless_tie()
        if self._prior is None and not race.repeated and race.measured > 1:
            return None
        beliefs = race.beliefs(self._stance)
        a, b = self._comparisons(beliefs)
        tied = beliefs.means[a] == beliefs.means[b]
        if tied.any():
            constant = race.constant()
            tied &= constant[a] & constant[b]
            if (np.minimum(race.counts[a], race.counts[b])[tied] < RUNS_TO_TRUST_A_TIE).any():
                if constant[race.has_result()].all():
                    return None
            else:
                a, b = a[~tied], b[~tied]
        return self._targets.met(beliefs, (a, b)) or self._endless_tie()

    def _endless_tie(self) -> str | None:
        """With no budget and no delta, two equal designs could be compared for ever.

        So could one design with a limit that it lies on, whatever the delta.
        """
        if self._view.budget.search is not None:
            return None
        endless = np.count_nonzero(self._race.counts >= RUNS_TO_CALL_A_TIE)
        if self._view.goal.limits:
            return "tie" if endless else None
        return "tie" if endless > 1 and not (self._delta or self._targets.eoc) else None

    def answer(self) -> Answer:
        if self._referee:
            return self.answer_after(self._observations.table_of(()))
        answer = super().answer()
        if answer.mean is None or answer.stderr is None or not self._race.has_errors:
            return answer
        margin = answer.stderr * student_quantile(1 - TAIL, answer.dof)
        return replace(answer, interval=(answer.mean - margin, answer.mean + margin))

    def answer_after(self, fresh: Table) -> Answer:
        if not self._referee or not self._race.measured:
            return super().answer()
        answer = self._referee.answer(fresh, complete=not len(self._untried()))
        wild = self._referee.deciding_run()
        notes = answer.notes + ((self._wild_note(*wild),) if wild else ())
        return replace(answer, dropped=tuple(np.flatnonzero(self._dropped()).tolist()), notes=notes)

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        if not self._referee or not self._race.measured:
            return super().to_confirm(fresh, pending)
        return self._referee.to_confirm(fresh, pending)

    def _reported(self, groups: Groups) -> tuple[FloatArray, FloatArray, FloatArray]:
        if (weighed := self._race.weighed()) is None:
            return super()._reported(groups)
        return weighed.means, weighed.stderrs, weighed.dofs

    def _pcs(self, groups: Groups, ranking: IntArray) -> float:
        by_pairs = self._view.method in COMPARING or (self._targets.pgs and self._race.repeated)
        if not by_pairs and self._prior is None:
            if (weighed := self._race.weighed()) is None:
                return super()._pcs(groups, ranking)
            means, _, errors, dofs = (column[ranking] for column in weighed)
            return self._chance_of_good_choice(means, errors, np.maximum(dofs, 1))
        beliefs = self._race.beliefs(self._stance, fresh=True)
        if by_pairs:
            a, b = self._comparisons(beliefs)
            constant = self._race.constant()
            doubt = ~(constant[a] & constant[b] & (beliefs.means[a] == beliefs.means[b]))
            return probability_of_good_selection(beliefs, (a[doubt], b[doubt]))
        counts, means, variances = (column[ranking] for column in beliefs[:3])
        stderrs = np.sqrt(variances / counts)
        return self._chance_of_good_choice(means, stderrs, beliefs.stance.dofs(counts))
