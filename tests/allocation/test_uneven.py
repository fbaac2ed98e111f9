"""OCBA-sb where the noise differs between designs, and wild values on a list."""

import numpy as np
import pytest
from helpers import drive, noise
from scipy import stats

import fewruns as fr
from fewruns.allocation.rules import ocba_sb, published_ocba_sb
from fewruns.allocation.uneven import noise_differs, shrunk_variances


def test_the_noise_differs_when_bartletts_statistic_is_high():
    rng, counts, verdicts = np.random.default_rng(0), np.array([2, 3, 5, 9]), set()
    for _ in range(50):
        samples = [rng.normal(0, rng.uniform(1, 3), count) for count in counts]
        verdict = noise_differs(counts, np.array([sample.var(ddof=1) for sample in samples]))
        assert verdict == (stats.bartlett(*samples).statistic > 3 + 0.5 * np.sqrt(6))
        verdicts.add(verdict)
    assert verdicts == {False, True}


def test_a_variance_is_shrunk_less_the_more_runs_it_has():
    variances = shrunk_variances(np.array([1, 2, 11, 4]), np.array([np.nan, 1, 7, 0]))
    assert variances == pytest.approx([4, (1 + 2) / 1.5, (70 + 2) / 10.5, 4])


def test_a_noisy_design_is_run_before_a_quiet_one_that_is_nearer():
    rng, counts, means = np.random.default_rng(0), np.full(3, 5), np.array([0.0, 1, 2])
    assert published_ocba_sb(counts, means, np.array([0.1, 0.1, 25]), 1, rng) != 2
    assert ocba_sb(counts, means, np.array([0.1, 0.1, 25]), 1, rng) == 2
    unknown, nearby = np.full(3, np.nan), np.array([1.0, 1, 25])
    assert ocba_sb(np.ones(3, int), means, unknown, 1, rng, nearby) == 2


def choose(method, wild, direction="minimize"):
    """Design 0 is the best. `wild` replaces the results of some trials, by id."""
    sign = 1 if direction == "minimize" else -1
    opt = fr.create(method, fr.Designs(range(5)), budget=40, direction=direction, seed=0)
    drive(opt, lambda trial: sign * wild.get(trial.id, trial.x + 0.3 * noise(trial.seed)))
    return opt.recommend()


@pytest.mark.parametrize("method", ["ocba-sb", "ocba-ll", "equal"])
def test_a_wild_value_that_decides_the_choice_is_named(method):
    against, for_ = choose(method, {0: 9999}), choose(method, {3: -9999}, "maximize")
    assert against.x == 1 and "A run of 0 gave 9999" in " ".join(against.notes)
    assert for_.x == 3 and "A run of 3 gave 9999" in " ".join(for_.notes)


@pytest.mark.parametrize("wild", [{}, {4: 9999}])
def test_nothing_is_said_if_no_wild_value_matters(wild):
    best = choose("ocba-sb", wild)
    assert best.x == 0 and "choice would differ" not in " ".join(best.notes)
