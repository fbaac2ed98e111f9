"""The genetic algorithm, and the tournaments that allow for noise."""

import pickle

import numpy as np
import pytest
from helpers import assert_share, drive, noise, strategy_of
from scipy.stats import nct, norm, sem

import fewruns as fr
from fewruns.allocation import tournaments

BITS = {f"b{i}": fr.Choice([0, 1]) for i in range(20)}


def ones(trial, sd=1.0):
    return sum(trial.x.values()) + sd * noise([trial.seed, trial.id])


def achieved(acceptance, truths, runs):
    right, wrong = tournaments.outcomes(acceptance.edges, np.array(truths), runs)
    return right @ acceptance.chances + wrong @ (1 - acceptance.chances)


def test_table_4_1():
    for runs, published in ((10, 0.720), (20, 0.765), (30, 0.784), (40, 0.792), (50, 0.796)):
        assert achieved(tournaments.standard(0.2), [0.35], runs) == pytest.approx(
            published, abs=1e-3
        )


def test_the_lead_that_is_seen_is_a_noncentral_student_variable():
    edges = np.array([0, 0.2, 0.5, 1.0])
    right, _ = tournaments.outcomes(edges, np.array([0.4]), 10)
    tails = nct.sf(edges * 10**0.5, 18, 0.4 * 10**0.5)
    assert right[0] == pytest.approx(-np.diff(tails, append=0), abs=1e-3)


def test_the_simple_correction_is_equation_4_3():
    wrong = norm.cdf(-0.4 * 20**0.5)
    chances = tournaments.corrected(0.2, 20).at(np.array([0.1, -0.4, 9]))
    assert chances == pytest.approx([1, (0.8 - wrong) / (1 - 2 * wrong), 0.8], abs=1e-3)


def simulated_leads(truth, runs, pairs=6000):
    first, second = np.random.default_rng(7).normal(0, 0.5**0.5, (2, pairs, runs))
    return tournaments.running_leads(first, second + truth)


@pytest.mark.parametrize("truth", [0.15, 0.35, 0.8])
def test_noise_adjustment_matches_twice_the_runs(truth):
    leads = simulated_leads(truth, 10)[:, -1]
    chances = tournaments.noise_adjusted(0.2, 10).at(leads)
    right = np.where(leads > 0, chances, 1 - chances)
    twice = achieved(tournaments.standard(0.2), [truth], 20)[0]
    assert twice - 0.01 - 3 * sem(right) < right.mean() < 0.81 + 3 * sem(right)


def test_the_sequential_tournament_errs_as_planned_in_fewer_runs():
    runs, leads = tournaments.constant_error(0.2).decide(simulated_leads(0.188, 80))
    assert_share(leads < 0, 0.2, 0.003)
    assert runs.min() == 4 and runs.mean() < 17  # a fixed size needs 20


VARIANTS = [
    *(
        {"replacement": name}
        for name in ("elitist", "generational", "steady-state", "comma", "plus")
    ),
    *({"selection": name} for name in ("tournament", "stochastic-tournament", "linear-ranking")),
    {"selection": "exponential-ranking", "sampling": "independent", "replacement": "plus"},
    {"selection": "tournament", "pressure": 3, "sampling": "sus", "population": 16},
    {"noise_handling": "fixed", "replications": 2},
    {"noise_handling": "nats", "replications": 2, "pressure": 0.95},
    {"noise_handling": "corrected", "replications": 2, "pressure": 0.9, "replacement": "elitist"},
    {"noise_handling": "sequential", "replacement": "plus", "population": 6, "pressure": 0.7},
    {"generation_pgs": 0.8, "delta": 1, "replications": 2, "population": 10, "replacement": "plus"},
    {"generation_eoc": 1, "replications": 2, "population": 10},
]


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_every_variant_survives_failures_and_delays_and_replays(options, crn):
    opt, replay = (fr.create("ga", BITS, budget=250, seed=0, crn=crn, **options) for _ in range(2))
    rng = np.random.default_rng(0)
    while not opt.done:
        while not opt.done and len(opt.pending) < 4:
            replay.restore(opt.ask())
        trial = opt.pending[rng.integers(len(opt.pending))]
        for each in (opt, replay):
            each.tell(trial, None if trial.id % 5 == 0 else ones(trial))
    assert opt.recommend() == replay.recommend() == pickle.loads(pickle.dumps(opt)).recommend()
    assert strategy_of(opt)._now.number > 0


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_every_variant_climbs(options):
    """A random point has 10 ± 2.2 ones, so the mean of 40 has 10 ± 0.4."""
    opt = fr.create("ga", BITS, budget=900, seed=0, confirm=0, **options)
    trials = drive(opt, lambda trial: ones(trial, 0.5))
    assert np.mean([sum(trial.x.values()) for trial in trials[-200:]]) < 6
    assert sum(opt.recommend().x.values()) <= 3


def test_survivors_keep_their_runs():
    options = {"population": 4, "replacement": "plus", "noise_handling": "fixed", "replications": 3}
    opt = fr.create("ga", {"a": fr.Float(0, 1)}, budget=120, seed=0, confirm=0, **options)
    drive(opt, lambda trial: abs(trial.x["a"] - 0.4) + 0.1 * noise(trial.seed))
    now = strategy_of(opt)._now
    assert (now.number, now.survivors, now.race.counts.tolist()) == (10, 4, [3] * 4)
    for member, mean in zip(now.members, now.race.means, strict=True):
        values = [run["value"] for run in opt.history if run["x"]["a"] == member.point[0]]
        assert mean == pytest.approx(np.mean(values))


def test_a_target_spends_more_runs_on_a_noisier_generation():
    spent = []
    for sd in (0.1, 2):
        opt = fr.create(
            "ga", BITS, budget=None, seed=0, population=6, delta=0.5, generation_pgs=0.9
        )
        while strategy_of(opt)._now.number < 2:
            drive(opt, lambda trial, sd=sd: ones(trial, sd), steps=1)
        spent.append(opt.spent)
    assert spent[0] == 6 * 11 < spent[1] / 2


def test_noise_grows_the_population_or_else_the_repeats():
    def effort(sd, **options):
        opt = fr.create("ga", BITS, budget=3000, seed=0, **options)
        trials = drive(opt, lambda trial: ones(trial, sd), steps=700)
        return strategy_of(opt)._now.size, np.mean(["repeats" in trial.tag for trial in trials])

    assert effort(0)[0] == 55 < effort(10)[0] / 2
    assert effort(0.1, population=20)[1] < 0.2 < effort(10, population=20)[1] / 3


def test_the_answer_is_better_than_the_individuals():
    opt = fr.create("ga", BITS, budget=400, seed=0, confirm=0)
    late = [sum(trial.x.values()) for trial in drive(opt, lambda trial: ones(trial, 4))[-100:]]
    assert sum(opt.recommend().x.values()) < np.mean(late) - 3 * sem(late)


def test_between_two_valleys_the_best_individual_is_the_answer():
    def valleys(x, seed):
        return abs(abs(x[0]) - 0.8) + 0.01 * noise(seed)

    for seed in range(5):
        best = fr.minimize(valleys, [(-1, 1)], budget=150, method="ga", population=40, seed=seed)
        assert abs(abs(best.x[0]) - 0.8) < 0.1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"selection": "random"}, "favour nobody"),
        ({"selection": "roulette"}, "unknown selection"),
        ({"replacement": "comma", "population": 5, "offspring": 5}, "more offspring"),
        ({"replacement": "steady-state", "offspring": 5}, "fixes the number"),
        ({"selection": "tournament", "pressure": 6, "population": 5}, "population as large"),
        ({"selection": "tournament", "pressure": 2.5}, "whole number"),
        ({"selection": "stochastic-tournament", "pressure": 0.2}, "better one wins"),
        ({"sampling": "latin"}, "truncation selection has none"),
        ({"replacement": "plus", "pressure": 2}, "no pressure"),
        ({"noise_handling": "nats", "selection": "truncation"}, "stochastic-tournament"),
        ({"noise_handling": "nats", "replications": 1}, "at least 2"),
        ({"noise_handling": "sequential", "replications": 9}, "itself"),
        ({"noise_handling": "fixed", "generation_pgs": 0.9}, 'need noise_handling="ocba"'),
        ({"population": 1}, "at least 2"),
        ({"population": 10**9}, "at most 1,000"),
        ({"mutation_rate": 2}, "from 0 to 1"),
    ],
)
def test_impossible_options_are_refused_at_construction(options, cause):
    with pytest.raises(fr.OptionError, match=cause):
        fr.create("ga", BITS, budget=100, **options)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_every_variant_resumes_from_its_journal(options, tmp_path):
    arguments = {"budget": 60, "seed": 0, "journal": tmp_path / "ga.jsonl", **options}
    first = fr.create("ga", BITS, **arguments)
    drive(first, ones, steps=25)
    assert fr.create("ga", BITS, **arguments).ask() == pickle.loads(pickle.dumps(first)).ask()


@pytest.mark.slow
def test_the_noise_is_measured_without_bias():
    """Repeats of the individuals at a boundary would give about two thirds of it."""
    estimates = []
    for seed in range(12):
        opt = fr.create("ga", BITS, budget=10_000, seed=seed)
        drive(opt, lambda trial: 10 * noise(trial.seed), steps=1200)
        estimates.append(strategy_of(opt)._gauge.noise)
    assert abs(np.mean(estimates) - 100) < 3 * sem(estimates) < 33


@pytest.mark.parametrize("offset", [0, 0.5])
def test_without_noise_it_runs_new_points(offset):
    def f(x):
        return (x["a"] - 7) ** 2 + (x["b"] - 13) ** 2 + offset

    space = {"a": fr.Int(0, 20), "b": fr.Int(0, 20)}
    best = fr.minimize(f, space, budget=200, method="ga", seed=0, confirm=0)
    assert len({str(run["x"]) for run in best.history}) >= 180
    assert best.x == {"a": 7, "b": 13}
