"""An evolution strategy that re-runs the offspring whose selection is in doubt."""
