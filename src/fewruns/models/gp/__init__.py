"""A Gaussian process that learns how to scale its inputs and its output."""
