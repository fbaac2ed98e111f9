import itertools

import numpy as np
import pytest

import fewruns as fr
from fewruns.problem.cube import read_cube
from fewruns.strategies.partition.grid import Grid


def test_a_point_is_placed_in_proportion():
    grid = Grid(read_cube([(0, 1)] * 3), 4)
    point = grid.place(np.array([0, 1, 3]), np.array([0.2, 0.5, 1]))
    assert point == pytest.approx([0.05, 0.375, 1])


@pytest.mark.parametrize("variable", [fr.Int(3, 13), fr.Int(1, 50, log=True), fr.Int(0, 2)])
def test_each_level_lies_in_just_the_interval_that_names_it(variable):
    grid = Grid(cube := read_cube({"n": variable}), 4)
    levels = np.arange(variable.low, variable.high + 1)
    cells = grid.cells(np.array([cube.encode(np.array([n], float)) for n in levels]))
    assert len(np.unique(cells)) == min(4, len(levels))
    for cell, fraction in itertools.product(np.unique(cells)[:, None], [0.001, 0.999]):
        own = levels[cells[:, 0] == cell]
        assert grid.box(cell)["n"] == (own[0], own[-1])
        assert cube.decode(grid.place(cell, fraction))[0] in own
