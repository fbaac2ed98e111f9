"""The answer under a goal that is not plain, and where the confirming runs go."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.problem.observations import Table
from fewruns.stats import fronts
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.strategies.surrogate.fitted import Fitted
from fewruns.strategies.surrogate.outputs.beliefs import Assessment, Beliefs
from fewruns.strategies.surrogate.outputs.figures import answer_at
from fewruns.strategies.surrogate.outputs.front import front_points, undominated
from fewruns.strategies.surrogate.outputs.modeller import OutputModeller
from fewruns.strategies.surrogate.outputs.optimum import THOROUGH, best_point, ranked, with_headroom
from fewruns.strategies.surrogate.stepping import FEWEST_RESULTS

RUNS_TO_JUDGE = 3
HOPELESS = 0.05
WITHIN_REACH = 0.8
REFUTED = 0.5  # the chance below which a point gets no more confirming runs


class Judge:
    """Any search can use it, since it reads only the runs. All that it keeps is a cache."""

    def __init__(self, view: View) -> None:
        self._view, self._goal = view, view.goal
        self._modeller = OutputModeller(view.space, view.goal, view.crn, view.observations)
        self._start = view.space.start() if view.x0 is None else view.x0
        self.last_fit = Fitted(0, None, self._start)  # where the next fit begins
        self._state: tuple[int, int] | None = None
        self._fitted: Fitted | None = None
        self._members: FloatArray | None = None

    def answer_after(self, fresh: Table) -> Answer:
        """The best confirmed point that meets the limits, or else the best that the models know."""
        everything = self._view.observations.table().joined(fresh)
        if not self._is_ready():
            return self._without_models(everything)
        with one_thread():
            beliefs = self._believe(everything)
            if len(self._goal.objectives) > 1:
                return self._front(beliefs, fresh)
            points, counts = np.unique(fresh.successes().points, axis=0, return_counts=True)
            points = points[counts >= min(RUNS_TO_JUDGE, counts.max(initial=0))]
            if not len(points):
                return answer_at(beliefs, self._choice(beliefs))
            if self._best_of(beliefs, points)[1] < self._goal.confidence:
                points = np.vstack([points, self._choice(beliefs)])
            return answer_at(beliefs, self._best_of(beliefs, points)[0])

    def to_confirm(self, fresh: Table, pending: list[FloatArray]) -> FloatArray:
        """A point keeps its turn until it is refuted. Under limits, the choice is made again
        halfway, so that a doubt gets twice the runs and a safe point can give way to a better one.
        """
        begun = np.vstack([fresh.points, *pending])
        if not self._is_ready() or (not len(begun) and len(self._goal.objectives) > 1):
            return self.answer_after(fresh).point
        if not len(begun):
            with one_thread():
                return self._contender(self._believe(self._view.observations.table()))
        current = begun[np.unique(begun, axis=0, return_index=True)[1].max()]
        own, fails = fresh.costs_at(current), _keeps_failing(current, fresh)
        budget = self._view.budget
        is_halfway = len(begun) == max((budget.confirm - budget.paired) // 2, RUNS_TO_JUDGE)
        is_due = len(own) and (is_halfway or len(own) % RUNS_TO_JUDGE == 0)
        if not fails and not (self._goal.limits and is_due):
            return current
        everything = self._view.observations.table().joined(fresh)
        with one_thread():
            beliefs = self._believe(everything)
            stands = not fails and self._best_of(beliefs, current[None])[1] >= REFUTED
            if len(self._goal.objectives) > 1:
                return current if stands else self._front(beliefs, fresh).point
            if stands and not is_halfway:
                return current
            point, chance = self._best_of(beliefs, self._contender(beliefs)[None])
            # If nothing is feasible, a run here and there would only leave each point in doubt.
            return point if fails or is_halfway or chance >= REFUTED else current

    def _is_ready(self) -> bool:
        """Whether there are runs enough for models. If so, they are fitted."""
        told = self._view.observations
        if self._state != (state := (len(told), self.last_fit.told)):
            self._state, self._fitted, self._members = state, None, None
            table = told.table()
            if len(self._modeller.usable(table).costs) >= FEWEST_RESULTS:
                last = self.last_fit
                if last.vector is None:  # a search without models ends near its best
                    last = last._replace(anchor=np.median(table.points[-50:], axis=0))
                with one_thread():
                    self._fitted = self._modeller.fit(table, last, final=True)
        return self._fitted is not None

    def _believe(self, everything: Table) -> Beliefs:
        assert self._fitted is not None
        return self._modeller.believe(everything, self._fitted, final=True)

    def _choice(self, beliefs: Beliefs) -> FloatArray:
        confidence, runs = self._goal.confidence, beliefs.runs
        known = np.unique(runs.points, axis=0)
        point = known[ranked(beliefs.assess(known), 0.5)[0]]
        if not self._goal.limits:
            return best_point(beliefs, known, confidence, THOROUGH)
        near = beliefs.near(point)
        for chance in (with_headroom(confidence), confidence):
            point = best_point(near, known, chance, THOROUGH)
            if self._best_of(beliefs, point[None])[1] >= confidence:
                break
            near = beliefs.near(point)
        if self._best_of(beliefs, point[None])[1] < HOPELESS:
            # Among such chances the highest is merely where the models know least.
            excesses = beliefs.assess(known).excesses
            misses = np.maximum(excesses, 0) / (excesses.std(axis=0) + 1e-300)
            return known[misses.sum(axis=1).argmin()]
        # A whole step costs too much to give up for headroom, if runs there have shown it safe.
        return _or_tested(beliefs, point, confidence)

    def _contender(self, beliefs: Beliefs) -> FloatArray:
        """The choice, or a better point that the confirming runs may yet show to be safe."""
        return _or_tested(beliefs, self._choice(beliefs), min(WITHIN_REACH, self._goal.confidence))

    def _best_of(self, beliefs: Beliefs, points: FloatArray) -> tuple[FloatArray, float]:
        """With its chance to meet the limits."""
        found = _each_by_its_own_noise(beliefs, points)
        row = ranked(found, self._goal.confidence)[0]
        return points[row], float(np.exp(found.log_chances()[row]))

    def _front(self, beliefs: Beliefs, fresh: Table) -> Answer:
        """The members are chosen before the confirmation, which can only strike some out."""
        if self._members is None:
            before = self._believe(self._view.observations.table()) if len(fresh.costs) else beliefs
            chance = with_headroom(self._goal.confidence)
            self._members = front_points(before, chance, self._view.generator("front"))
        failed = np.array([_keeps_failing(point, fresh) for point in self._members])
        points = self._members[~failed | failed.all()]
        members = [answer_at(beliefs, point) for point in points]
        found = _each_by_its_own_noise(beliefs, points)
        # Dominance is judged by the very figures that the user will see.
        means = np.array([[m.outputs[name].mean for name in self._goal.outputs] for m in members])
        found = found._replace(costs=beliefs.costs(points, means), spreads=0 * found.spreads)
        rows = undominated(found, self._goal.confidence)
        runs = [len(fresh.successes().costs_at(points[row])) for row in rows]
        chosen = rows[np.argmax(runs) if max(runs) else fronts.balanced(found.costs[rows])]
        return replace(members[chosen], front=tuple(members[row] for row in rows))

    def _without_models(self, everything: Table) -> Answer:
        """The best-looking run. So few say nothing of the noise, and so nothing of a chance."""
        runs, goal = everything.successes(), self._goal
        answer = Answer(
            self._view.space.snap(self._start), feasibility=0.0 if goal.limits else None
        )
        if len(runs.costs):
            misses = np.maximum(goal.excesses(runs.points, runs.results()), 0).sum(axis=1)
            row = np.lexsort((runs.costs, misses))[0]
            chance = (0.5 if misses[row] == 0 else 0.0) if goal.limits else None
            point = runs.points[row]
            answer = replace(Answer.from_costs(point, runs.costs_at(point)), feasibility=chance)
        return replace(answer, front=(answer,)) if len(goal.objectives) > 1 else answer


def _or_tested(beliefs: Beliefs, point: FloatArray, chance: float) -> FloatArray:
    """On a grid, a point with several runs takes over if it is better and has that chance."""
    known, counts = np.unique(beliefs.runs.points, axis=0, return_counts=True)
    tested = known[counts >= RUNS_TO_JUDGE]
    if not (beliefs.goal.limits and beliefs.cube.levels.all() and len(tested)):
        return point
    points = np.vstack([point, tested[ranked(beliefs.near(point).assess(tested), chance)[:5]]])
    return points[ranked(_each_by_its_own_noise(beliefs, points), chance)[0]]


def _keeps_failing(point: FloatArray, fresh: Table) -> bool:
    own = fresh.costs_at(point)
    return len(own) >= RUNS_TO_JUDGE and bool(np.isnan(own).all())


def _each_by_its_own_noise(beliefs: Beliefs, points: FloatArray) -> Assessment:
    found = [beliefs.near(point).assess(point[None]) for point in points]
    return Assessment._make(map(np.concatenate, zip(*found, strict=True)))
