"""Every setting of an inversion, under the name of its command-line option."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    import xarray as xr

    from focusinv.geometry import Mesh

    Source: TypeAlias = str | Path | xr.DataArray


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None means "from the survey, or the default"."""

    field: Literal["gravity", "magnetic"] | None = None
    inclination: float | None = None
    declination: float | None = None
    intensity: float | None = None
    date: str | None = None
    height: float | None = None
    topography: "Source | None" = None
    detrend: Literal["none", "mean", "plane"] = "none"
    sigma: float | None = None
    noise: tuple[float, float] | None = None
    cell_size: float | tuple[float, float] | None = None
    layer_thickness: float | None = None
    depth: float | None = None
    pad: int | None = None
    mesh: "str | Path | Mesh | None" = None
    lower: "float | Source | None" = None
    upper: "float | Source | None" = None
    reference: "float | Source | None" = None
    fixed: "Source | None" = None
    solver: Literal["auto", "gkb", "rsvd", "lanczos"] = "auto"
    rank: int | None = None
    rule: Literal["upre", "gcv"] = "upre"
    norm: float = 1.0
    style: Literal["compact", "smooth", "blocky"] = "compact"
    depth_exponent: float | None = None
    doi: bool = False
    precision: Literal["single", "double"] | None = None
    max_iterations: int | None = None
    seed: int = 0
    threads: int | None = None
