"""`surrogate` on outputs that are not a smooth bowl with normal noise."""

from collections import Counter

import numpy as np
import pytest
from helpers import noise

import fewruns as fr
from fewruns.strategies.surrogate.tails import APART, NO_FENCES, WILD, fences

CENTRE = np.array([0.3, 0.7])
SQUARE = [(0, 1)] * 2


def gap(x):
    return float(((x - CENTRE) ** 2).sum())


def search(f, space=SQUARE, budget=100, seed=0, **options):
    return fr.minimize(f, space, budget=budget, seed=seed, method="surrogate", **options)


@pytest.mark.parametrize("wild", [[1e6, 1e6], [1e3, 1e9, -1e5], [-1e4, -1e4, -1e4]])
def test_wild_values_do_not_hide_each_other(wild):
    costs = np.append(np.linspace(0, 1, 30), wild)
    low, high = fences(np.random.default_rng(0).permutation(costs), WILD)
    assert set(costs[(costs < low) | (costs > high)]) == set(wild)


def test_neither_a_converged_search_nor_a_mostly_zero_output_has_a_tail():
    converged = np.append(np.linspace(1, 2, 20), np.linspace(0, 1e-9, 150))
    mostly_zero = np.append(np.zeros(40), [3.1, 7.5, 4.2])
    assert fences(converged, WILD) == NO_FENCES and fences(mostly_zero, WILD) == NO_FENCES
    assert fences(np.append(np.linspace(0, 8, 20), 20), APART)[1] < 20


@pytest.mark.parametrize("glitch", [1e6, -1e6])
def test_glitches_are_left_out_and_counted(glitch):
    def f(x, seed):
        return glitch if seed % 12 == 0 else gap(x) + 0.02 * noise(seed)

    best = search(f, confirm=0)
    count = sum(run["value"] == glitch for run in best.history)
    assert gap(best.x) < 0.003 and count > 2 and abs(best.mean) < 0.1
    assert any(note.startswith(f"{count} runs that gave wild values") for note in best.notes)


@pytest.mark.slow
def test_a_rare_loss_that_depends_on_the_settings_stays_in_the_mean():
    """Without the loss x[0] = 0 is best, with a mean of 6. The true best is 2.4, near 0.45."""

    def truth(x):
        return 4 * x[0] + (x[1] - 0.7) ** 2 + 6 * np.exp(-5 * x[0])

    def f(x, seed):
        rng = np.random.default_rng(seed)
        loss = 15 * (rng.random() < 0.4 * np.exp(-5 * x[0]))
        return 4 * x[0] + (x[1] - 0.7) ** 2 + rng.normal(0, 0.1) + loss

    answers = [search(f, budget=200, seed=seed) for seed in range(5)]
    assert max(truth(best.x) for best in answers) < 3
    assert sum(best.interval[0] <= truth(best.x) <= best.interval[1] for best in answers) >= 4
    assert not any("glitch" in note for best in answers for note in best.notes)


@pytest.mark.parametrize("edge", [0.2, 0.4, 0.65])
def test_a_region_with_a_penalty_is_avoided_and_is_no_glitch(edge):
    def f(x, seed):
        return 1e9 if x[0] < edge else gap(x) + 0.005 * noise(seed)

    answers = [search(f, budget=70, seed=seed) for seed in range(3)]
    assert all(best.x[0] >= edge for best in answers)
    near_the_best = np.maximum(CENTRE, [edge, 0]) + 0.07
    assert np.median([gap(best.x) for best in answers]) < gap(near_the_best)
    assert not any("glitch" in note for best in answers for note in best.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw", [lambda rng, mean: float(rng.random() < mean), lambda rng, mean: rng.poisson(5 * mean)]
)
def test_wins_and_counts(draw):
    def f(x, seed):
        return draw(np.random.default_rng(seed), 0.1 + 0.8 * np.tanh(5 * gap(x)))

    assert np.median([gap(search(f, budget=200, seed=seed).x) for seed in range(5)]) < 0.01


def test_on_a_plateau_the_runs_stay_off_the_faces():
    points = np.array([run["x"] for run in search(lambda x, seed: noise(seed), budget=80).history])
    assert np.mean((np.abs(points[:65] - 0.5) > 0.49).any(axis=1)) < 0.2


@pytest.mark.slow
def test_a_hollow_in_a_plateau_is_found():
    def f(x, seed):
        return min(gap(x) / 0.01, 1) + 0.05 * noise(seed)

    assert np.median([gap(search(f, budget=150, seed=seed).x) for seed in range(5)]) < 2e-4


def test_a_small_working_region_is_searched_from_x0():
    def loss(x):
        return float(((x - [0.1, 0.3, 0.05, 0.25, 0.2]) ** 2).sum())

    x0 = np.full(5, 0.1)
    best = search(
        lambda x, seed: None if x.sum() > 1 else loss(x) + 0.005 * noise(seed), [(0, 1)] * 5, x0=x0
    )
    assert best.failed < 70 and loss(best.x) < loss(x0) / 2


def test_without_noise_no_point_is_run_again_and_again():
    space = {"a": fr.Int(0, 20), "b": fr.Int(0, 20)}
    best = search(lambda x: (x["a"] - 7) ** 2 + (x["b"] - 13) ** 2 + 0.5, space)
    assert best.x == {"a": 7, "b": 13}
    assert max(Counter(str(run["x"]) for run in best.history).values()) <= 5


@pytest.mark.parametrize("ideal", [2, 3, 8, 9])
def test_the_level_beside_a_bound_is_tried(ideal):
    def f(x, seed):
        return (x["tills"] - ideal) ** 2 + 0.01 * noise(seed)

    assert search(f, {"tills": fr.Int(1, 10)}, budget=45, seed=ideal).x == {"tills": ideal}


def test_with_crn_no_seed_takes_over_and_no_run_is_made_twice():
    """Each seed has its own best point, so a search that kept to one would answer with that."""

    def f(x, seed):
        return float(((x - CENTRE - 0.15 * np.random.default_rng(seed).normal(size=2)) ** 2).sum())

    best = search(f, crn=True)
    assert max(Counter(run["seed"] for run in best.history).values()) <= 10 and gap(best.x) < 0.01
    assert len({(*run["x"], run["seed"]) for run in best.history}) == 100


@pytest.mark.slow
def test_heavy_tailed_noise_is_not_taken_for_a_pattern():
    def f(x, seed):
        return np.random.default_rng(seed).standard_t(1.5)

    answers = [search(f, [(0, 1)] * 8, seed=seed, confirm=0).x for seed in range(8)]
    assert sum((x == 0.5).all() for x in answers) >= 5
