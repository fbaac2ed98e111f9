"""The comparisons that replacement and selection need, and `ocba-rank` and `ocba-pairs`."""

import itertools
from collections import Counter

import numpy as np
import pytest
from helpers import drive, noise
from scipy.stats import sem

import fewruns as fr
from fewruns.allocation import comparisons
from fewruns.allocation.parents import Selection
from fewruns.allocation.survivors import Replacement, reseat

RANKING = np.array([3, 0, 4, 1, 2])
SELECTIONS = {
    "random": 0,
    "tournament": 3,
    "stochastic-tournament": 0.8,
    "linear-ranking": 1.6,
    "exponential-ranking": 0.7,
    "truncation": 0.5,
}


def as_set(pairs):
    return set(zip(*(side.tolist() for side in pairs), strict=True))


@pytest.mark.parametrize(
    ("name", "needed", "carried"),
    [
        ("comma", set(itertools.product([3, 0], [4, 1, 2])), []),
        ("plus", set(itertools.product([3, 0], [4, 1, 2])), [3, 0]),
        ("elitist", {(3, other) for other in (0, 4, 1, 2)}, [3]),
        ("generational", set(), []),
    ],
)
def test_replacement(name, needed, carried):
    replacement = Replacement(name)
    assert as_set(replacement.needs(RANKING, 2, None)) == needed
    assert replacement.carried(replacement.population(RANKING, 2)).tolist() == carried


def test_a_steady_state_only_needs_the_worst():
    assert as_set(Replacement("steady-state").needs(RANKING, 4, None)) == {
        (i, 2) for i in (3, 0, 4, 1)
    }


def test_a_newcomer_takes_the_leavers_seat():
    assert reseat(np.array([0, 7, 2]), np.array([2, 5, 0])).tolist() == [0, 5, 2]


def test_table_3_2():
    rows = [(1, 6, 10), (3, 6, 7), (3, 7, 9), (2, 7, 8), (3, 6, 7)]
    rows += [(5, 7, 10), (2, 5, 7), (3, 6, 10), (3, 7, 8), (4, 6, 8)]
    losers = {7: (2, 3, 5, 6), 8: (2, 3, 4, 6, 7), 9: (3, 7), 10: (1, 3, 5, 6, 7)}
    needed = comparisons.winners_against_losers(np.arange(10, 0, -1), np.array(rows))
    assert as_set(needed) == {(winner, loser) for winner in losers for loser in losers[winner]}


@pytest.mark.parametrize("sampling", ["sus", "latin", "independent"])
@pytest.mark.parametrize("name", SELECTIONS)
def test_right_comparisons_give_the_right_parents(name, sampling):
    selection, seats = Selection(name, SELECTIONS[name], sampling), np.arange(5)
    draw = selection.draw(5, 2, np.random.default_rng(3))
    needed = as_set(selection.needs(draw, seats, RANKING, None))
    parents = selection.parents(draw, seats, RANKING).tolist()
    for order in itertools.permutations(range(5)):
        if all(order.index(a) < order.index(b) for a, b in needed):
            truly = selection.parents(draw, seats, np.array(order)).tolist()
            assert set(parents) <= set(order[:2]) if name == "truncation" else truly == parents


def parenthood(name, sampling, size=8, draws=600):
    selection, order = Selection(name, SELECTIONS[name], sampling), np.arange(size)
    rng = np.random.default_rng(0)
    picks = (selection.parents(selection.draw(size, size, rng), order, order) for _ in range(draws))
    return np.array([np.bincount(parents, minlength=size) for parents in picks])


RANKS = np.arange(8, 0, -1)
CHANCES = {  # section 3.4, where rank 8 is the best
    "random": np.ones(8),
    "tournament": (RANKS - 1) * (RANKS - 2),
    "stochastic-tournament": 0.8 - 0.6 * (8 - RANKS) / 7,
    "linear-ranking": 0.4 + 1.2 * (RANKS - 1) / 7,
    "exponential-ranking": 0.7 ** (8 - RANKS),
    "truncation": RANKS > 4,
}


@pytest.mark.parametrize("name", SELECTIONS)
def test_every_sampling_gives_the_chances_of_the_thesis(name):
    expected = 8 * CHANCES[name] / CHANCES[name].sum()
    assert (np.abs(parenthood(name, "sus") - expected) < 1).all()
    for sampling in ["sus"] if name == "exponential-ranking" else ["sus", "latin", "independent"]:
        counts = parenthood(name, sampling)
        assert (np.abs(counts.mean(axis=0) - expected) <= 4 * sem(counts) + 1e-9).all()


def test_in_latin_tournaments_everyone_enters_equally_often():
    seats = Selection("tournament", 3, "latin").draw(8, 8, np.random.default_rng(0)).tournaments
    assert set(np.bincount(seats.ravel())) == {3} and all(len(set(row)) == 3 for row in seats)


@pytest.mark.parametrize("stop", [{"stop_pgs": 0.95}, {"stop_eoc": 0.02}])
def test_ocba_rank_orders_everything_and_runs_the_close_pair_most(stop):
    means = [9, 0, 5.5, 5, 14]
    opt = fr.create("ocba-rank", fr.Designs(means), budget=None, seed=0, **stop)
    runs = Counter(trial.x for trial in drive(opt, lambda trial: trial.x + noise(trial.seed)))
    assert opt.recommend().subset == sorted(means) and opt.recommend().pcs > 0.8
    assert {design for design, _ in runs.most_common(2)} == {5, 5.5}


@pytest.mark.parametrize("pairs", [[(2, 3)], np.array([[3, 2], [2, 3]]), [("d", "c")]])
def test_ocba_pairs_runs_only_what_is_compared(pairs):
    means = {"a": 0, "b": 0.01, "c": 5, "d": 5.5}
    opt = fr.create(
        "ocba-pairs", fr.Designs(list(means)), budget=None, pairs=pairs, stop_pgs=0.99, seed=0
    )
    runs = Counter(trial.x for trial in drive(opt, lambda t: means[t.x] + noise(t.seed)))
    assert runs["a"] == runs["b"] == 6 < runs["c"] and opt.recommend().subset[2:] == ["c", "d"]


def test_pairs_can_follow_the_ranking():
    def worst_two(ranking):
        return [ranking[-2:]]

    opt = fr.create("ocba-pairs", fr.Designs([9, 0, 8.9, 0.1]), budget=60, pairs=worst_two, seed=0)
    assert all(t.x > 8 for t in drive(opt, lambda t: t.x + noise(t.seed))[24:])


def test_a_long_ranking_compares_neighbours():
    opt = fr.create("ocba-rank", fr.Designs(range(1500)), budget=1503, seed=0)
    drive(opt, lambda trial: 701 if trial.x == 7 else 2 * trial.x)
    assert opt.spent == 1503 and opt.recommend().subset[349:352] == [350, 7, 351]


def test_too_many_comparisons_are_refused():
    with pytest.raises(fr.SpaceError, match="limit is 500,000"):
        fr.create("ocba-rank", fr.Designs(range(2000)), budget=None, m=1000)
    with pytest.raises(fr.OptionError, match="at most 500,000"):
        fr.create("ocba-pairs", fr.Designs(range(2)), budget=9, pairs=itertools.repeat((0, 1)))
