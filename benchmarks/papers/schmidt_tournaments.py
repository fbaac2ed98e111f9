"""Schmidt, chapter 4: tournaments that allow for noise, alone and on 1000-bit onemax."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from benchmarks.report import mean_and_error, publish, save_figure, table
from fewruns.allocation import tournaments
from fewruns.allocation.tournaments import LAST_STAGE, Acceptance

PAGE, GAMMA = "evidence/papers-evolution.md", 0.2
TABLE_4_1 = {1: 0.582, 10: 0.720, 20: 0.765, 30: 0.784, 40: 0.792, 50: 0.796}

# From the true leads: the chance that the first individual wins, and the runs of both.
Tournament = Callable[[np.ndarray, Generator], tuple[np.ndarray, np.ndarray]]


def ignoring_noise(truths: np.ndarray, runs: float, gamma: float = GAMMA) -> np.ndarray:
    """The chance that the truly better one wins a standard tournament (equation 4.2)."""
    return gamma + (1 - 2 * gamma) * ndtr(truths * math.sqrt(runs))


def achieved(acceptance: Acceptance, truths: np.ndarray, runs: int) -> np.ndarray:
    right, wrong = tournaments.outcomes(acceptance.edges, truths, runs)
    return right @ acceptance.chances + wrong @ (1 - acceptance.chances)


def _leads(truths: np.ndarray, runs: int, rng: Generator) -> np.ndarray:
    first, second = rng.normal(0, math.sqrt(0.5), (2, len(truths), runs))
    return tournaments.running_leads(first, second + truths[:, None])


def _first_wins(acceptance: Acceptance, leads: np.ndarray) -> np.ndarray:
    return np.where(leads >= 0, acceptance.at(leads), 1 - acceptance.at(leads))


def standard(runs: int, truths: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    leads = truths + rng.normal(0, 1 / math.sqrt(runs), len(truths))
    return _first_wins(tournaments.standard(GAMMA), leads), np.full(len(truths), 2 * runs)


def adjusted(runs: int, truths: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    acceptance = tournaments.noise_adjusted(GAMMA, runs)
    return _first_wins(acceptance, _leads(truths, runs, rng)[:, -1]), np.full(len(truths), 2 * runs)


def sequential(truths: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    procedure = tournaments.constant_error(GAMMA)
    runs, leads = procedure.decide(_leads(truths, LAST_STAGE, rng))
    return _first_wins(procedure.acceptance, leads), 2 * runs


def noiseless(truths: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    return 0.5 + (0.5 - GAMMA) * np.sign(truths), np.full(len(truths), 2)


def saving(gamma: float, runs: int = 10) -> float:
    """1 − runs / the runs at which a standard tournament is most like the noise-adjusted one."""
    truths = np.linspace(0.005, 1.5, 300)
    ours = achieved(tournaments.noise_adjusted(gamma, runs), truths, runs)
    fit = minimize_scalar(
        lambda n: np.abs(ignoring_noise(truths, n, gamma) - ours).sum(), bounds=(runs, 30 * runs)
    )
    return 1 - runs / fit.x


def probabilities() -> None:
    from matplotlib.figure import Figure

    rng, lead = np.random.default_rng(0), np.full(400_000, 0.35)
    ours = [f"{standard(runs, lead, rng)[0].mean():.3f}" for runs in TABLE_4_1]
    rows = [["thesis", *(f"{chance:.3f}" for chance in TABLE_4_1.values())], ["ours", *ours]]
    publish(PAGE, "table-4-1", table(["runs of each", *TABLE_4_1], rows))

    truths = np.array([0.05, 0.1, 0.188, 0.25, 0.35, 0.5, 0.75, 1])
    simulated = np.array([np.mean(sequential(np.full(20_000, t), rng), axis=1) for t in truths])
    curves = {
        "standard, 80 runs": ignoring_noise(truths, 40),
        "standard, 40 runs": ignoring_noise(truths, 20),
        "`corrected`, 40 runs": achieved(tournaments.corrected(GAMMA, 20), truths, 20),
        "`nats`, 40 runs": achieved(tournaments.noise_adjusted(GAMMA, 20), truths, 20),
        "`sequential`": simulated[:, 0],
    }
    rows = [[name, *(f"{chance:.3f}" for chance in curve)] for name, curve in curves.items()]
    rows.append(["its mean runs", *(f"{runs:.0f}" for runs in simulated[:, 1])])
    publish(PAGE, "achieved", table(["true lead", *(f"{t:g}" for t in truths)], rows))

    gammas = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
    savings = [saving(gamma) for gamma in gammas]
    published = ["50%" if gamma == GAMMA else "" for gamma in gammas]
    rows = [["thesis", *published], ["ours", *(f"{share:.0%}" for share in savings)]]
    publish(PAGE, "savings", table(["γ", *gammas], rows))

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    chances, saved = figure.subplots(1, 2)
    for name, curve in curves.items():
        chances.plot([0, *truths], [0.5, *curve], ".-", label=name.replace("`", ""))
    chances.axhline(1 - GAMMA, color="k", linestyle="--", label="aim")
    chances.set(xlabel="true lead δ*", ylabel="chance that the better one wins")
    chances.legend()
    saved.plot([0, *gammas], [0, *savings], ".-")
    saved.set(xlabel="γ", ylabel="share of runs saved by nats", ylim=(0, 1))
    save_figure(figure, "tournaments")


def evolve(tournament: Tournament, generations: int = 500) -> tuple[np.ndarray, np.ndarray]:
    """40 searches at once: each one's last mean fitness, and each generation's runs a tournament.

    As in the thesis, every tournament makes its own runs, with σ = 2.
    """
    searches, size, bits, rng = 40, 20, 1000, np.random.default_rng(0)
    genes, rows, runs = rng.random((searches, size, bits)) < 0.5, np.arange(searches)[:, None], []
    for _ in range(generations):
        fitness = np.count_nonzero(genes, axis=2)
        first = rng.integers(size, size=(searches, size))
        second = (first + rng.integers(1, size, first.shape)) % size
        truths = (fitness[rows, first] - fitness[rows, second]).ravel() / math.sqrt(2 * 2**2)
        chances, used = tournament(truths, rng)
        runs.append(used.mean())
        won = (rng.random(len(truths)) < chances).reshape(first.shape)
        mothers, fathers = np.split(genes[rows, np.where(won, first, second)], 2, axis=1)
        shape = (searches, size // 2, 1)
        swap = (np.arange(bits) >= rng.integers(1, bits, shape)) & (rng.random(shape) < 0.6)
        genes = np.hstack([np.where(swap, fathers, mothers), np.where(swap, mothers, fathers)])
        genes.reshape(-1)[rng.integers(genes.size, size=rng.binomial(genes.size, 1 / bits))] ^= True
    return np.count_nonzero(genes, axis=2).mean(axis=1), np.array(runs)


def onemax() -> None:
    rows = []
    for name, tournament, published in (
        ("no noise", noiseless, ""),
        ("standard, 2 runs", partial(standard, 1), ""),
        ("standard, 80 runs", partial(standard, 40), "0%"),
        ("`nats`, 40 runs", partial(adjusted, 20), "50%"),
        ("`sequential`", sequential, "81%"),
    ):
        fitness, runs = evolve(tournament)
        ours = f"{1 - runs.mean() / 80:.0%}" if published else ""
        if published and tournament is not sequential:  # only that one decides its own runs
            ours += " (input)"
        figures = "{:.1f} ± {:.1f}".format(*mean_and_error(fitness))
        rows.append([name, figures, f"{runs.mean():.1f}", published, ours])
    header = ["tournament", "mean fitness", "runs a tournament", "saved: thesis", "saved: ours"]
    publish(PAGE, "onemax", table(header, rows))
