"""The inverse Cholesky factors of many small matrices."""

import numpy as np

from focusinv.arrays import Array

_BLOCK = 4


def last_rows_of_inverse_root(matrices: Array, count: int) -> Array:
    """The last ``count`` rows of each. ``matrices`` is (many, n, n), and 4 divides n."""
    factor, size = np.linalg.cholesky(matrices), matrices.shape[-1]
    # NumPy has no stacked triangular solve, and its general one is slow on small matrices.
    steps = size // _BLOCK
    blocks = np.einsum("gbibj->ijbg", factor.reshape(-1, steps, _BLOCK, steps, _BLOCK)).copy()
    inverses = np.zeros_like(blocks)
    for row in range(_BLOCK):
        inverses[row, row] = 1
        inverses[row] -= (blocks[row, :row, None] * inverses[:row]).sum(axis=0)
        inverses[row] /= blocks[row, row]
    inverses = inverses.transpose(2, 3, 0, 1).copy()
    rows = np.zeros((len(factor), count, size))
    rows[..., size - count :] = np.eye(count)
    for block in reversed(range(steps)):
        own, later = slice(block * _BLOCK, (block + 1) * _BLOCK), slice((block + 1) * _BLOCK, None)
        # The inverse is triangular too.
        some = rows[:, max(own.start - (size - count), 0) :]
        left = some[..., own] - some[..., later] @ factor[:, later, own]
        np.matmul(left, inverses[block], some[..., own])
    return rows
