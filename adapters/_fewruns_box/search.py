"""A fewruns optimizer on vectors that may have no bounds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import fewruns as fr
from _fewruns_box.box import Box, Entries, Vector
from _fewruns_box.noise import hides_every_slope

FIRST_REACH = 3.0  # sigmas from the start, where there is no bound
FREE_REACH = 1e4  # the same, for `es`, which takes a step size and so needs no tight box
MANY_VARIABLES = 10  # with no bounds
GENERATIONS_IN_NOISE = 8
RUNS_PER_DESIGN = 4
MOST_DESIGNS = 10_000
OPEN_ENDED_DESIGNS = 100


class Offer(NamedTuple):
    optimizer: fr.Optimizer
    trial: fr.Trial
    vector: Vector


class Result(NamedTuple):
    """`value` is anything that `tell` takes. `seed` is kept only if runs share their seeds."""

    vector: Vector
    value: Any
    seed: int | None


def as_vector(x: Any) -> Vector:
    """The vector of a trial's `x`, which is also what a function among the constraints gets."""
    return np.array(list(x.values()) if isinstance(x, dict) else x, float)


def compares_a_list(method: str) -> bool:
    try:
        fr.create(method, [(0, 1)], budget=None)
    except fr.SpaceError:
        return True
    return False


class Search:
    """Our methods need a box or a list. Where the entries give neither, this makes one
    around the start. When it must grow, a new optimizer takes over the results so far.

    `options` go to `fr.create`. In a formula, the vector's numbers are `x[0]`, `x[1]` and so on.
    `earlier` holds vectors and their results, which have used some of the budget.
    """

    def __init__(
        self,
        method: str,
        options: dict[str, Any],
        entries: Entries,
        budget: int | None,
        seed: int,
        earlier: Iterable[tuple[Vector, Any]] = (),
    ) -> None:
        self._method, self._entries, self._budget = method, entries, budget
        self._options = {"confirm": 0, **options}  # the callers have no use for an interval
        self._rng = np.random.default_rng(seed)
        self._results: list[Result] = [Result(*result, None) for result in earlier]
        self._forgotten = 0  # the first results, which a new optimizer is not told
        self._designs: list[tuple[float, ...]] | None = None
        self._box = Box(entries, FIRST_REACH)
        if compares_a_list(method):
            self._designs = self._sample_designs()
        else:
            self._method = fr.create(method, self._space(), budget=budget, **self._options).method
        self._may_switch = method == "auto" and self._method == "surrogate"
        # The test of noise reads bare numbers, and takes the runs to be independent.
        self._may_switch &= "objective" not in options and not options.get("crn")
        # Under limits a model picks the answer, and in so wide a box it sees all runs as one point.
        if self._method == "es" and "objective" not in options:
            self._box = Box(self._entries, FREE_REACH)
        self._look_at = 10 + 2 * len(entries.start)
        self._listed = set(self._designs or ())
        for result in self._results:
            self._make_room_for(result.vector)
        self._begin()

    def ask(self) -> Offer:
        optimizer = self._optimizer
        if optimizer.done and optimizer.budget is not None:  # a caller may ask past its budget
            optimizer.extend(self._budget or 1)
        if optimizer.done:  # or past a stopping rule, and then the answer is repeated
            unused_id = -1 - int(self._rng.integers(2**62))
            optimizer.restore(trial := fr.Trial(unused_id, optimizer.recommend().x, 0))
        else:
            trial = optimizer.ask()
        return Offer(optimizer, trial, as_vector(trial.x))

    def withdraw(self, offer: Offer, as_failure: bool) -> None:
        """Refund an offer that will not be run. A failure also makes the method move on."""
        if not as_failure:
            offer.optimizer.cancel(offer.trial)
            return
        offer.optimizer.tell(offer.trial, None)
        if offer.optimizer.budget is not None:
            offer.optimizer.extend(1)

    def tell(self, offer: Offer | None, vector: Vector, value: Any) -> None:
        seed = offer.trial.seed if offer is not None and self._options.get("crn") else None
        self._results.append(Result(vector, value, seed))
        if self._make_room_for(vector):
            self._begin()
        elif offer is not None and offer.optimizer is self._optimizer:
            moved = None if vector is offer.vector else self._x(vector)
            self._optimizer.tell(offer.trial, value, x=moved)
        else:
            self._optimizer.add(self._x(vector), value)
        if len(self._results) >= self._look_at:
            self._look_at = math.ceil(1.25 * len(self._results))
            if self._designs is None and self._entries.unbounded.any():
                self._review()

    def recommend(self) -> fr.Recommendation:
        return self._optimizer.recommend()

    def best(self) -> Vector:
        return as_vector(self.recommend().x) if self._results else self._entries.start

    def successes(self) -> list[Vector]:
        return [vector for vector, value, _ in self._results if value is not None]

    def _review(self) -> None:
        """Grow the box around the answer, or give the box up if noise hides every slope in it.

        With many variables nearly all of a box is far from the start, so a guess in it is worse
        than the start. A few large generations of `es` average the noise, and stray little.
        Variables with one bound do not count: costs often soar near it, which passes for noise.
        """
        budget, e = self._budget or 0, self._entries
        free = (np.isinf(e.lower) & np.isinf(e.upper)).sum()
        worth_it = free >= MANY_VARIABLES and len(self._results) <= budget / 2
        if self._may_switch and worth_it and self._sees_only_noise():
            self._method, self._may_switch = "es", False
            self._options["lam"] = budget // GENERATIONS_IN_NOISE
            self._forgotten = len(self._results)  # as parents, they would pull it out into the box
            self._box = Box(self._entries, FREE_REACH)
            self._begin()
        else:
            best = self.recommend()
            if sum(self._box.grow_around(as_vector(each.x)) for each in best.front or [best]):
                self._begin()

    def _sees_only_noise(self) -> bool:
        e, values = self._entries, [value for _, value, _ in self._results if value is not None]
        runs = np.reshape(self.successes(), (len(values), len(e.start)))
        return hides_every_slope((runs - e.start) / e.sigma, np.array(values))

    def _make_room_for(self, vector: Vector) -> bool:
        """Grow the list or the box to hold a point from outside, and say if that was needed."""
        if self._designs is not None:
            known = tuple(vector.tolist()) in self._listed
            if not known:
                self._designs.append(tuple(vector.tolist()))
                self._listed.add(self._designs[-1])
            return not known
        return self._box.grow_to_hold(vector)

    def _begin(self) -> None:
        options, budget = dict(self._options), None
        known = self._results[self._forgotten :]
        seeded = sum(result.seed is not None for result in known)  # charged when they are restored
        if self._designs is None and self._budget is not None:
            budget = max(self._budget - len(self._results), options["confirm"] + 1) + seeded
        if self._method in ("es", "surrogate") and self._start_was_chosen():
            options["x0"] = self._x(self._entries.start)
        if self._method == "es":
            options["sigma0"] = self._x(self._entries.sigma)
        seed = int(self._rng.integers(2**63))
        self._optimizer = fr.create(
            self._method, self._space(), budget=budget, seed=seed, **options
        )
        for number, (vector, value, run_seed) in enumerate(known):
            if run_seed is not None:  # `add` takes none
                self._optimizer.restore(fr.Trial(number, self._x(vector), run_seed))
                self._optimizer.tell(number, value)
            else:
                self._optimizer.add(self._x(vector), value)

    def _start_was_chosen(self) -> bool:
        """Nevergrad's default is the middle of the bounds, and a method should not trust that."""
        e = self._entries
        if e.unbounded.any():
            return True
        slack = np.where(e.whole, 0.5, 1e-9 * (e.upper - e.lower))
        return bool(((np.abs(e.start - (e.lower + e.upper) / 2) > slack) & ~e.unordered).any())

    def _sample_designs(self) -> list[tuple[float, ...]]:
        """Every point if the budget can try them all, or else the start and a sample around it."""
        e, runs = self._entries, self._budget or RUNS_PER_DESIGN * OPEN_ENDED_DESIGNS
        levels = np.where(e.whole, e.upper - e.lower + 1, np.inf)
        if np.log(levels).sum() <= np.log(min(runs, MOST_DESIGNS)) + 1e-9:
            count = levels.astype(int)
            points = e.lower + np.column_stack(np.unravel_index(np.arange(count.prod()), count))
        else:
            shape = (min(max(runs // RUNS_PER_DESIGN, 2), MOST_DESIGNS), len(e.start))
            low, high = self._box.lower - e.whole / 2, self._box.upper + e.whole / 2
            spread = self._rng.uniform(low, high, shape)
            near = e.start + e.sigma * self._rng.standard_normal(shape)
            points = np.where(e.unbounded, near, spread)
            points = np.clip(np.where(e.whole, np.rint(points), points), e.lower, e.upper)
            points[0] = e.start
        return list(dict.fromkeys(map(tuple, points.tolist())))

    def _space(self) -> Any:
        if self._designs is not None:
            return fr.Designs(self._designs)
        return {f"x[{i}]": variable for i, variable in enumerate(self._box.variables())}

    def _x(self, vector: Vector) -> Any:
        if self._designs is not None:
            return tuple(vector.tolist())
        return {f"x[{i}]": number for i, number in enumerate(vector.tolist())}
