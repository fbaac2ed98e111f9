"""What it means when a run omits a constraint."""

import math

import pytest
from _fewruns_box.constraints import Constraints

_ = None


def read(values, told_apart=None):
    """One constraint's value in each run, as it is told. "early" is left out."""
    constraints = Constraints()
    runs = [{} if value is None else {"c": value} for value in values]
    for number, run in enumerate(runs):
        constraints.add(number, run)
    constraints.review(told_apart)
    told = [
        "early" if constraints.came_too_early(number) else constraints.complete(run).get("c")
        for number, run in enumerate(runs)
    ]
    return ["fails" if v != v else v for v in told], " ".join(constraints.notes(str))


@pytest.mark.parametrize(
    ("values", "told", "note"),
    [
        ([1, -2, 0], [1, -2, 0], ""),
        ([_, _, 1, -2], ["early", "early", 1, -2], ""),
        ([1, _, -2, _], [1, "fails", -2, "fails"], "count as failed"),
        ([_, 1, _, 2], [0, 1, 0, 2], "only when it is broken"),
        ([1, -2] + [_] * 9, [1, -2] + ["fails"] * 9, "count as failed"),
        ([1, -2] + [_] * 10, [None] * 12, "may break it"),
        ([1, _, -2] + [_] * 10, [1, "fails", -2] + ["fails"] * 10, "count as failed"),
        ([1, -math.inf, 3, math.inf], [1, -2, 3, math.inf], ""),
        ([-math.inf], [-1], ""),
    ],
)
def test_an_omitted_value(values, told, note):
    found, notes = read(values)
    assert found == told and note in notes and bool(note) == bool(notes)


def test_a_constraint_of_some_settings_is_met_by_the_others():
    told, notes = read([1, _, -3, _], lambda given, omitted: (given, omitted) == ([0, 2], [1, 3]))
    assert told == [1, -2, -3, -2] and "only for some settings" in notes


def test_only_a_change_of_reading_asks_for_a_new_search():
    constraints, changes = Constraints(), []
    for number, run in enumerate([{}, {"a": -1}, {"a": 2}, {}, {"a": 1, "b": 1}, {"a": 0, "b": 0}]):
        constraints.add(number, run)
        changes.append(constraints.review())
    assert changes == [False, True, False, False, True, False]
