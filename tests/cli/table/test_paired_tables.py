"""`fewruns next --paired`."""

import numpy as np
import pytest
from scipy import stats

from fewruns.study.pairs import Pairs
from fewruns.study.standings import standings

A = [31.2, 48.9, 20.4, 44.0, 37.7, 26.3]
PAIRED = ["--paired", "rep", "--json"]


def table(**designs):
    rows = (
        f"{name},{rep},{value}\n"
        for name, values in designs.items()
        for rep, value in enumerate(values, 1)
        if value is not None
    )
    return "layout,rep,cost\n" + "".join(rows)


def test_a_sure_gap_under_common_noise_is_seen(advise):
    content = table(a=A, b=np.add(A, [1.1, 0.9, 1.3, 1.0, 0.8, 1.2]))
    unpaired = advise(content, "--json")
    assert unpaired.json["pcs"] < 0.65 and "--paired rep" in unpaired.err
    assert advise(content, *PAIRED).json["pcs"] > 0.999


@pytest.mark.parametrize("flags", [[], ["--maximize"]])
def test_two_designs_get_the_paired_t_test(advise, read, flags):
    b = np.add(A, [1.5, -0.9, 2.3, 0.2, -0.4, 1.2])
    found = advise(table(a=A, b=b), *PAIRED, *flags).json
    test = stats.ttest_rel(*((A, b) if flags else (b, A)))
    assert found["pcs"] == pytest.approx(1 - test.pvalue / 2)
    assert found["designs"][1]["gap_interval"] == pytest.approx(test.confidence_interval())
    wide = "rep,a,b\n" + "".join(f"{i},{A[i]},{b[i]}\n" for i in range(6))
    assert read(wide, "--wide", *PAIRED, *flags).json == found


def test_a_design_does_not_win_by_missing_the_hard_seeds(advise):
    content = table(a=A, b=[32.1, None, 21.5, "failed", None, 27.4])
    assert advise(content, "--json").json["x"] == "b"
    found = advise(content, *PAIRED).json
    assert found["x"] == "a" and found["pcs"] > 0.99


def test_the_plan_fills_in_the_seeds_that_a_design_lacks(advise, tmp_path):
    advise(table(a=A[:4], b=[32.1, None, 21.5]), *PAIRED, "--runs", 4, "--csv", "plan.csv")
    plan = (tmp_path / "plan.csv").read_text().split()
    assert plan == ["layout,rep,cost", "a,5,", "b,2,", "b,4,", "b,5,"]


@pytest.mark.parametrize(
    ("designs", "pcs"),
    [
        ({"a": [1, 2], "b": [2, 3]}, 1),
        ({"a": [1, 2], "b": [1, 2]}, 0.5),
        ({"a": [1], "b": [2]}, None),
        ({"a": [1, 1], "b": [2]}, 1),
        ({"a": [1, 2], "b": ["NA"]}, None),
        ({"a": [-1e308, -1e308], "b": [1e308, 1e308]}, 1),
    ],
)
def test_degenerate_pairs(advise, designs, pcs):
    assert advise(table(**designs), *PAIRED).json["pcs"] == pcs
    assert advise(table(**designs), *PAIRED[:2]).status == 0


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,1,5\na,2,6\nb,3,7\nb,4,9\n", "no two designs share a value of 'rep'"),
        ("a,1,5\nb,1,7\na,1,6\n", "run numbers repeat"),
        ("a,1,5\na,2,6\nb,1,7\nb,,9\n", "line 5: 'rep' is empty"),
    ],
)
def test_rows_that_make_no_pairs_are_refused(advise, rows, cause):
    assert cause in advise(f"layout,rep,cost\n{rows}", *PAIRED).refusal()


def test_the_chance_is_not_overstated_with_unequal_noise_and_missing_runs():
    rng, stated, right = np.random.default_rng(0), [], []
    designs, seeds = np.repeat(np.arange(4), 8), np.tile(np.arange(8), 4)
    for _ in range(400):
        truth, noise = rng.normal(0, 1, 4), np.array([0.1, 0.1, 1, 2])[designs]
        values = truth[designs] + rng.normal(0, 10, 8)[seeds] + rng.normal(0, noise)
        values[rng.random(32) < 0.15] = np.nan
        pairs = Pairs(designs, seeds, values, standings(designs, values, 4))
        order = pairs.standings.order(1)
        stated.append(pairs.chance_of_beating(order[:1], order[1:], 1))
        right.append(order[0] == truth.argmin())
    error = np.std(np.subtract(right, stated)) / np.sqrt(len(right))
    assert 0.6 < np.mean(stated) < np.mean(right) + 3 * error
