"""Nevergrad's optimizer interface, on top of a `Search`."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from _fewruns_box.box import Vector
from _fewruns_box.search import Offer, Search, as_vector
from nevergrad.optimization import base
from nevergrad.parametrization import parameter as p

import fewruns as fr
from fewruns_nevergrad.goal import Goal, named_violations
from fewruns_nevergrad.layout import Layout
from fewruns_nevergrad.subsets import subset_of

REJECTIONS_TO_MOVE_ON = 5
USUAL_CONFIDENCE = 0.95
IN_DOUBT = (
    "fewruns found no point that is known to meet {limits} with {confidence:g}% confidence. "
    "Its answer is only the likeliest to, with a chance of {chance:.0%}."
)
REPLACED = (
    "fewruns' answer breaks a cheap constraint, so the nearest run stands in for it. That one is "
    "not known to meet constraint_violation with any confidence."
)


class FewrunsOptimizer(base.Optimizer):
    def __init__(
        self,
        parametrization: Any,
        budget: int | None = None,
        num_workers: int = 1,
        *,
        method: str = "auto",
        options: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        self._method, self._options = method, options or {}
        self._running: dict[str, tuple[Offer, bool]] = {}  # by uid, with whether it was repaired
        self._latest: tuple[str, Offer] | None = None  # until `ask` accepts or rejects it
        self._rejections = 0
        self._goal = Goal()
        self._telling: tuple[Any, dict[str, float]] = np.inf, {}  # Nevergrad drops these
        self._no_hypervolume = True

    # These are made at first use, because users seed the parametrization after construction.
    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.parametrization)

    @cached_property
    def _seed(self) -> int:
        return int(self._rng.randint(2**31 - 1))

    @cached_property
    def _search(self) -> Search:
        """It is made again when a tell shows more losses or constraints than were known."""
        options, earlier = self._options | self._goal.arguments(), self._goal.results()
        left_out = len(self._goal.runs) - len(earlier)
        budget = self.budget and max(self.budget - left_out, options.get("confirm", 0) + 1)
        entries = self._layout.entries
        return Search(self._method, options, entries, budget or None, self._seed, earlier)

    def ask(self) -> p.Parameter:
        """Nevergrad asks again for each candidate that breaks a cheap constraint, and may repair
        the last one. Only the candidate that it hands out is charged."""
        self._rejections = 0
        candidate = super().ask()
        if self._latest is not None:
            uid, offer = self._latest
            self._running[candidate.uid] = offer, candidate.uid != uid
            self._latest = None
        return candidate

    def _internal_ask_candidate(self) -> p.Parameter:
        if self._latest is not None:
            self._rejections += 1
            self._search.withdraw(self._latest[1], self._rejections % REJECTIONS_TO_MOVE_ON == 0)
        offer = self._search.ask()
        candidate = self._layout.candidate(offer.vector)
        self._latest = candidate.uid, offer
        return candidate

    def tell(
        self,
        candidate: p.Parameter,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        """The method gets the losses and violations themselves, and not Nevergrad's penalty."""
        self._telling = loss, named_violations(constraint_violation)
        try:
            with np.errstate(invalid="ignore"):  # its penalty multiplies infinity by 0
                super().tell(candidate, loss, constraint_violation, penalty_style)
        finally:
            self._telling = np.inf, {}
        if isinstance(candidate, p.MultiobjectiveReference):
            self._goal.reference = np.ravel(loss).astype(float).tolist()
            self.__dict__.pop("_search", None)

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: float) -> None:
        offer, repaired = self._running.pop(candidate.uid, (None, True))
        vector = self._layout.vector(candidate) if offer is None or repaired else offer.vector
        search, goal = self._search, self._goal
        losses, violations = self._telling
        if self.num_objectives <= 1 and not violations:
            losses = loss  # with Nevergrad's penalty, if it breaks a cheap constraint
        if goal.learn(vector, losses, violations):
            del self._search
            _ = self._search  # a method that cannot handle the new goal refuses it now
        else:
            search.tell(offer, vector, goal.result(goal.runs[-1]))

    def recommend(self) -> p.Parameter:
        """The best point that meets the constraints, or with a warning the likeliest to.

        Nevergrad's own goes through standardized data, which loses the last digits, and can
        turn one option of a choice into another.
        """
        return super().recommend() if self.num_objectives > 1 else self._best_candidate()

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[p.Parameter]:
        """The points that meet the constraints, and that no other beats in every mean loss.

        Each one's `losses` are its estimated means. The arguments are Nevergrad's.
        """
        if len(self._goal.losses) == 1:
            return [self._best_candidate()]
        best = self._search.recommend()
        feasible = [each for each in best.front or () if self._is_feasible(each)]
        members = list(filter(self._allowed, map(self._with_losses, feasible)))
        if not members:
            return [self._best_candidate()]
        self._pass_on_notes()
        return subset_of(members, size, subset, subset_tentatives)

    def _internal_provide_recommendation(self) -> Vector:
        return self._best_candidate().get_standardized_data(reference=self.parametrization)

    def _best_candidate(self) -> p.Parameter:
        self._pass_on_notes()
        if not self._goal.arguments():
            vector = self._search.best()
            return self._allowed_near(vector, self._layout.candidate(vector))
        best = self._search.recommend()
        if not self._is_feasible(best):
            limits = " and ".join(self._goal.arguments()["constraints"])
            figures = {"confidence": 100 * self._confidence, "chance": best.feasibility}
            warnings.warn(IN_DOUBT.format(limits=limits, **figures), stacklevel=3)
        return self._allowed_near(as_vector(best.x), self._with_losses(best))

    def _allowed_near(self, vector: Vector, candidate: p.Parameter) -> p.Parameter:
        """The answer need not be a point that was run, so no cheap constraint may have seen it."""
        if self._allowed(candidate):
            return candidate
        goal, sigma = self._goal, self._layout.entries.sigma
        runs = [run for run in goal.runs if run.losses is not None]
        runs.sort(key=lambda run: (not goal.was_met(run), abs((run.vector - vector) / sigma).sum()))
        for run in runs:
            if self._allowed(other := self._layout.candidate(run.vector)):
                if goal.constraints.names:
                    warnings.warn(REPLACED, stacklevel=4)
                other._losses = np.array(run.losses) if len(goal.losses) > 1 else None
                return other
        return candidate

    def _with_losses(self, found: fr.Recommendation) -> p.Parameter:
        candidate, names = self._layout.candidate(as_vector(found.x)), self._goal.losses
        if len(names) > 1:
            means = {name: estimate.mean for name, estimate in found.outputs.items()}
            candidate._losses = np.array([means.get(name, np.nan) for name in names])
        return candidate

    def _pass_on_notes(self) -> None:
        for note in self._goal.constraints.notes(str):
            warnings.warn(note, stacklevel=4)

    @property
    def _confidence(self) -> float:
        return self._options.get("confidence", USUAL_CONFIDENCE)

    def _is_feasible(self, found: fr.Recommendation) -> bool:
        return found.feasibility is None or found.feasibility >= self._confidence

    def _allowed(self, candidate: p.Parameter) -> bool:
        return bool(candidate.satisfies_constraints(self.parametrization, no_tabu=True))
