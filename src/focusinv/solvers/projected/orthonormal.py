"""An orthonormal basis by block Gram-Schmidt, with about half the work of Householder's."""

import numpy as np
from scipy.linalg import blas, lapack

from focusinv.arrays import Array

_PANEL = 128
# Rounding leaves a little of a row's size along each panel that it has passed. That is taken out
# again if the row has since shrunk by this factor.
_SHRUNK = 30


def orthonormal_rows(block: Array) -> Array:
    """In place. The first k rows keep their span, for every k."""
    sizes: list[float] = []
    for first in range(0, len(block), _PANEL):
        panel, later = block[first : first + _PANEL], block[first + _PANEL :]
        sizes.append(float(np.linalg.norm(panel.astype(float), axis=1).max()))
        if stale := sum(size > _SHRUNK * sizes[-1] for size in sizes):
            _project_out(block[: stale * _PANEL], panel)
        if _SHRUNK * _orthonormalise(panel) < sizes[-1] and first:
            _project_out(block[:first], panel)
            _orthonormalise(panel)
        if len(later):
            _project_out(panel, later)
    return block


def _orthonormalise(panel: Array) -> float:
    """In place. It gives the least that was left of any row, beside those before it."""
    geqrt, gemqrt = lapack.get_lapack_funcs(("geqrt", "gemqrt"), (panel,))
    reflectors, triangles, _ = geqrt(min(32, len(panel)), panel.T)
    panel[:] = gemqrt(
        reflectors, triangles, np.eye(*panel.shape, dtype=panel.dtype).T, overwrite_c=True
    )[0].T
    return float(np.abs(reflectors.diagonal()).min())


def _project_out(basis: Array, rows: Array) -> None:
    gemm = blas.get_blas_funcs("gemm", (rows,))
    result = gemm(-1, basis.T, (rows @ basis.T).T, 1, rows.T, overwrite_c=True)
    if not np.may_share_memory(result, rows):
        rows[:] = result.T
