"""Telling the user of a guess that was made about a table."""

import warnings


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
