"""Nevergrad's optimizer interface, on top of a `Search`."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from _fewruns_box.box import Vector
from _fewruns_box.search import Offer, Search
from nevergrad.optimization import base
from nevergrad.parametrization import parameter as p

from fewruns_nevergrad.layout import Layout

CLIPPED_LOSS = 5e20  # what Nevergrad turns NaN and +inf into
REJECTIONS_TO_MOVE_ON = 5
PENALTY_ONLY = (
    "fewruns does not treat constraint_violation as a constraint. It sees only the penalty that "
    "Nevergrad adds to the loss, so its recommendation may break the constraint. If the constraint "
    "needs only the parameters, use parametrization.register_cheap_constraint."
)


class FewrunsOptimizer(base.Optimizer):
    _has_warned = False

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

    # Both are made at first use, because users seed the parametrization after construction.
    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.parametrization)

    @cached_property
    def _search(self) -> Search:
        seed = int(self._rng.randint(2**31 - 1))
        return Search(self._method, self._options, self._layout.entries, self.budget or None, seed)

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
        if constraint_violation is not None and np.size(constraint_violation):
            if not self._has_warned:
                warnings.warn(PENALTY_ONLY, stacklevel=2)
            self._has_warned = True
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: float) -> None:
        offer, repaired = self._running.pop(candidate.uid, (None, True))
        vector = self._layout.vector(candidate) if offer is None or repaired else offer.vector
        self._search.tell(offer, vector, loss if abs(loss) < CLIPPED_LOSS else None)

    def recommend(self) -> p.Parameter:
        """Nevergrad's own goes through standardized data, which loses the last digits, and can
        turn one option of a choice into another."""
        return super().recommend() if self.num_objectives > 1 else self._best_candidate()

    def _internal_provide_recommendation(self) -> Vector:
        return self._best_candidate().get_standardized_data(reference=self.parametrization)

    def _best_candidate(self) -> p.Parameter:
        best, sigma = self._search.best(), self._layout.entries.sigma
        candidate = self._layout.candidate(best)
        if not self._allowed(candidate):
            # The answer need not be a point that was run, so no constraint may have seen it.
            runs = sorted(
                self._search.successes(), key=lambda run: np.abs((run - best) / sigma).sum()
            )
            candidate = next(filter(self._allowed, map(self._layout.candidate, runs)), candidate)
        return candidate

    def _allowed(self, candidate: p.Parameter) -> bool:
        return bool(candidate.satisfies_constraints(self.parametrization, no_tabu=True))
