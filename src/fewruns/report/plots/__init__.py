"""The pictures that `fewruns.plot` offers, and that the page shows."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install 'fewruns[plot]'") from error
