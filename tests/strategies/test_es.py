import numpy as np
import pytest
from helpers import drive, noise, sphere

import fewruns as fr
from fewruns.strategies.es.noise import NoiseMap

WIDE = [(-100, 100)] * 4


def test_a_published_generation():
    opt = fr.EvolutionStrategy(
        WIDE, budget=None, seed=0, mu=3, lam=10, runs_per_generation=25, sigma0=1, paper=True
    )
    results = {}
    for trial in drive(opt, lambda trial: sphere(trial, sd=3), steps=25):
        results.setdefault(tuple(trial.x), []).append(sphere(trial, sd=3))
    assert len(results) == 10
    centroid = np.mean(sorted(results, key=lambda x: np.mean(results[x]))[:3], axis=0)
    assert opt.recommend().x == pytest.approx(centroid)

    # One step of cumulative adaptation from an empty path, with c = 1/2 and D = 2.
    sigma = np.exp((0.75 * 3 * centroid @ centroid - 4) / 16)
    offspring = np.array([opt.ask().x for _ in range(2000)])
    assert (offspring - centroid).std() == pytest.approx(sigma, rel=3 / np.sqrt(2 * 8000))


def test_x0_and_sigma0_are_in_the_users_units():
    space = {"a": fr.Float(0, 1000), "b": fr.Float(1e-3, 1e3, log=True), "c": fr.Choice([1, 2, 3])}
    start = {"a": 123.456, "b": 10.0, "c": 3}
    opt = fr.create("es", space, budget=None, seed=0, x0=start, sigma0={"a": 5, "b": 0.1})
    assert opt.recommend().x == start
    points = np.array([list(opt.ask().x.values())[:2] for _ in range(1000)])
    assert (points - [123.456, 10]).std(axis=0) == pytest.approx([5, 0.1], rel=3 / np.sqrt(2000))


def test_a_generation_shares_a_seed():
    opt = fr.create("es", WIDE, budget=18, lam=6, runs_per_generation=6, crn=True)
    seeds = np.reshape([trial.seed for trial in drive(opt, sphere)], (3, 6))
    assert (seeds == seeds[:, :1]).all() and len(set(seeds[:, 0])) == 3


def test_the_step_size_grows_and_shrinks():
    def f(x):
        return np.abs(x - 50).sum()

    assert fr.minimize(f, WIDE, budget=2000, method="es", sigma0=0.01, seed=0).mean < 1e-2


def test_no_runs_are_repeated_without_noise():
    trials = drive(fr.create("es", WIDE, budget=200, confirm=0, seed=0), sphere)
    assert len({tuple(trial.x) for trial in trials}) >= 197


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_uneven_noise_does_not_pull_the_answer(seed):
    """Buchholz's function, where the last centroid ends about .01 from the optimum."""

    def f(x, seed):
        return x @ x / 8 + 0.2 * (1 + np.sin(np.pi * x).sum() / 4) * noise(seed)

    x = fr.minimize(f, [(-1, 2)] * 2, budget=10_000, method="es", seed=seed).x
    assert x @ x / 8 < 0.001


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("outside", [1.0, None], ids=["plateau", "failures"])
@pytest.mark.parametrize("deviation", [0, 0.01])
def test_x0_is_run_first_and_its_narrow_valley_is_kept(crn, outside, deviation):
    def f(x, seed):
        loss = ((x - 0.3) ** 2).sum() / 0.02
        return loss + deviation * noise(seed) if loss < 1 else outside

    x0 = np.full(5, 0.33)
    best = fr.minimize(f, [(0, 1)] * 5, budget=200, method="es", x0=x0, crn=crn, seed=0)
    assert (best.history[0]["x"] == x0).all()
    assert ((best.x - 0.3) ** 2).sum() < ((x0 - 0.3) ** 2).sum() / 2


def test_repeats_follow_the_noise():
    def repeats(sd):
        opt = fr.create("es", WIDE, budget=400, confirm=0, lam=20, sigma0=10, seed=0)
        return 400 - len({tuple(t.x) for t in drive(opt, lambda trial: sphere(trial, sd=sd))})

    assert repeats(1e6) > 2 * repeats(1e-6)


def test_the_noise_map_follows_a_trend_and_sees_none_in_even_noise():
    rng, uneven, even = np.random.default_rng(0), NoiseMap(), NoiseMap()
    for point in rng.random((120, 2)):
        uneven.add(point, ((1 + 4 * point[0]) * rng.normal()) ** 2)
        even.add(point, rng.normal() ** 2)
    quiet, loud = uneven.variances(np.array([[0.1, 0.5], [0.9, 0.5]]))
    assert loud > 4 * quiet and not even.uneven
