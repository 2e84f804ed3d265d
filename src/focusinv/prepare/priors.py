"""What is known of the model beforehand: bounds, the reference model and fixed cells."""

import math
from collections.abc import Callable
from functools import partial
from os.path import exists
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.checks import size
from focusinv.domain import Mesh
from focusinv.domain.mesh_core import Core
from focusinv.errors import InputError
from focusinv.inversion.problem import Prior
from focusinv.io.models import is_own_model, read_model, read_properties
from focusinv.prepare.knowledge.values import LIGHTEST
from focusinv.prepare.magnetisation import sources_of
from focusinv.settings import Settings

_ABSURD = 1e9
_DEFAULT_MESH = " The run's mesh was drawn from the survey: give the model's own with --mesh."


def read_prior(
    settings: Settings,
    mesh: Mesh,
    core: Core | None,
    active: Array | bool,
    depth: Array,
    notes: list[str],
    warnings: list[str],
) -> Prior:
    """One property's prior, from its settings and each cell's ``depth`` below the sensor in m.

    ``core`` is given where ``mesh`` was cut from, or padded around, the user's mesh. The
    reference of a vector run may have an axis in front, for east, north and up.
    """
    assert settings.field is not None and isinstance(settings.depth_exponent, float)

    def values(name: str, blank: float) -> Any:
        source = getattr(settings, name)
        if source is None or isinstance(source, float):
            return blank if source is None else _contrasts(name, source, settings, warnings)
        read = partial(read_model, source, notes=notes, field=settings.field)
        if name == "reference" and settings.magnetisation == "vector":
            read = partial(_read_vector, notes, source)
        try:
            cells = _on_mesh(read, mesh, core)
        except InputError as error:
            is_missing = isinstance(source, str | Path) and not exists(source)  # noqa: PTH110
            hint = _DEFAULT_MESH if core is None and not is_missing else ""
            raise InputError(f"--{name}: {error}{hint}") from None
        if (largest := np.abs(cells).max(where=np.isfinite(cells), initial=0)) > _ABSURD:
            raise InputError(f"--{name} holds {largest:g}; expected g/cm³ or SI, with NaN for air.")
        cells = _contrasts(name, cells, settings, warnings)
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
        level = "the background" if settings.background else "0"
        held = (
            f"{level}, with no --reference" if settings.reference is None else "the reference model"
        )
        notes.append(f"{np.count_nonzero(fixed):,} cells are held at {held}.")
        warnings += size.fixed_cells(mask, active)
    one_number = np.linalg.norm(reference, axis=0) if np.ndim(reference) == 4 else reference
    given = {"reference": one_number, "upper": upper, "lower": lower}
    warnings += size.prior_values(given, active, settings.field)
    source = sources_of(settings)[0]
    return Prior(depth, settings.depth_exponent, lower, upper, reference, fixed, source)


def _contrasts(option: str, values: Any, settings: Settings, warnings: list[str]) -> Any:
    """The values of a bound or of the reference, less any background."""
    source, background = getattr(settings, option), settings.background
    if not background or option == "fixed" or is_own_model(source):
        return values
    assert isinstance(background, float)
    known = np.asarray(values)[np.isfinite(values)]
    usual = np.median(known) if known.size else math.nan
    if settings.field == "gravity" and usual < LIGHTEST:
        if hasattr(source, "dims"):
            return values  # the model of an earlier result
        text = (
            f"--{option} is {'about ' * (known.size > 1)}{usual:g} g/cm³, lighter than any rock. "
            f"With --background it is absolute: a contrast of {usual:g} is {background + usual:g}."
        )
        if option != "lower" or usual < 0:
            raise InputError(text)
        warnings.append(text)
    is_labelled_susceptibility = settings.field == "magnetic" and hasattr(source, "dims")
    if is_labelled_susceptibility and option == "reference" and usual < background / 2:
        warnings.append(
            f"The reference is mostly far below the background of {background:g}, so it was taken "
            "for contrasts, as the model of an earlier result is."
        )
        return values
    return values - background


def _read_vector(notes: list[str], source: Any, mesh: Mesh) -> Array:
    """Its three parts, or else one susceptibility for each cell."""
    held = read_properties(source, mesh, "magnetic", notes)
    parts = held.get("magnetic", next(iter(held.values())))
    return parts if len(parts) == 3 else parts[0]


def _on_mesh(read: Callable[[Mesh], Array], mesh: Mesh, core: Core | None) -> Array:
    """From a model on the user's mesh or else, as an earlier run wrote it, on that run's core."""
    if core is None or (core.whole is mesh and core.mesh is mesh):
        return read(mesh)
    is_padded = mesh.cell_size is None
    try:
        cells = read(core.whole)
    except InputError as error:
        try:
            cells = read(core.mesh if is_padded else mesh)
        except InputError:
            raise error from None
        return _placed(cells, mesh, core.rows.start, core.columns.start) if is_padded else cells
    if is_padded:
        return cells
    pad = (mesh.shape[2] - core.mesh.shape[2]) // 2
    return _placed(cells[..., core.rows, core.columns], mesh, pad, pad)


def _placed(cells: Array, mesh: Mesh, row: int, column: int) -> Array:
    """With its south-west corner there, and NaN around it."""
    whole = np.full((*cells.shape[:-2], *mesh.shape[1:]), np.nan)
    whole[..., row : row + cells.shape[-2], column : column + cells.shape[-1]] = cells
    return whole
