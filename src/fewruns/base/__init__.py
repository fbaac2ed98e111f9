"""Errors, checks of arguments and array types, which every layer uses."""
