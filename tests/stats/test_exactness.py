"""Whether repeated runs show an output to have no noise."""

import numpy as np
import pytest

from fewruns.stats.exactness import repeats


def judged(values, repeated, **options):
    sites = np.array([*range(len(values)), *repeated])
    return repeats(sites, np.array(values, float)[sites], **options)


def test_one_repeat_that_differs_shows_noise():
    found = repeats(np.array([0, 0, 0, 1, 1]), np.array([1.5, 1.5, 1.5, 2.0, 2.1]))
    assert found.differ and not found.exact and not found.telling.any()


@pytest.mark.parametrize(("site", "needed"), [(0, 2), (1, 6), (3, 50)])
def test_a_value_that_can_agree_by_chance_needs_more_repeats(site, needed):
    values = [2.71, 1, 1, 0, 0, 0]
    assert judged(values, [site] * needed).exact and not judged(values, [site] * (needed - 1)).exact


def test_the_value_that_a_search_heads_for_is_not_worth_repeating():
    assert judged([1, 1, 1, 0, 0], [], high_is_rare=True).telling.tolist() == [1, 1, 1, 0, 0]
    assert judged([1, 1, 1, 0, 0], []).telling.tolist() == [0, 0, 0, 1, 1]
