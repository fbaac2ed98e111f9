"""Any order of events keeps the books right, and can be pickled or replayed at any step."""

import math
import pickle

import pytest
from helpers import through_json
from hypothesis import given, settings
from hypothesis import strategies as st

import fewruns as fr

ACTIONS = ["ask"] * 3 + ["tell"] * 3 + ["rounds"] * 3 + ["cancel", "add", "move", "extend", "odd"]
ODD_VALUES = [None, math.nan, math.inf, -math.inf, 0, 1e308, -1e308, 1e-300, True]
EVENTS = st.lists(st.tuples(st.sampled_from(ACTIONS), st.integers(0, 30)), min_size=5, max_size=30)


class Mirror:
    """One optimizer that is asked, and two that must stay like it: a pickle and a replay."""

    def __init__(self, case, **arguments):
        self.case = case
        self.main, self.copy, self.replay = (case.create(**arguments) for _ in range(3))
        self.budget, self.charged, self.pending, self.asked = arguments["budget"], 0, [], []

    def each(self, member, *args, **kwargs):
        for opt in (self.main, self.copy, self.replay):
            getattr(opt, member)(*args, **kwargs)

    def ask(self, _=None):
        if self.main.done:
            with pytest.raises(fr.BudgetExhausted):
                self.main.ask()
            return
        trial = self.main.ask()
        assert self.copy.ask() == trial
        self.replay.restore(through_json(trial))
        self.case.assert_allowed(trial.x)
        assert type(trial.seed) is int and 0 <= trial.seed < 2**31
        self.pending.append(trial)
        self.asked.append(trial)
        self.charged += 1

    def take(self, n):
        return self.pending.pop(n % len(self.pending))

    def tell(self, n):
        if self.pending:
            trial = self.take(n)
            self.each("tell", trial if n % 2 else trial.id, self.case.noisy(trial))

    def rounds(self, n):
        for _ in range(n):
            self.ask()
            self.tell(-1)

    def odd(self, n):
        if self.pending:
            self.each("tell", self.take(n), ODD_VALUES[n % len(ODD_VALUES)])

    def move(self, n):
        if self.pending:
            self.each("tell", self.take(n), 1.5, x=self.asked[n % len(self.asked)].x)

    def cancel(self, n):
        if self.pending:
            self.each("cancel", self.take(n))
            self.charged -= 1

    def add(self, n):
        if self.asked:
            self.each("add", self.asked[n % len(self.asked)].x, n / 10 if n else None)

    def extend(self, n):
        self.each("extend", n)
        self.budget += n

    def check(self):
        self.copy = pickle.loads(pickle.dumps(self.copy))
        opt = self.main
        assert (opt.budget, opt.spent) == (self.budget, self.charged)
        assert opt.remaining == opt.budget - opt.spent >= 0
        assert opt.pending == self.pending == self.replay.pending
        assert opt.history == self.replay.history == self.copy.history
        assert sum(run["id"] is not None for run in opt.history) == opt.spent
        best = opt.recommend()  # on one optimizer only, so a side effect would show
        self.case.assert_allowed(best.x)
        assert best.failed == sum(run["state"] == "failed" for run in opt.history)
        assert (best.stop_reason is not None) == opt.done
        figures = (best.mean, best.stderr, best.pcs, *(best.interval or ()))
        assert all(figure is None or math.isfinite(figure) for figure in figures)


@settings(max_examples=8)
@given(events=EVENTS, budget=st.integers(20, 130), confirm=st.sampled_from([None, 0, 1, 5]))
@pytest.mark.bookkeeping
def test_any_order_of_events(case, events, budget, confirm):
    mirror = Mirror(case, budget=budget, confirm=confirm, seed=budget)
    for action, n in events:
        getattr(mirror, action)(n)
        mirror.check()
    assert mirror.main.recommend() == mirror.replay.recommend() == mirror.copy.recommend()
    if not mirror.main.done:
        assert mirror.replay.ask() == mirror.main.ask()
    if not case.options.get("crn"):
        assert len({trial.seed for trial in mirror.asked}) == len(mirror.asked)


@pytest.mark.parametrize(
    "tag", [None, "text", [1, 2], {"repeats": 10**9, "row": -1, "design": 1.5, "confirm": 1}]
)
@pytest.mark.bookkeeping
def test_trials_with_tags_from_another_version_still_teach(case, tag):
    new = case.create()
    for trial in case.plain.trials:
        new.restore(fr.Trial(trial.id, trial.x, trial.seed, tag))
        new.tell(trial.id, case.noisy(trial))
    assert new.history == case.plain.opt.history
    case.assert_good(new.recommend())
