"""Marks for the cases of a test that take long."""

import pytest


def slow_except(cases, *quick):
    return [case if case in quick else pytest.param(case, marks=pytest.mark.slow) for case in cases]
