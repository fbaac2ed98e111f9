"""The books of a search: its log of events, budget, seeds, confirmation and recommendation."""
