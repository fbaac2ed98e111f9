"""Searches with limits, formulas of the means and several objectives."""

PAGE = "evidence/goals.md"
