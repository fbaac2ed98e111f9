"""Settings and results that come from tables: pandas' objects, records and masked arrays."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from fewruns.base.checks import brief
from fewruns.base.errors import SpaceError


def table_rows(table: Any) -> list[dict[Any, Any]] | None:
    """The rows of a data frame, or None for anything else. Iterating gives its columns instead."""
    if _is_pandas(table, "DataFrame"):
        _check_labels(table.columns)
        return list(table.to_dict("records"))
    return list(table.to_dicts()) if hasattr(table, "to_dicts") else None  # as in Polars


def as_dict(row: Any) -> Any:
    """A row with named entries as a dict. Anything else comes back as it is."""
    if (rows := table_rows(row)) is not None:
        return rows[0] if len(rows) == 1 else row
    if _is_pandas(row, "Series"):
        _check_labels(row.index)
        return row.to_dict()
    if isinstance(row, tuple) and hasattr(row, "_asdict"):
        return row._asdict()
    if isinstance(row, np.void) and row.dtype.names:
        return dict(zip(row.dtype.names, row.item(), strict=True))
    return row


def as_entries(row: Any) -> np.ndarray:
    """A row's entries in their order, with None for those that are masked."""
    if (rows := table_rows(row)) is not None and len(rows) == 1:
        row = list(rows[0].values())
    return np.asarray(row.tolist() if isinstance(row, np.ndarray | np.void) else row, object)


def as_cell(value: Any) -> Any:
    """What an array or a table of one cell holds, or None if that is marked as missing."""
    if _is_pandas(value, "Series", "DataFrame", "Index") and value.size == 1:
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.size == 1:
        value = None if np.ma.is_masked(value) else value.item()
    return None if any(value is missing for missing in from_pandas("NA", "NaT")) else value


def from_pandas(*names: str) -> tuple[Any, ...]:
    """Whoever has an object of pandas has imported it. Another thread may be halfway through."""
    known = getattr(sys.modules.get("pandas"), "__dict__", {})
    return tuple(known[name] for name in names if name in known)


def _is_pandas(value: Any, *classes: str) -> bool:
    return isinstance(value, from_pandas(*classes))


def _check_labels(labels: Any) -> None:
    if labels.has_duplicates:
        raise SpaceError(f"a table's columns need different names, got {brief(list(labels))}")
