"""Components that follow from others outside the sources, as gdd does from gnn and gee."""

from collections import defaultdict

import numpy as np

from focusinv.arrays import Array
from focusinv.kernels.kernel import Kernel, KernelTable

# Smaller than this, a difference between kernels of unit size is rounding.
_ROUNDING = 1e-12
# A component is not made from others that nearly cancel, which would magnify their errors.
_LARGEST_FACTOR = 2.0


def independent_rows(kernels: KernelTable) -> tuple[KernelTable, Array | None]:
    """A subset of the components in ``kernels``, and the matrix that gives them all from it.

    The matrix is shaped (components, subset). It is None if no component follows from the others.
    """
    terms = [_harmonic_terms(row) for row in kernels.rows]
    keys = sorted({key for row in terms for key in row})
    vectors = np.array([[row.get(key, 0.0) for key in keys] for row in terms])
    sizes = np.linalg.norm(vectors, axis=1)
    vectors /= sizes[:, None]
    kept, mixing = [0], np.eye(len(terms))
    for row, vector in enumerate(vectors[1:], 1):
        factors = np.linalg.lstsq(vectors[kept].T, vector)[0]
        follows = np.abs(factors @ vectors[kept] - vector).max() < _ROUNDING
        if follows and np.abs(factors).max() <= _LARGEST_FACTOR:
            mixing[row, kept] = factors * sizes[row] / sizes[kept]
        else:
            kept.append(row)
    if len(kept) == len(terms):
        return kernels, None
    return KernelTable([kernels.rows[row] for row in kept]), mixing[:, kept]


def _harmonic_terms(row: tuple[Kernel, ...]) -> dict[tuple[int, str], float]:
    """By source and axes, with Laplace's equation put in for two derivatives upwards."""
    terms: dict[tuple[int, str], float] = defaultdict(float)
    for source, kernel in enumerate(row):
        for axes, factor in kernel.terms.items():
            if axes.endswith("uu"):
                for level in ("ee", "nn"):
                    terms[source, "".join(sorted(axes[:-2] + level))] -= factor
            else:
                terms[source, axes] += factor
    return terms
