"""What is known of the model beforehand: bounds, the reference model and fixed cells."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.checks import size
from focusinv.domain import FieldName, Mesh
from focusinv.domain.mesh_core import Core
from focusinv.errors import InputError
from focusinv.io.models import read_cells
from focusinv.settings import Settings

_ABSURD = 1e9
_DEFAULT_MESH = " This mesh was drawn from the survey: give the model's own with --mesh."


@dataclass(frozen=True, eq=False)
class Priors:
    """Each is one value, or an array in the mesh's shape."""

    lower: Array | float
    upper: Array | float
    reference: Array | float
    fixed: Array | bool


def read_priors(
    settings: Settings,
    mesh: Mesh,
    core: Core | None,
    active: Array | bool,
    notes: list[str],
    warnings: list[str],
) -> Priors:
    """``core`` is given where ``mesh`` was cut from, or padded around, the user's mesh."""

    def values(name: str, blank: float) -> Any:
        source = getattr(settings, name)
        if source is None or isinstance(source, float):
            return blank if source is None else source
        try:
            cells = _on_mesh(source, mesh, core, notes, settings.field)
        except InputError as error:
            hint = _DEFAULT_MESH if core is None and "mesh" in str(error) else ""
            raise InputError(f"--{name}: {error}{hint}") from None
        if (largest := np.abs(cells).max(where=np.isfinite(cells), initial=0)) > _ABSURD:
            raise InputError(f"--{name} holds {largest:g}; expected g/cm³ or SI, with NaN for air.")
        return np.where(np.isnan(cells) | ~np.asarray(active), blank, cells)

    lower, upper = values("lower", -math.inf), values("upper", math.inf)
    reference, mask = values("reference", 0.0), values("fixed", 0.0)
    fixed = mask != 0
    if swapped := np.count_nonzero(lower > upper):
        raise InputError(
            f"The lower bound is above the upper bound in {swapped:,} cells. "
            "Are --lower and --upper swapped?"
        )
    if not np.any(active & np.logical_not(fixed) & (lower < upper)):
        raise InputError(
            "Every cell is fixed or has equal bounds, so there is nothing to invert for. "
            "--fixed should be 0 in the cells that are free."
        )
    if settings.fixed is not None:
        held = "0, with no --reference" if settings.reference is None else "the reference model"
        notes.append(f"{np.count_nonzero(fixed):,} cells are held at {held}.")
        warnings += size.fixed_cells(mask, active)
    assert settings.field is not None
    given = {"reference": reference, "upper": upper, "lower": lower}
    warnings += size.prior_values(given, active, settings.field)
    return Priors(lower, upper, reference, fixed)


def _on_padded_mesh(source: Any, core: Core, notes: list[str], field: FieldName | None) -> Array:
    """From a model on the whole mesh or, as an earlier run wrote it, on the core."""
    try:
        return read_cells(source, core.whole, notes, field)
    except InputError as error:
        cells = np.full(core.whole.shape, np.nan)
        try:
            cells[:, core.rows, core.columns] = read_cells(source, core.mesh, notes, field)
        except InputError:
            raise error from None
    return cells


def _on_mesh(
    source: Any, mesh: Mesh, core: Core | None, notes: list[str], field: FieldName | None
) -> Array:
    if core is not None and mesh.cell_size is None:
        return _on_padded_mesh(source, core, notes, field)
    if core is None or core.whole is mesh:
        return read_cells(source, mesh, notes, field)
    try:
        cells = read_cells(source, core.whole, notes, field)[:, core.rows, core.columns]
    except InputError as error:
        try:
            return read_cells(source, mesh, notes, field)
        except InputError:
            raise error from None
    pad = (mesh.shape[2] - core.mesh.shape[2]) // 2
    return np.pad(cells, ((0, 0), (pad, pad), (pad, pad)), constant_values=np.nan)
