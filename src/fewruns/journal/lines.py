"""One record as one line of strict JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from fewruns.base.checks import brief


def _builtin(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range | Set):
        return list(value) if isinstance(value, range) else sorted(value)
    raise TypeError(f"JSON cannot hold {brief(value)}")


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_builtin).encode


def to_line(record: Any) -> bytes:
    """Raises TypeError or ValueError for what JSON cannot hold."""
    return _encode(record).encode("ascii") + b"\n"


def from_line(line: bytes) -> dict[str, Any]:
    """Raises ValueError for anything but a JSON object."""
    try:
        record = json.loads(line.decode())
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON ({error.msg}: column {error.colno})") from None
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    if not isinstance(record, dict):
        raise ValueError(f"it is not a JSON object, got {brief(record)}")
    return record
