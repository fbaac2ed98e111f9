"""Spaces, trials, the budget and the bookkeeping that every method shares."""
