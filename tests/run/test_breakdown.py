"""Outages and failures that follow the seed stop a search. Other failures do not."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

import fewruns as fr

BOX = [(0, 1), (0, 1)]
DESIGNS = fr.Designs([[i / 8] for i in range(8)])


def cost(x, seed):
    return sum(x) + random.Random(seed).random()


def failing(when):
    """A simulator that fails if `when(x, seed, call)`. It counts its `lost` runs."""
    calls = count()

    def f(x, seed):
        if when(x, seed, next(calls)):
            f.lost += 1
            raise ConnectionError("licence server down")
        return cost(x, seed)

    f.lost = 0
    return f


def search(f, space=BOX, **arguments):
    defaults = dict(budget=60, method="es" if space is BOX else "ocba-sb", seed=1)
    return fr.minimize(f, space, catch=ConnectionError, **defaults | arguments)


def coin(seed):
    return random.Random(seed + 1).random() < 0.5


@pytest.mark.parametrize(
    ("space", "method", "start"),
    [
        *((BOX, "es", start) for start in (1, 6, 30, 52)),
        *((BOX, method, 25) for method in ("ga", "partition", "taguchi-eda")),
        pytest.param(BOX, "surrogate", 12, marks=pytest.mark.slow),
        (DESIGNS, "ocba-sb", 4),
        (DESIGNS, "ocba-sb", 40),
    ],
)
@pytest.mark.parametrize("crn", [False, True])
def test_an_outage_leaves_no_trace_on_the_search(tmp_path, caplog, space, method, start, crn):
    same = dict(method=method, crn=crn, journal=tmp_path / "j.jsonl")
    f = failing(lambda x, seed, call: call >= start)
    stopped = search(f, space, **same)
    assert stopped.stop_reason == "outage" and stopped.failed == 0 and f.lost < 30
    assert len(stopped.history) == start == fr.load(same["journal"]).spent
    assert "licence server down" in stopped.notes[0] and "outage" in caplog.text

    resumed, unbroken = search(cost, space, **same), search(cost, space, method=method, crn=crn)
    assert resumed == unbroken and repr(resumed.history) == repr(unbroken.history)


def test_an_outage_that_goes_on_costs_nothing_more(tmp_path):
    path = tmp_path / "j.jsonl"
    early_reader = fr.create("es", BOX, budget=60, seed=1, journal=path)
    assert json.loads(path.read_text().splitlines()[0])["version"] == 1
    for start in (20, 0):
        f = failing(lambda x, seed, call, start=start: call >= start)
        assert search(f, journal=path).stop_reason == "outage"
        assert fr.load(path).spent == 20
    assert json.loads(path.read_text().splitlines()[0])["version"] == 2
    assert early_reader.ask().id == 20


def test_an_outage_among_workers_of_unequal_speed():
    down = failing(lambda x, seed, call: call >= 30)

    def f(x, seed):
        try:
            return down(x, seed)
        finally:
            time.sleep(random.Random(seed).random() / 200)

    with ThreadPoolExecutor(8) as pool:
        best = search(f, budget=300, executor=pool)
    assert best.stop_reason == "outage" and down.lost < 100
    assert len(best.history) - best.failed == 30 and best.failed < 8


@pytest.mark.parametrize(
    "when",
    [
        lambda x, seed, call: coin(seed),
        lambda x, seed, call: sum(x) < 0.6,
        lambda x, seed, call: sum(x) < 0.4 or coin(seed),
        lambda x, seed, call: 20 <= call < 25,
    ],
    ids=["half", "region", "both", "hiccup"],
)
@pytest.mark.parametrize("crn", [False, True])
def test_other_failures_are_charged_and_stop_nothing(when, crn):
    for seed in range(8):
        f = failing(when)
        best = search(f, [BOX, DESIGNS][seed % 2], budget=100, seed=seed, crn=crn)
        assert (best.stop_reason, best.failed, len(best.history)) == ("budget", f.lost, 100)


@pytest.mark.parametrize("limit", [900_000_000, 32_767])
@pytest.mark.parametrize("crn", [False, True])
def test_failures_that_follow_the_seed_name_max_seed(tmp_path, limit, crn):
    f = failing(lambda x, seed, call: seed > limit)
    same = dict(crn=crn, journal=tmp_path / "j.jsonl")
    stopped = search(f, **same)
    assert stopped.stop_reason == "max_seed" and "set max_seed" in stopped.notes[0]
    assert stopped.failed == 0 and f.lost < (24 if crn else 15)

    best = search(f, max_seed=limit, **same)
    assert (best.stop_reason, best.failed, len(best.history)) == ("budget", 0, 60)


def test_crn_without_a_seed_gets_a_warning():
    with pytest.warns(UserWarning, match="crn=True has no effect") as caught:
        search(lambda x: x[0], crn=True)
    assert caught[0].filename == __file__
