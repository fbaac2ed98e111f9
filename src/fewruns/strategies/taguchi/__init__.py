"""Orthogonal arrays to find the region, then an epsilon-greedy search inside it."""
