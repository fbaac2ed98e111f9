"""The public optimizers, and the ways to make one."""
