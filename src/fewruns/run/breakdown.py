"""Telling a simulator that has broken down from one that fails at some settings or at random."""

from __future__ import annotations

from itertools import cycle
from typing import Literal, NamedTuple

from fewruns.api.optimizer import Optimizer, keeper_of
from fewruns.run.evidence import Attempt, Evidence
from fewruns.study.events import Asked
from fewruns.study.seeds import SEED_LIMIT
from fewruns.study.trial import Trial

STREAK_TO_PROBE = 5
FEWEST_FAILED_PROBES = 3
# The chance of what was seen, were nothing wrong, that is worth a probe, and that stops a search.
SUSPICIOUS, CONVINCING = 0.02, 1e-4
OVERWHELMING = 1e-7  # for a whole streak: a search has many, and their rate is only an estimate
CONVINCING_OF_SEEDS = 1e-5  # that test is repeated after every run
SMALL_SEEDS = 255  # which every simulator takes


class Breakdown(NamedTuple):
    """`lost` are the trials whose failures say nothing about their settings."""

    reason: Literal["outage", "max_seed", "never worked"]
    message: str = ""
    lost: tuple[int, ...] = ()


class FailureWatch:
    """When failures look unlike chance, it asks for probes, which are charged like any run.

    A probe is a setting that has worked, with a seed of a size that has worked or, to test the
    seeds, of a size that has only failed. With `gives_up`, a simulator that has never worked has
    broken down after a streak.
    """

    def __init__(self, optimizer: Optimizer, takes_seed: bool, gives_up: bool = False) -> None:
        self._keeper, self._takes_seed, self._gives_up = keeper_of(optimizer), takes_seed, gives_up
        self._evidence = Evidence()
        self._in_flight: dict[int, Attempt] = {}
        self._probes: set[int] = set()
        self._new_failures = 0
        self._tests_large_seed = cycle([True, False, False])  # the small ones lose no run
        study = self._keeper.study
        for entry in study.ledger.entries.values():
            may_repeat = entry.state != "pending" and study.space.allows(entry.coordinates)
            if entry.id is not None and entry.seed is not None and may_repeat:
                self._evidence.start(attempt := Attempt(entry.id, entry.coordinates, entry.seed))
                self._evidence.end(attempt, entry.outcome.failed)

    def started(self, trial: Trial) -> None:
        coordinates = self._keeper.study.ledger.entries[trial.id].coordinates
        attempt = Attempt(trial.id, coordinates, trial.seed, trial.id in self._probes)
        self._in_flight[trial.id] = attempt
        self._evidence.start(attempt)

    def ended(self, trial: Trial, failed: bool) -> None:
        self._new_failures += failed
        self._evidence.end(self._in_flight.pop(trial.id), failed)

    def forget(self, trial: Trial) -> None:
        del self._in_flight[trial.id]

    def breakdown(self) -> Breakdown | None:
        """A reason to start no more runs. One that is still in flight can take it back."""
        if not self._new_failures:
            return None
        if not self._has_worked():
            tried_small_seed = self._probes - self._in_flight.keys() or not self._takes_seed
            is_hopeless = self._new_failures >= STREAK_TO_PROBE and tried_small_seed
            return Breakdown("never worked") if self._gives_up and is_hopeless else None
        streak = self._evidence.streak()
        probes = sum(attempt.is_probe and self._had_safe_seed(attempt) for attempt in streak)
        seeds = len({attempt.seed for attempt in streak})
        is_long = probes >= FEWEST_FAILED_PROBES and self._is_rarer(OVERWHELMING, seeds)
        if is_long and self._is_rarer(CONVINCING, probes):
            return self._outage()
        return self._seed_limit()

    def probe(self) -> Trial | None:
        """A pending trial to run in place of the search's next one, if a cause needs testing."""
        if not self._new_failures:
            return None
        evidence, in_flight = self._evidence, len(self._probes & self._in_flight.keys())
        if not self._has_worked():
            is_due = self._takes_seed and self._new_failures >= STREAK_TO_PROBE
            return self._ask(1, SMALL_SEEDS) if is_due and not self._probes else None
        safe_seeds = 1, max(evidence.largest_working_seed, SMALL_SEEDS)
        streak = evidence.streak()
        if len(streak) >= STREAK_TO_PROBE and self._is_rarer(SUSPICIOUS, len(streak)):
            # More at once as more of them fail, or many workers would spend the budget meanwhile.
            failed = sum(attempt.is_probe for attempt in streak)
            return self._ask(*safe_seeds) if in_flight <= failed else None
        if in_flight or not self._seeds_are_suspect():
            return None
        if not next(self._tests_large_seed):
            return self._ask(*safe_seeds)
        least_failed = min(attempt.seed for attempt in evidence.above_working_seeds)
        return self._ask(least_failed, SEED_LIMIT - 1)

    def conclude(self) -> Breakdown | None:
        """With nothing in flight: the breakdown, if there was one, with its runs refunded."""
        breakdown = self.breakdown() or self._outage_at_the_end()
        if breakdown is not None:
            self._keeper.refund(breakdown.lost)
        return breakdown

    def _has_worked(self) -> bool:
        return self._evidence.failures < self._evidence.runs

    def _had_safe_seed(self, attempt: Attempt) -> bool:
        safe = max(self._evidence.largest_working_seed, SMALL_SEEDS)
        return attempt.seed <= safe or not self._takes_seed

    def _is_rarer(self, chance: float, failures_in_a_row: int) -> bool:
        return self._evidence.usual_failure_rate() ** failures_in_a_row < chance

    def _outage(self) -> Breakdown:
        lost = tuple(attempt.id for attempt in self._evidence.since_success if attempt.failed)
        message = (
            f"{len(lost)} runs in a row failed, also at settings that had worked, "
            "so this is an outage and they are refunded"
        )
        return Breakdown("outage", message, lost)

    def _outage_at_the_end(self) -> Breakdown | None:
        """The budget may end before the probes do, and then the whole streak has to convince."""
        if not self._new_failures or self._keeper.study.budget.remaining != 0:
            return None
        streak = self._evidence.streak() if self._has_worked() else []
        failures = self._evidence.separate_failures(streak)
        if failures < FEWEST_FAILED_PROBES or not self._is_rarer(CONVINCING, failures):
            return None
        safe = filter(self._had_safe_seed, streak)
        is_outage = any(x.is_probe or self._evidence.had_never_failed(x) for x in safe)
        return self._outage() if is_outage else None

    def _seeds_are_suspect(self) -> bool:
        evidence = self._evidence
        if not self._takes_seed or len(evidence.above_working_seeds) < STREAK_TO_PROBE:
            return False
        if (self._keeper.study.seeds.max_seed or SEED_LIMIT) <= SMALL_SEEDS:
            return False
        if evidence.largest_working_seed <= SMALL_SEEDS and self._probes:  # only a probe has worked
            return True
        return evidence.chance_of_large_seeds_failing(by_seeds=False) < SUSPICIOUS

    def _seed_limit(self) -> Breakdown | None:
        if not self._seeds_are_suspect():
            return None
        evidence, above = self._evidence, self._evidence.above_working_seeds
        if len({x.seed for x in above if evidence.has_worked(x)}) < FEWEST_FAILED_PROBES:
            return None
        if evidence.chance_of_large_seeds_failing(by_seeds=True) >= CONVINCING_OF_SEEDS:
            return None
        message = (
            f"the failures follow the seed and not the settings: seeds up to "
            f"{evidence.largest_working_seed} have worked, and all {len(above)} runs with one from "
            f"{min(attempt.seed for attempt in above)} up failed and are refunded; "
            "set max_seed to the largest seed that the simulator takes"
        )
        return Breakdown("max_seed", message, tuple(attempt.id for attempt in above))

    def _ask(self, least_seed: int, largest_seed: int) -> Trial | None:
        keeper = self._keeper
        with keeper.turn():
            study = keeper.study
            trial_id = study.ledger.next_id
            seed = study.seeds.fresh_between(trial_id, least_seed, largest_seed)
            if self._has_worked() and study.budget.remaining != 0:
                coordinates = self._evidence.safest_setting()
                asked = Asked(trial_id, coordinates, seed, study.space.label(coordinates))
            elif study.stop_reason() is None:
                asked = keeper.next_run(trial_id)._replace(seed=seed)
            else:
                return None
            keeper.commit(asked)
        self._probes.add(trial_id)
        return Trial(trial_id, study.space.render(asked.coordinates), seed, dict(asked.tag))
