"""Finding a run's value in what its program printed or wrote."""
