"""A model for each output, for limits, formulas of the means and several objectives."""
