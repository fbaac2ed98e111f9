"""Solvers scored on noisy problems by the true value of the answer that they return."""
