"""Regions of known rock on a mesh."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.domain.knowledge import Region

# A contrast that is given with no deviation is in doubt by this share.
_USUAL_DOUBT = 0.1
# In g/cm³ or SI, far below any contrast of real rock.
LEAST_DEVIATION = 1e-7


class Regions:
    """The ``regions`` in the cells that are ``free``. Of two that overlap, the later counts.

    ``free`` broadcasts to the mesh. ``shares`` is sparse, (regions, flat cells), from 0 to 1.
    ``means`` and ``deviations`` are those of each region's contrast, in g/cm³ or SI.
    """

    def __init__(self, regions: tuple[Region, ...], free: Array | bool) -> None:
        self.means = np.array([region.mean for region in regions])
        given = [region.deviation or _USUAL_DOUBT * abs(region.mean) for region in regions]
        self.deviations = np.maximum(given, LEAST_DEVIATION)
        self._shape = regions[0].share.shape if regions else (1, 1, 1)
        rows, room = [], np.ones(self._shape, np.float32)
        for region in reversed(regions):
            share = np.minimum(region.share * free, room, dtype=np.float32)
            rows.append(sparse.csr_array(share.reshape(1, -1)))
            room -= share
        self.shares = sparse.vstack(rows[::-1], "csr") if rows else sparse.csr_array((0, 1))

    def __len__(self) -> int:
        return self.means.size

    def share(self, index: int) -> Array:
        """The share of each cell that is in region ``index``, in the mesh's shape."""
        return self.shares[[index]].toarray().reshape(self._shape)

    def filled_with(self, values: Array) -> Array:
        """The model that has one of the ``values`` in each region, and 0 elsewhere."""
        return (values @ self.shares).reshape(self._shape)

    def greatest(self, values: Array) -> Array:
        """Each region's greatest share times value, for positive ``values`` in the mesh's shape."""
        return (self.shares * values.ravel()).max(axis=1).toarray().ravel()

    def laid_over(self, reference: Array | float) -> Array:
        """The ``reference``, with each region's mean in it. It broadcasts to the mesh."""
        inside = self.filled_with(np.ones(len(self)))
        return reference * (1 - inside) + self.filled_with(self.means)
