from dataclasses import replace

import numpy as np
import pytest
from helpers import drive, noise
from scipy import stats

import fewruns as fr
from fewruns.stats.intervals import binomial_interval, resampled_reach
from fewruns.strategies.es.strategy import Evolution

BOX = [(0, 1)] * 2


def confirmed_by(values, during_search, direction="minimize"):
    """A search of 95 runs whose confirmation gives `values`."""
    budget = 95 + len(values)
    opt = fr.create("es", BOX, budget=budget, confirm=len(values), direction=direction, seed=0)
    rng = np.random.default_rng(0)
    drive(opt, lambda trial: during_search(rng, ((trial.x - 0.3) ** 2).sum()), steps=95)
    for value in values:
        opt.tell(opt.ask(), value)
    return opt.recommend()


@pytest.mark.parametrize(("hits", "runs"), [(0, 5), (5, 5), (3, 10), (1, 400)])
def test_the_binomial_interval_is_scipys(hits, runs):
    assert binomial_interval(hits, runs) == pytest.approx(
        stats.binomtest(hits, runs).proportion_ci()
    )


def test_resampling_normal_noise_gives_students_interval():
    sample = stats.norm.ppf(np.linspace(0.001, 0.999, 500))
    assert resampled_reach(0.3, 10, sample) == pytest.approx([0.3 * 2.262] * 2, rel=0.1)


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize(("lost", "won"), [(0, 1), (0, -1), (-1, 1), (20, 100.5)])
def test_five_wins_of_five_get_the_exact_interval(direction, lost, won):
    best = confirmed_by([won] * 5, lambda rng, _: won if rng.random() < 0.6 else lost, direction)
    assert best.confirmed and best.mean == won and best.stderr > 0
    assert best.interval == pytest.approx(sorted([lost + 0.025**0.2 * (won - lost), won]))


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize("count", [0, 2])
def test_equal_counts_leave_room_for_others(direction, count):
    low, high = confirmed_by([count] * 5, lambda rng, _: rng.poisson(1), direction).interval
    assert 0 <= low <= max(count - 0.5, 0) and count + 0.5 < high < count + 3


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_an_output_of_one_sign_keeps_it(sign, direction):
    values = sign * np.array([3.0, 40, 1500, 200, 800.5])
    best = confirmed_by(values, lambda rng, _: sign * 500 * rng.normal() ** 2, direction)
    assert best.mean == pytest.approx(values.mean())
    assert min(sign * np.array(best.interval)) == 0


def test_the_search_shows_a_tail_that_the_confirmation_missed():
    values = [0.4, 0.5, 0.6, 0.7, 0.8]
    skewed = confirmed_by(values, lambda rng, bowl: bowl + rng.exponential())
    normal = confirmed_by(values, lambda rng, bowl: bowl + rng.normal(0.6, 0.2))
    assert normal.interval == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert skewed.interval[1] > normal.interval[1] + 0.1


@pytest.mark.parametrize("method", ["ocba-sb", "equal"])
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize("draw", ["binomial", "poisson"])
def test_a_list_of_rare_events_gets_intervals_that_are_possible(method, direction, draw):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rates = fr.Designs([0.05, 0.5, 0.95])
        opt = fr.create(method, rates, budget=18, direction=direction, seed=seed)
        drive(opt, lambda t: rng.poisson(t.x) if draw == "poisson" else rng.random() < t.x)  # noqa: B023
        low, high = opt.recommend().interval
        assert 0 <= low < high <= (1 if draw == "binomial" else 10)


def test_without_noise_the_interval_is_a_point():
    assert fr.minimize(lambda x: x, fr.Designs([4, 2, 7]), budget=15).interval == (2, 2)


def test_a_cliff_beside_the_answer_is_not_taken_for_noise():
    """A search that crosses it only once or twice cannot tell it from a glitch."""
    widths = []
    for seed in range(5):
        opt = fr.create("es", BOX, budget=100, seed=seed)
        drive(opt, lambda t: 1e3 * (t.x[0] < 0.3) + t.x.sum() + 0.01 * noise(t.seed))
        widths.append(np.ptp(opt.recommend().interval))
    assert np.median(widths) < 0.5


def bowl_with_noise(rng, bowl):
    return bowl + rng.normal(1, 0.1)


def test_a_wild_value_stays_in_the_mean_and_is_pointed_out():
    best = confirmed_by([1.0, 1.1, 1e6, 0.9, 1.0], bowl_with_noise)
    assert best.confirmed and best.mean == pytest.approx(200_000.8)
    assert "1 of the 5 runs at x" in best.notes[0] and "1e+06" in best.notes[0]


@pytest.fixture
def glitches_above_100(monkeypatch):
    guess = Evolution._best_guess
    monkeypatch.setattr(
        Evolution, "_best_guess", lambda self: replace(guess(self), plausible=(-100, 100))
    )


@pytest.mark.parametrize("glitch", [1e6, -1e6])
def test_a_glitch_is_left_out_and_counted(glitches_above_100, glitch):
    best = confirmed_by([1.0, 1.1, glitch, 0.9, 1.0], bowl_with_noise)
    assert (best.confirmed, best.n, best.mean) == (True, 4, pytest.approx(1))
    assert np.ptp(best.interval) < 0.5
    assert len(best.notes) == 1 and "leave out 1 of the 5" in best.notes[0]


def test_values_that_most_confirming_runs_give_are_no_glitches(glitches_above_100):
    best = confirmed_by([1e6, 1e6 + 1, 1e6 + 2, 1e6, 1e6], bowl_with_noise)
    assert not best.confirmed and best.mean < 2
    assert "clearly worse" in best.notes[0]
