"""A search that fits a model to the runs, and runs what would teach it most about the minimum."""
