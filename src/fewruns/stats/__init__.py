"""Pure numerics, with no knowledge of optimizers."""
