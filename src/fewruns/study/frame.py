"""The history as a flat table."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from fewruns.problem.outcome import Estimate
from fewruns.problem.term_tables import lent_by

OWN_COLUMNS = ("id", "seed", "value", "stderr", "state")
VARIABLE_PREFIX, OUTPUT_PREFIX, ERROR_SUFFIX = "x.", "outputs.", ".stderr"


def to_frame(history: list[dict[str, Any]]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas; install it with: pip install pandas") from None

    settings = [flat_setting(row["x"]) for row in history]
    results = [flat_outputs(row.get("outputs", {})) for row in history]
    columns: dict[str, Any] = {
        name: pd.array([row[name] for row in history], "Int64") for name in ("id", "seed")
    }
    if history and "design" in history[0]:
        columns["design"] = [row["design"] for row in history]
    for prefix, records in ((VARIABLE_PREFIX, settings), (OUTPUT_PREFIX, results)):
        for name in _names(records):
            cells = [record.get(name) for record in records]
            columns[unused(name, prefix, {*OWN_COLUMNS, *columns})] = pd.Series(cells)
    for name in ["value"] + ["stderr"] * any("stderr" in row for row in history):
        columns[name] = pd.Series([row.get(name) for row in history], dtype=float)
    return pd.DataFrame(columns | {"state": [row["state"] for row in history]})


def flat_setting(x: Any) -> dict[str, Any]:
    """A setting by the names that a formula would use. A design without parts is just `x`."""
    return {str(name): part for name, part in lent_by(x).items()} or {"x": x}


def flat_outputs(outputs: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, output in outputs.items():
        if isinstance(output, Estimate):
            flat |= {name: output.mean, name + ERROR_SUFFIX: output.stderr}
        else:
            flat[name] = output
    return flat


def _names(records: Iterable[dict[str, Any]]) -> Iterable[str]:
    return dict.fromkeys(name for record in records for name in record)


def unused(name: str, prefix: str, taken: Collection[str]) -> str:
    while name in taken:
        name = prefix + name
    return name
