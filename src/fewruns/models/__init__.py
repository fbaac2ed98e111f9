"""Models of the mean cost, fitted to the runs."""
