"""Pointing out a column that no flag names, though it explains much of what looks like noise."""

from __future__ import annotations

import shlex

import numpy as np

from fewruns.base.arrays import FloatArray, IntArray
from fewruns.base.checks import brief
from fewruns.cli.table.notes import warn
from fewruns.cli.table.units import is_number
from fewruns.stats.groups import group

SIGNIFICANCE, MOST_KINDS = 1e-3, 30


def warn_of_overlooked(
    columns: dict[str, list[str]], run_columns: list[str], designs: IntArray, values: FloatArray
) -> None:
    """Run numbers that matter are shared seeds. Text that matters names kinds of rows."""
    for heading, cells in columns.items():
        kinds, codes = np.unique(cells, return_inverse=True)
        is_text = len(kinds) <= MOST_KINDS and all(kind and not is_number(kind) for kind in kinds)
        if (is_text or heading in run_columns) and _explains_noise(designs, codes, values):
            if heading in run_columns:
                warn(
                    f"the designs rise and fall together with {brief(heading)}; if they share "
                    f"seeds, --paired {shlex.quote(heading)} compares them more sharply"
                )
            else:
                warn(
                    f"each design's mean mixes rows whose values differ by {brief(heading)}; "
                    f"--where {shlex.quote(f'{heading}={cells[0]}')} keeps one kind, and "
                    f"--design {shlex.quote(heading)} sets them apart"
                )


def _explains_noise(designs: IntArray, kinds: IntArray, values: FloatArray) -> bool:
    """The F test of the second factor in a two-way analysis of variance."""
    from scipy.special import fdtrc

    by_design = group(designs, values, int(designs.max()) + 1)
    before, dof_before = by_design.pooled_variance()
    dof = dof_before - int(kinds.max())
    by_kind = group(kinds, values - by_design.means[designs], int(kinds.max()) + 1)
    after = float(by_kind.squares.sum()) / max(dof, 1)
    if not 3 <= dof < dof_before or after >= before / 2:
        return False
    explained = (before * dof_before - after * dof) / (dof_before - dof)
    return bool(fdtrc(dof_before - dof, dof, explained / max(after, before * 1e-12)) < SIGNIFICANCE)
