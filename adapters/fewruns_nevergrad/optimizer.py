"""Nevergrad's optimizer interface, on top of a `Search`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from nevergrad.optimization import base
from nevergrad.parametrization import parameter as p

from fewruns_nevergrad.layout import Layout, Vector
from fewruns_nevergrad.search import Offer, Search

CLIPPED_LOSS = 5e20  # what Nevergrad turns NaN and +inf into
REJECTIONS_TO_MOVE_ON = 5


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

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: float) -> None:
        offer, repaired = self._running.pop(candidate.uid, (None, True))
        vector = self._layout.vector(candidate) if offer is None or repaired else offer.vector
        self._search.tell(offer, vector, loss if abs(loss) < CLIPPED_LOSS else None)

    def _internal_provide_recommendation(self) -> Vector:
        best = self._search.best()
        candidate = self._layout.candidate(best)
        if not self._allowed(candidate):
            # The answer need not be a point that was run, so no constraint may have seen it.
            runs = sorted(self._search.successes(), key=lambda run: float(np.abs(run - best).sum()))
            candidate = next(filter(self._allowed, map(self._layout.candidate, runs)), candidate)
        return candidate.get_standardized_data(reference=self.parametrization)

    def _allowed(self, candidate: p.Parameter) -> bool:
        return bool(candidate.satisfies_constraints(self.parametrization, no_tabu=True))
