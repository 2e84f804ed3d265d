"""Bounds, references and masks against what rock is like."""

from collections.abc import Mapping

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName

_FAR_BEYOND = 5
# g/cm³. No rock is lighter, and no survey's whole ground has such a contrast.
_LIGHTEST_ROCK = 1.0


def prior_values(
    values: Mapping[str, Array | float], active: Array | bool, field: FieldName
) -> list[str]:
    """Warn of a reference or bounds that seem to be in another unit, or absolute densities.

    Parameters
    ----------
    values
        Under "reference", "lower" and "upper": contrasts in g/cm³ or SI, each one number or an
        array in the mesh's shape.
    active
        A mask of the rock in the mesh's shape, or True if there is no air.
    field
        "gravity" for densities, or "magnetic" for susceptibilities.
    """
    kind, usual = FIELDS[field], {}
    for name, cells in values.items():
        largest = float(np.abs(cells).max(where=np.isfinite(cells), initial=0))
        if largest > _FAR_BEYOND * kind.largest_contrast:
            other = "kg/m³" if field == "gravity" else "thousandths"
            return [
                f"--{name} reaches {largest:g} {kind.property_unit}, far beyond any rock. Is it in "
                f"{other}? Then divide it by 1000, to {largest / 1000:g}."
            ]
        rock = np.asarray(cells)[active if np.ndim(cells) else True]
        # Cells of which nothing is known have no bound.
        if (known := rock[np.isfinite(rock)]).size:
            usual[name] = float(np.median(known))
    name = max(("reference", "lower"), key=lambda name: usual.get(name, 0))
    if field != "gravity" or usual.get(name, 0) < _LIGHTEST_ROCK:
        return []
    if name == "lower" and np.mean(np.isfinite(values[name])) < 0.5 and usual[name] < 2:
        return []
    host = usual["reference"] if name == "reference" else 2.67
    shifted = " ".join(f"--{n}={usual[n] - host:.3g}" for n in ("lower", "upper") if n in usual)
    return [
        f"--{name} is about {usual[name]:.3g} g/cm³, like an absolute density, but the model holds "
        f"contrasts with the host rock. Take the host's density, such as {host:.3g}, off the "
        f"reference and the bounds{f', as in {shifted}' if shifted else ''}. Or give "
        f"--background {host:.3g}."
    ]


def fixed_cells(mask: Array, active: Array | bool) -> list[str]:
    """Warn if --fixed looks like a UBC-GIF file of active cells, where 1 is free and not held.

    ``mask`` has the file's values in the mesh's shape. ``active`` is as for `prior_values`.
    """
    rock = mask[np.broadcast_to(active, mask.shape)]
    share, is_signed = np.mean(rock != 0), rock.min() == -1 and rock.max() == 1
    if share <= 0.5 and not is_signed:
        return []
    signs = ", and has -1 beside 1" if is_signed else ""
    return [
        f"--fixed holds {100 * share:.0f} % of the cells{signs}. "
        "Cells that are not 0 are fixed, whereas in a UBC active-cell file 1 is free. If it is "
        "such a file, write 0 for the free cells and 1 for the others."
    ]
