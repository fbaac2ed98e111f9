import numpy as np
import pytest

from fewruns.stats.orthogonal import can_build, orthogonal_array, rows_at_least


@pytest.mark.parametrize("rows", [rows for rows in range(260) if can_build(rows)])
def test_arrays_are_balanced_and_orthogonal(rows):
    columns = np.column_stack([np.ones(rows), orthogonal_array(rows)])
    assert np.array_equal(np.abs(columns), np.ones((rows, rows)))
    assert np.array_equal(columns.T @ columns, rows * np.eye(rows))


def test_array_sizes():
    assert [rows_at_least(n) for n in (1, 28, 30, 36, 49)] == [4, 28, 32, 36, 56]


def test_every_multiple_of_four_up_to_48_is_built_and_no_other_size():
    assert [rows for rows in range(-4, 50) if can_build(rows)] == list(range(4, 49, 4))
    assert can_build(56) and can_build(112)  # only by doubling
    with pytest.raises(ValueError, match="6 rows"):
        orthogonal_array(6)
