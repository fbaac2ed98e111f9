"""Spaces that constraints on variables have cut down."""

import numpy as np
import pytest
from helpers import drive
from restricted_spaces import RESTRICTED, is_rising, many, rising, total
from scipy import stats

import fewruns as fr
from fewruns.problem.cube import read_cube
from fewruns.problem.finite import combinations
from fewruns.problem.wishes import read_goal
from fewruns.strategies.sliding import slide

SLOW = {"knapsack", "choices"}
STAFF = {"doctors": fr.Int(1, 20), "nurses": fr.Int(1, 40), "rate": fr.Float(0, 1)}


def cube_of(space, constraints):
    return read_goal(read_cube(space), "minimize", constraints=constraints)[0]


def drawn(space, constraints, n=1500):
    cube = cube_of(space, constraints)
    return cube.coordinates(cube.sample(np.random.default_rng(1), n))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in RESTRICTED]
)
def test_every_point_that_a_cube_gives_is_allowed_and_stays_put(name):
    space, constraints, allows = RESTRICTED[name]
    cube, rng = cube_of(space, constraints), np.random.default_rng(0)
    inside = cube.sample(rng, 20)
    nudged = inside + rng.normal(size=inside.shape) * np.geomspace(1e-16, 0.1, 20)[:, None]
    corners = rng.integers(2, size=inside.shape).astype(float)
    points = cube.snap(np.vstack([nudged.clip(0, 1), corners, rng.random(inside.shape)]))
    points = np.vstack([inside, points, *([cube.neighbours(inside[0])] if cube.discrete else [])])
    for point in [cube.start(), *points]:
        x = cube.render(coordinates := cube.decode(point))
        assert allows(x), x
        assert (cube.read(x) == coordinates).all() and cube.allows(coordinates)
    assert np.abs(cube.snap(points) - points).max() < 1e-9
    assert cube.excesses(points).max(initial=0) < 1e-9
    assert np.abs(cube.imbalances(points)).max(initial=0) < 1e-9
    assert len(np.unique(inside, axis=0)) > 15


def test_shares_are_drawn_evenly_from_the_simplex():
    shares = drawn([(0, 1)] * 10, [f"{total(10)} == 1"])
    assert stats.kstest(shares.ravel(), stats.beta(1, 9).cdf).statistic < 0.03  # 256 rows' worth


def test_ordered_variables_are_drawn_like_a_sorted_sample():
    """The walk leaves them up to 0.02 too near the middle, and it has 256 independent rows."""
    rows = drawn([(0, 1)] * 10, rising(10, "<="))
    assert rows.mean(axis=0) == pytest.approx(np.arange(1, 11) / 11, abs=0.02 + 3 * 0.14 / 16)


def test_a_log_scale_is_kept_in_a_small_region():
    space = many(4, fr.Float(1e-8, 1, log=True))
    exponents = np.log10(drawn(space, rising(4, "<", "v{}")))
    assert exponents.mean(axis=0) == pytest.approx([-6.4, -4.8, -3.2, -1.6], abs=3 * 1.6 / 16)


def test_a_point_goes_to_the_nearest_allowed_one():
    simplex = cube_of([(0, 1)] * 4, [f"{total(4)} == 1"])
    assert simplex.decode(np.array([0.9, 0.5, 0.1, 0.3])) == pytest.approx(
        [2 / 3, 4 / 15, 0, 1 / 15]
    )
    ordered = cube_of([(0, 1)] * 4, rising(4, "<="))
    assert ordered.decode(np.array([0.1, 0.6, 0.4, 0.9])) == pytest.approx([0.1, 0.5, 0.5, 0.9])
    whole = cube_of(many(6, fr.Int(0, 60)), [f"{total(6, 'v{}')} == 60"])
    wanted = np.array([10.45, 10.4, 9.3, 9.3, 10.3, 10.25])
    assert whole.decode(whole.encode(wanted)).tolist() == [11, 11, 9, 9, 10, 10]


def test_variables_without_a_broken_rule_do_not_move():
    cube = cube_of([(0, 1)] * 5, ["x[0] * x[1] <= 0.1", "x[2] <= x[3]"])
    assert cube.decode(np.array([0.9, 0.9, 0.2, 0.3, 0.7]))[2:].tolist() == [0.2, 0.3, 0.7]


def test_the_neighbours_in_a_fixed_sum_are_the_transfers():
    cube = cube_of(many(5, fr.Int(0, 100)), [f"{total(5, 'v{}')} == 100"])
    moves = cube.coordinates(cube.neighbours(cube.encode(np.full(5, 20.0)))) - 20
    assert (np.abs(moves).sum(axis=1) == 2).sum() == 5 * 4


def test_a_search_covers_only_the_ranges_that_the_rules_leave():
    cube = cube_of(many(3, fr.Int(0, 10**6)), ["v0 + v1 + 2 * v2 < 11"])
    assert cube.levels.tolist() == [11, 11, 6]
    assert combinations(cube) == sum((11 - 2 * c) * (12 - 2 * c) // 2 for c in range(6))


def test_a_model_is_descended_along_the_border():
    cube = cube_of([(0, 1)] * 2, ["x[0] + x[1] <= 1"])
    lowest = slide(cube, lambda rows: (rows - 1) ** 2 @ [1, 9], np.array([0.5, 0.2]), 30)
    assert lowest == pytest.approx([0.1, 0.9], abs=1e-3)  # the nearest to (1, 1) is (0.5, 0.5)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (["rate <= 1", "doctors + nurses > 60"], r"^no setting .* 'doctors \+ nurses > 60'$"),
        (
            ["doctors >= 5", "rate * nurses <= 30", "nurses >= 3 * doctors", "nurses <= 14"],
            r"^no .* 'doctors >= 5' and 'nurses >= 3 \* doctors' and 'nurses <= 14' together$",
        ),
        (["2 * doctors + 4 * nurses == 31"], "^no setting"),
        (["doctors < nurses", "nurses < doctors + 1"], "^no setting"),
        (["rate < 0.5", "rate > 0.5"], "^no setting"),
        (["rate < 0"], "^no setting"),
        (["1 > 2"], "^no setting .*'1 > 2'"),
        (["rate**2 > 2"], r"^found no setting .*'rate\*\*2 > 2'; if there is one, give it as x0"),
        (["doctors * nurses == 12"], "not linear, so it cannot use =="),
        (["1e200 * (1e200 * rate) <= 1"], "too large"),
        ([lambda x: x["beds"] > 1], r"<lambda> raised KeyError\('beds'\) for x = \{'doctors'"),
        ([lambda x: x["rate"] - 1], "must return True where x is allowed"),
        ([lambda x: None], "must return True where x is allowed"),
    ],
    ids=range(13),
)
def test_rules_that_cannot_be_met_or_used_are_refused_by_name(constraints, message):
    with pytest.raises(fr.OptionError, match=message):
        fr.create("es", STAFF, budget=50, constraints=constraints)


def test_a_choice_in_a_formula_must_be_numeric():
    with pytest.raises(fr.OptionError, match='needs a number for "mode"'):
        fr.create(
            "es", STAFF | {"mode": fr.Choice(["a", "b"])}, budget=50, constraints=["mode <= 1"]
        )


@pytest.mark.slow
def test_a_function_that_chance_cannot_meet_is_searched_from_x0():
    arguments = dict(budget=150, method="es", constraints=[is_rising], seed=0)
    with pytest.raises(fr.OptionError, match=r"found no setting .* is_rising; .* give it as x0"):
        fr.minimize(sum, [(0, 1)] * 11, **arguments)
    x0 = np.linspace(0.4, 0.9, 11)
    best = fr.minimize(sum, [(0, 1)] * 11, x0=x0, **arguments)
    assert is_rising(best.x) and sum(best.x) < 0.6 * sum(x0)


def test_a_search_without_noise_stops_when_it_has_run_all_that_is_allowed():
    opt = fr.create("es", many(2, fr.Int(0, 50)), budget=200, seed=0, constraints="v0 + v1 == 3")
    drive(opt, lambda trial: trial.x["v0"] + 0.5)
    assert opt.spent < 40 and opt.recommend().x == {"v0": 0, "v1": 3}


class TestLists:
    PLANS = fr.Designs([{"a": a, "b": 0.1 * a} for a in (9, 1, 8, 2, 3)], names=list("vwxyz"))

    def create(self, method="ocba-sb", **arguments):
        arguments.setdefault("constraints", ["a <= 5", lambda x: x["a"] != 2])
        return fr.create(method, self.PLANS, budget=12, seed=0, **arguments)

    def test_a_journal_and_a_tag_hold_the_positions_of_the_whole_list(self, tmp_path):
        opt = self.create(journal=tmp_path / "j", direction="maximize")
        trials = drive(opt, lambda trial: trial.x["a"] + trial.seed % 7 / 10)
        assert {trial.tag["design"] for trial in trials} == {1, 4}
        assert '"position":4' in (tmp_path / "j").read_text().replace(" ", "")
        assert fr.load(tmp_path / "j").recommend().x == opt.recommend().x == self.PLANS.items[4]
        assert "z" in str(opt.recommend())

    def test_pairs_are_positions_in_the_whole_list(self):
        seen = set()
        opt = self.create(
            "ocba-pairs", pairs=lambda ranking: seen.update(ranking) or [(1, 4), (0, 1)]
        )
        drive(opt, lambda trial: trial.x["a"] + trial.seed % 7)
        assert seen == {1, 4}

    def test_an_equality_holds_to_rounding(self):
        assert self.create(constraints=["b == 0.3"]).ask().x["a"] == 3

    def test_rules_that_no_design_meets_are_named(self):
        with pytest.raises(fr.OptionError, match=r"no design meets .*'a > 3' and 'a < 8' together"):
            self.create(constraints=["a > 3", "b < 5", "a < 8"])
