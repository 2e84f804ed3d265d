"""The paper's magnetic inversion written again from its text, to check the product against.

It imports nothing of the product: G comes from its own prism formula and is stored in full, and
all is in double precision.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

DEPTH_EXPONENT = 1.4


class Step(NamedTuple):
    alpha: float
    chi2_scaled: float


def sensitivity(
    shape: tuple[int, int, int],
    extent: tuple[float, float, float],
    inclination: float,
    declination: float,
    intensity: float,
) -> np.ndarray:
    """nT for each SI, with a station on top of each column. ``extent`` is east, north, depth."""
    layers, rows, columns = shape
    dip, azimuth = math.radians(inclination), math.radians(declination)
    e, n, d = math.cos(dip) * math.sin(azimuth), math.cos(dip) * math.cos(azimuth), math.sin(dip)
    z, y, x = np.meshgrid(
        np.linspace(1e-9, extent[2], layers + 1),  # the stations are just outside the cells
        (np.arange(-rows, rows) + 0.5) * extent[1] / rows,
        (np.arange(-columns, columns) + 0.5) * extent[0] / columns,
        indexing="ij",
    )
    r = np.sqrt(x * x + y * y + z * z)
    corners = (
        2 * (e * n * np.log(z + r) + e * d * np.log(y + r) + n * d * np.log(x + r))
        - e * e * np.arctan(y * z / (x * r))
        - n * n * np.arctan(x * z / (y * r))
        - d * d * np.arctan(x * y / (z * r))
    )
    by_offset = intensity / (4 * math.pi) * np.diff(np.diff(np.diff(corners, axis=0), axis=1))
    matrix = np.empty((rows, columns, *shape))
    for row, column in np.ndindex(rows, columns):
        south, west = rows - 1 - row, columns - 1 - column
        matrix[row, column] = by_offset[:, south : south + rows, west : west + columns]
    return matrix.reshape(rows * columns, -1)


def invert(
    matrix: np.ndarray,
    data: np.ndarray,
    sigma: np.ndarray,
    depth: np.ndarray,
    bounds: tuple[float, float],
    *,
    factorization: str,
    rank: int,
    max_iterations: int,
    seed: int,
) -> tuple[np.ndarray, list[Step]]:
    """IRLS with the paper's defaults. ``factorization`` is "rsvd", or the exact SVD "truncated"
    to ``rank`` terms, or the "whole" of it."""
    m, n = matrix.shape
    generator = np.random.default_rng(seed)
    model, residual, focusing = np.zeros(n), data / sigma, np.ones(n)
    steps: list[Step] = []
    while len(steps) < max_iterations and (not steps or steps[-1].chi2_scaled > 1):
        inverse_weights = depth**DEPTH_EXPONENT * focusing
        weighted = matrix * inverse_weights
        weighted /= sigma[:, None]
        if factorization == "rsvd":
            left, values, right = _randomized_svd(weighted, rank, generator)
        else:
            left, values, right = _exact_svd(weighted, m if factorization == "whole" else rank)
        along = left.T @ residual
        alpha = _upre(values, along) if steps else (n / m) ** 3.5 * values[0] / values.mean()
        filtered = values / (values**2 + alpha**2) * along
        change = weighted.T @ (left @ (filtered / values)) if right is None else right @ filtered
        previous, model = model, np.clip(model + inverse_weights * change, *bounds)
        focusing = ((model - previous) ** 2 + 1e-9) ** 0.25
        residual = (data - matrix @ model) / sigma
        steps.append(Step(float(alpha), float(residual @ residual / (m + math.sqrt(2 * m)))))
    return model, steps


def _randomized_svd(
    matrix: np.ndarray, rank: int, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Algorithm 2, with the SVD of B in place of the eigenvectors of BᵀB."""
    q = generator.standard_normal((rank * 105 // 100, len(matrix))).T
    for factor in (matrix.T, matrix, matrix.T):
        q = linalg.qr(factor @ q, mode="economic")[0]
    left, values, small = linalg.svd(matrix @ q, full_matrices=False)
    return left[:, :rank], values[:rank], q @ small[:rank].T


def _exact_svd(matrix: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray, None]:
    """The right vectors are not formed, since they are Aᵀ U Σ⁻¹."""
    squares, left = linalg.eigh(matrix @ matrix.T, driver="evd")
    rank = min(rank, int(np.count_nonzero(squares > 0)))
    return left[:, ::-1][:, :rank].copy(), np.sqrt(squares[::-1][:rank]), None


def _upre(values: np.ndarray, along: np.ndarray) -> float:
    alphas = np.geomspace(values[-1], values[0], 1000)
    passed = values**2 / (values**2 + alphas[:, None] ** 2)
    return alphas[np.argmin((1 - passed) ** 2 @ along**2 + 2 * passed.sum(axis=1))]
