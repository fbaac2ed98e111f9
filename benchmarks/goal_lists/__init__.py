"""Lists of designs under limits, formulas and several objectives."""
