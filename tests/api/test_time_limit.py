"""`time_limit`, on a clock that the tests turn."""

import heapq
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import noise
from journaled import records

import fewruns as fr

SPACE = {"a": fr.Float(0, 5)}


class Time:
    now = 0.0

    def run(self, x, seed):
        self.now += 10
        return (x["a"] - 1) ** 2 + noise(seed) + noise([seed, int(1e6 * x["a"])])


@pytest.fixture
def time(monkeypatch):
    time = Time()
    for module in ("api.clock", "api.keeper", "run.simulator"):
        monkeypatch.setattr(f"fewruns.{module}.monotonic", lambda: time.now)
    return time


def search(time, **options):
    return fr.minimize(time.run, SPACE, **dict(budget=400, method="es", seed=1) | options)


@pytest.mark.parametrize("budget", [400, None])
def test_it_stops_in_time_to_confirm(time, budget):
    best = search(time, budget=budget, time_limit=1000, baseline={"a": 4})
    assert 940 <= time.now <= 1000 and best.stop_reason == "time_limit"
    assert best.confirmed and best.n == best.improvement.n == 10


def test_a_limit_that_is_not_reached_changes_nothing(time):
    assert search(time, budget=100, time_limit=2000) == search(time, budget=100)


@pytest.mark.parametrize(("limit", "runs", "confirmed"), [(1, 1, 0), (25, 2, 0), (105, 9, 3)])
def test_short_limits(time, limit, runs, confirmed):
    best = search(time, time_limit=limit)
    assert (len(best.history), best.confirmed * best.n) == (runs, confirmed)


@pytest.mark.parametrize("workers", [3, 16])
def test_with_workers_that_start_slowly_and_runs_of_uneven_length(time, workers):
    opt, running = fr.create("es", SPACE, budget=5000, seed=1, time_limit=300), []
    while running or not opt.done:
        while len(running) < workers and not opt.done:
            trial = opt.ask()
            length = 8 + trial.seed % 5 + 60 * (trial.id < workers)
            heapq.heappush(running, (time.now + length, trial.id))
        time.now, trial_id = heapq.heappop(running)
        opt.tell(trial_id, noise(trial_id))
    best = opt.recommend()
    assert 240 <= time.now <= 300 and (best.stop_reason, best.n) == ("time_limit", 10)


def test_the_time_that_a_worker_takes_to_start_is_not_taken_for_a_runs(time):
    class SlowToStart(ThreadPoolExecutor):
        def submit(self, job):
            time.now = time.now or 600
            return super().submit(job)

    with SlowToStart(1) as executor:
        best = search(time, time_limit=1000, executor=executor)
    assert 940 <= time.now <= 1000 and best.n >= 8


def test_a_confirmation_that_slows_down_is_cut_short(time):
    def slowing(x, seed):
        time.now += 40 * (time.now > 880)
        return time.run(x, seed)

    best = fr.minimize(slowing, SPACE, budget=400, method="es", seed=1, time_limit=1000)
    assert time.now <= 1000 and best.confirmed and best.n < 10


def test_the_journal_keeps_the_answer_and_the_same_call_goes_on(time, tmp_path):
    same = dict(budget=150, time_limit=1000, journal=(path := tmp_path / "search.jsonl"))
    first = search(time, **same)
    assert records(path)[0]["version"] == 2 and fr.load(path).recommend() == first
    assert fr.load(path).done
    second = search(time, **same)
    assert second.history[: len(first.history)] == first.history
    assert (len(second.history), second.stop_reason, second.n) == (150, "budget", 7)
    assert fr.load(path).recommend() == second == search(time, **same)


@pytest.mark.parametrize("limit", [0, -1, "1h", float("nan"), True])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(fr.OptionError, match="time_limit must be a positive number"):
        fr.SurrogateSearch(SPACE, budget=9, time_limit=limit)
