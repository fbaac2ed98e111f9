"""Each allocation rule and its numerics, against a plain reading of the formula."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from fewruns.allocation import comparisons
from fewruns.allocation.beliefs import Stance, believe
from fewruns.allocation.rules import ONE_BEST, RULES, STUDENT
from fewruns.allocation.screening import Stages
from fewruns.allocation.stopping import Targets
from fewruns.stats.rinott import rinott_constant
from fewruns.stats.student import log_excess, log_tail

EVERY_RULE = RULES | ONE_BEST | STUDENT
RNG = np.random.default_rng(0)


def states(count=40, k=6):
    rng = np.random.default_rng(1)
    for _ in range(count):
        yield rng.integers(4, 30, k), rng.normal(size=k), rng.uniform(1, 9, k)


@pytest.mark.parametrize(("z", "dof"), [(0, 3), (2, 5), (30, 5), (30, 1e4), (45, 1e4), (1e40, 20)])
def test_tails_and_excesses_match_quadrature(z, dof):
    """The last two are below 1e-300."""
    scale = (dof + z * z) / (dof * max(z, 1))

    def moment(power):
        def height(u):
            return u**power * np.exp(stats.t.logpdf(z + u * scale, dof) - stats.t.logpdf(z, dof))

        area = integrate.quad(height, 0, np.inf)[0]
        return stats.t.logpdf(z, dof) + np.log(area) + (power + 1) * np.log(scale)

    arrays = np.array([z], float), np.array([dof], float)
    assert log_tail(*arrays)[0] == pytest.approx(moment(0), abs=1e-4)
    assert log_excess(*arrays)[0] == pytest.approx(moment(1), abs=5e-3)


def measure(counts, means, variances, kind, widen=lambda gap: gap):
    """Equations 2.10 and 2.12, as a loss."""
    best, total = means.argmin(), 0.0
    for other in set(range(len(means))) - {best}:
        a, b = variances[best] / counts[best], variances[other] / counts[other]
        dof = (a + b) ** 2 / (a**2 / (counts[best] - 1) + b**2 / (counts[other] - 1))
        z = widen(means[other] - means[best]) / np.sqrt(a + b)
        excess = (dof + z * z) / (dof - 1) * stats.t.pdf(z, dof) - z * stats.t.sf(z, dof)
        total += np.sqrt(a + b) * excess if kind == "eoc" else -stats.t.logcdf(z, dof)
    return total


@pytest.mark.parametrize(
    ("name", "stance", "kind", "widen"),
    [
        ("ocba-ll", Stance(0.5), "eoc", lambda gap: gap),
        ("ocba-pcs", Stance(0.5), "pgs", lambda gap: gap),
        ("ocba-pgs", Stance(0.5), "pgs", lambda gap: gap + 0.5),
        ("ocba-pgs", Stance(0.5, "max"), "pgs", lambda gap: max(gap, 0.5)),
    ],
)
def test_lookahead_picks_the_largest_gain(name, stance, kind, widen):
    for counts, means, variances in states(12):
        losses = [measure(counts + one, means, variances, kind, widen) for one in np.eye(6)]
        assert STUDENT[name](counts, means, variances, 1, RNG, stance) == np.argmin(losses)


@pytest.mark.parametrize("kind", ["pgs", "eoc"])
@pytest.mark.parametrize("k", [6, 260])
def test_a_target_is_met_exactly_at_its_bound(kind, k):
    for counts, means, variances in states(2, k):
        loss = measure(counts, means, variances, kind)
        beliefs, pairs = believe(counts, means, variances), comparisons.best_against_rest(means)
        for slack, expected in ((1.001, kind), (0.999, None)):
            level = np.exp(-loss * slack) if kind == "pgs" else loss * slack
            assert Targets(**{kind: level}).met(beliefs, pairs) == expected


def test_wald_with_two_designs_is_the_probability_ratio_test():
    means, pairs = np.array([0.0, 0.6]), (np.array([0]), np.array([1]))
    beliefs = believe(np.array([8, 8]), means, np.array([4.0, 4.0]), Stance(1.0))
    odds = stats.t.pdf(0.6 + 1, 14) / stats.t.pdf(0.6 - 1, 14)
    error = odds / (1 + odds)
    assert Targets(wald=1.001 * error).met(beliefs, pairs) == "wald"
    assert Targets(wald=0.999 * error).met(beliefs, pairs) is None


def shares(name, means, variances, m=1, runs=4000):
    counts = np.full(len(means), 2)
    for _ in range(runs):
        counts[EVERY_RULE[name](counts, means, variances, m, RNG)] += 1
    return counts / counts.sum()


def test_ratio_rules_reach_their_ratios():
    means, variances = np.array([0.0, 1, 2, 5]), np.array([4.0, 1, 9, 16])
    rivals = variances[1:] / means[1:] ** 2
    for name, best in (
        ("ocba", 2 * np.sqrt((rivals**2 / variances[1:]).sum())),
        ("ccy", rivals[0] * 2 * np.sqrt((1 / means[1:] ** 2).sum())),
    ):
        targets = np.append(best, rivals)
        assert shares(name, means, variances) == pytest.approx(targets / targets.sum(), abs=1e-3)


def test_ocba_m_aims_at_a_line_between_the_designs_at_the_boundary():
    for counts, means, variances in states():
        inner, outer = np.argsort(means)[1:3]
        errors = np.sqrt(variances / counts)
        line = np.average(means[[inner, outer]], weights=errors[[outer, inner]])
        ratios = variances / (means - line) ** 2 / counts
        assert ratios[RULES["ocba-m"](counts, means, variances, 2, RNG)] == pytest.approx(
            ratios.max()
        )


@pytest.mark.parametrize(("means", "pivot"), [([0, 3, 4, 5], 1), ([2, 3, 4, 7], 2)])
def test_ocba_m_plus_pivots_on_the_lonelier_design(means, pivot):
    assert shares("ocba-m+", np.array(means, float), np.ones(4), 2, 500).argmax() == pivot


@pytest.mark.parametrize("name", ["vip-01", "vip-ll"])
def test_vip_runs_two_designs_in_the_ratio_of_their_deviations(name):
    assert shares(name, np.array([0.0, 1]), np.array([9.0, 1]), runs=400)[0] == pytest.approx(
        0.75, abs=0.01
    )


@pytest.mark.parametrize("name", ["vip-01-1", "vip-ll-1"])
def test_the_value_of_one_run(name):
    for counts, means, variances in states(15):
        order = np.argsort(means)
        gaps = np.where(means == means.min(), means[order[1]], means) - means.min()
        scales = np.sqrt(variances / counts / (counts + 1))
        z, dof = gaps / scales, counts - 1
        values = stats.t.sf(z, dof)
        if name == "vip-ll-1":
            values = scales * ((dof + z * z) / (dof - 1) * stats.t.pdf(z, dof) - z * values)
        assert STUDENT[name](counts, means, variances, 1, RNG) == values.argmax()


@pytest.mark.parametrize("name", EVERY_RULE)
def test_extreme_arrays_give_a_design_and_no_warning(name):
    all_means = [[0, 0, 0], [-1, -1, 5], [-1e100, 0, 1e100], [0, 5e-324, 1], [1, 2, 3]]
    all_variances = [[0, 0, 0], [0, 1, np.nan], [np.nan] * 3, [1e-310, 1e200, 1], [1e-9] * 3]
    for counts, means, variances in itertools.product([1, 10**9], all_means, all_variances):
        arrays = np.full(3, counts), np.array(means, float), np.array(variances, float)
        assert EVERY_RULE[name](*arrays, 1, RNG) in (0, 1, 2)


@pytest.mark.parametrize("name", STUDENT)
def test_probabilities_below_1e_300_still_point_at_the_closest_pair(name):
    counts, means = np.array([9000, 9000, 8000, 9000]), np.array([9.0, 0, 1, 5])
    assert STUDENT[name](counts, means, np.ones(4), 1, RNG) == 2


@pytest.mark.parametrize(("k", "n0", "alpha"), [(2, 20, 0.05), (10, 10, 0.1), (100, 3, 0.01)])
def test_rinotts_constant_against_a_simulation_of_its_integral(k, n0, alpha):
    ratios = np.random.default_rng(k).chisquare(n0 - 1, (20_000, k)) / (n0 - 1)
    scales = np.sqrt(1 / ratios[:, :1] + 1 / ratios[:, 1:])
    right = stats.norm.cdf(rinott_constant(k, n0, alpha) / scales).prod(axis=1)
    assert abs(right.mean() - (1 - alpha)) < 3 * stats.sem(right)


@pytest.mark.parametrize("paired", [False, True])
def test_screening_is_the_pairwise_test_of_kn(paired):
    rng, n, delta, error = np.random.default_rng(2), 12, 0.8, 0.01
    h_squared = (n - 1) * ((2 * error) ** (-2 / (n - 1)) - 1)
    for _ in range(20):
        runs = rng.normal(rng.normal(size=7), rng.uniform(0.3, 2, 7), (n, 7))
        stages = Stages(7, paired)
        for row in runs:
            stages.add(row)
        variances, means = runs.var(axis=0, ddof=1), runs.mean(axis=0)
        both = variances[:, None] + variances
        if paired:
            both = (runs[:, :, None] - runs[:, None]).var(axis=0, ddof=1)
        margins = np.maximum(0, delta / (2 * n) * (h_squared * both / delta**2 - n))
        expected = (means[:, None] - means <= margins).all(axis=1)
        assert stages.survivors(delta, error).tolist() == expected.tolist()
