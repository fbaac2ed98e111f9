"""The user's own Python objects: what they hold, which of them `f` reaches, and lending them."""
