"""Step-size adaptation, against its closed forms and its balance under random selection."""

import numpy as np
import pytest
from scipy import stats

import fewruns as fr
from fewruns.problem.cube import read_cube
from fewruns.strategies.es.mutation import Mutation, SeparableMutation

SIGMA = 1e-4  # far from the bounds, and from the limits on a deviation


def start(kind, n):
    return kind(read_cube([(0, 1)] * n), np.full(n, 0.5), np.full(n, SIGMA))


def sigmas(mutation):
    """Read off a draw whose normal variables are known."""
    normals = np.random.default_rng(0).standard_normal(len(mutation.centroid))
    return (mutation.draw(np.random.default_rng(0)) - mutation.centroid) / normals


def test_equal_steps_lengthen_the_path_as_a_geometric_series():
    """With 9 variables c = 1/3 and D = 3. With 4, c would equal 1 − c."""
    mutation, z, mu = start(Mutation, 9), np.linspace(-0.5, 0.6, 9), 3
    for generation in range(1, 6):
        before, target = sigmas(mutation), mutation.centroid + sigmas(mutation) * z
        mutation.adapt(target + before * np.array([[-0.3], [0.1], [0.2]]))
        path = np.sqrt(5 / 9 * mu) * z * 3 * (1 - (2 / 3) ** generation)
        assert sigmas(mutation) / before == pytest.approx(np.exp((path @ path - 9) / 54))
        assert mutation.centroid == pytest.approx(target, abs=1e-12)


@pytest.mark.parametrize("kind", [Mutation, SeparableMutation])
def test_random_selection_leaves_the_step_size_unbiased(kind):
    rng, drifts = np.random.default_rng(0), []
    for _ in range(60):
        mutation, logs = start(kind, 9), []
        for _ in range(2):  # the first stretch fills the path
            for _ in range(10):
                mutation.adapt(np.array([mutation.draw(rng) for _ in range(2)]))
            logs.append(np.log(sigmas(mutation)).mean())
        drifts.append(logs[1] - logs[0])
    assert abs(np.mean(drifts)) < 3 * stats.sem(drifts) < 0.3


def test_axes_stretch_where_the_parents_spread_and_keep_their_volume():
    uneven, even = start(SeparableMutation, 3), start(SeparableMutation, 3)
    uneven.adapt(0.5 + SIGMA * np.outer([1, -1], [2, 1, 0.1]))
    even.adapt(0.5 + SIGMA * np.outer([1, -1], [1, 1, 1]))
    assert sigmas(uneven)[0] > sigmas(uneven)[1] > sigmas(uneven)[2]
    assert np.prod(sigmas(uneven) / sigmas(even)) == pytest.approx(1)


def test_the_axes_learn_the_shape_of_an_ellipsoid():
    mutation, rng, widths = start(SeparableMutation, 3), np.random.default_rng(0), [1, 4, 16]
    for _ in range(40):
        offspring = np.array([mutation.draw(rng) for _ in range(16)])
        mutation.adapt(offspring[np.linalg.norm((offspring - 0.5) / widths, axis=1).argsort()[:4]])
    assert np.log(sigmas(mutation) / widths).std() < np.log(2)


def test_in_noise_the_move_follows_the_best_less_the_worst_and_steps_never_shrink():
    mutation = start(Mutation, 2)
    mutation.adapt_in_noise(0.5 + SIGMA * np.array([[3, 1]]), 0.5 + SIGMA * np.array([[3, 0]]))
    assert (mutation.centroid - 0.5) / SIGMA == pytest.approx([0, 0.5])
    assert sigmas(mutation) == pytest.approx(SIGMA)


def test_a_faraway_parent_cannot_blow_up_the_steps():
    mutation = start(Mutation, 2)
    mutation.adapt(np.array([[0.9, 0.1]]))
    assert ((sigmas(mutation) > SIGMA) & (sigmas(mutation) < 3 * SIGMA)).all()


def test_widening_reaches_farther():
    mutation = start(Mutation, 2)
    mutation.rescale(1.5)
    assert (sigmas(mutation) > 1.01 * SIGMA).all()


def test_a_whole_number_keeps_reaching_its_neighbours():
    mutation = Mutation(read_cube({"n": fr.Int(0, 8)}), np.array([0.5]), np.array([SIGMA]))
    assert 2 * stats.norm.sf(0.5 / 9, scale=sigmas(mutation)) > 0.01
