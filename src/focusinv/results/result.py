"""What `invert` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from focusinv.domain import FieldName, Mesh
from focusinv.inversion.protocol import Iteration
from focusinv.settings import Settings

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """A finished inversion.

    ``model`` is named density or susceptibility, on (upward, northing, easting), with NaN for air.
    ``data`` holds easting, northing, upward, observed, predicted and sigma along ``station``, for
    the data that were fitted. ``settings`` are as resolved, so that they repeat the run.
    ``notes`` say what was assumed, and ``warnings`` what to doubt. ``doi`` is the
    depth-of-investigation index, where it was asked for: near 0 where the data decide the model,
    and near 1 where the reference does.
    """

    model: "xr.DataArray"
    data: "xr.Dataset"
    mesh: Mesh
    field: FieldName
    crs: str | None
    settings: Settings
    converged: bool
    stop_reason: str
    chi2_scaled: float
    history: tuple[Iteration, ...]
    solve_seconds: float
    peak_memory_mb: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doi: "xr.DataArray | None" = None

    @property
    def iterations(self) -> int:
        return len(self.history)

    def __repr__(self) -> str:
        return (
            f"Result({self.stop_reason} after {self.iterations} iterations, "
            f"scaled χ² {self.chi2_scaled:.2f}, {self.mesh.n_cells:,} cells)"
        )
