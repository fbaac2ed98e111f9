import numpy as np
import pytest
from fewruns_simopt.region import Region
from fewruns_simopt.variables import entries_of, random_solutions
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.directory import problem_directory


def weighted(*weights):
    return " + ".join(f"{float(w)} * x[{i}]" for i, w in enumerate(weights) if w)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("SSCONT-1", []),
        ("FACSIZE-2", [weighted(1, 1, 1) + " <= 500.0"]),
        ("NETWORK-1", [weighted(*[1] * 10) + " == 1.0"]),
        ("RMITD-1", [weighted(-1, 1) + " <= 1e-06", weighted(0, -1, 1) + " <= 1e-06"]),
        # All the random solutions of these two lie on the border.
        ("TABLEALLOCATION-1", [weighted(1, 2, 3, 4) + " <= 40.000001"]),
        ("AMUSEMENTPARK-1", [weighted(*[1] * 7) + " <= 350.000001"]),
    ],
)
def test_linear_constraints_are_found_from_a_check_that_says_yes_or_no(name, expected, seed):
    problem = problem_directory[name]()
    samples = random_solutions(problem, MRG32k3a(s_ss_sss_index=[seed, 0, 0]))
    region = Region(problem, entries_of(problem, samples), samples, np.random.default_rng(seed))
    assert sorted(region.constraints) == expected
