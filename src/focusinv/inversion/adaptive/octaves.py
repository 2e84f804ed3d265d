"""A covariance with structure at every scale, as a sum over octaves.

Each octave is a smooth random field on a lattice twice as coarse as the last, with a covariance of
its own between the layers.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erf

from focusinv.arrays import Array
from focusinv.inversion.adaptive.refinement import Refinement
from focusinv.system.compiled import is_large
from focusinv.system.threads import ALONE, Team


class Octaves:
    """For a mesh of this ``shape``, with octaves of up to ``longest`` metres.

    ``widths`` are those of its columns, north and east.
    """

    def __init__(
        self, shape: Sequence[int], widths: Sequence[float], longest: float, dtype: np.dtype
    ) -> None:
        self.widths, counts, steps = tuple(widths), list(shape[1:]), list(widths)
        self._refinements: list[Refinement] = []
        lengths, chains = [], [np.eye(count)[count // 2] for count in counts]
        # The variance of each octave's field for white coefficients.
        self._gains = []
        self._shapes: list[tuple[int, ...]] = []
        while True:
            self._shapes.append(tuple(counts))
            lengths.append(math.sqrt(steps[0] * steps[1]))
            self._gains.append(math.prod(float(chain @ chain) for chain in chains))
            if 2 * lengths[-1] > longest and len(lengths) > 1:
                break
            # The long side of oblong cells waits until the short one has caught up.
            axes = [axis for axis in (0, 1) if steps[axis] < 1.5 * min(steps)]
            self._refinements.append(
                Refinement(counts, axes, dtype, is_large(math.prod(shape), dtype))
            )
            for axis, matrix in self._refinements[-1].matrices.items():
                chains[axis] = chains[axis] @ matrix
                counts[axis], steps[axis] = matrix.shape[1], 2 * steps[axis]
        self.lengths = np.array(lengths)

    def spectra(self, wavenumbers: Array) -> Array:
        """Each octave's horizontal spectrum for a unit variance, shaped (octaves, wavenumbers)."""
        lengths = self.lengths[:, None]
        # The finest octave is made of boxes, whose spectrum is near a Gaussian's too.
        spreads = np.where(lengths > lengths[0], 3, 12)
        return 4 * np.pi / spreads * lengths**2 * np.exp(-((wavenumbers * lengths) ** 2) / spreads)

    def times(
        self, verticals: Sequence[Array], values: Array, team: Team = ALONE, octave: int = 0
    ) -> Array:
        """The covariance times ``values``, for each octave's covariance between the layers."""
        result = team.mixed(verticals[octave] / self._gains[octave], values)
        if octave == len(self._refinements):
            return result
        step, count = self._refinements[octave], len(values)
        coarse = np.empty((count, *self._shapes[octave + 1]), values.dtype)
        team.over(count, lambda some: step.restrict(values[some], coarse[some]), values.size)
        smooth = self.times(verticals, coarse, team, octave + 1)
        team.over(count, lambda some: step.add_refined(smooth[some], result[some]), values.size)
        return result

    def draw(self, roots: Sequence[Array], random: np.random.Generator) -> Array:
        """A field of that covariance. Each octave's is root @ root.T between the layers."""
        field = None
        for octave, root in reversed(list(enumerate(roots))):
            white = random.standard_normal((root.shape[1], *self._shapes[octave]), root.dtype)
            own = np.tensordot(root / math.sqrt(self._gains[octave]), white, 1)
            if field is not None:
                self._refinements[octave].add_refined(field, own)
            field = own
        assert field is not None
        return field


def between_cells(edges: Array, length: float) -> Array:
    """The correlation exp(−¾ (x / length)²), averaged over each pair of cells along one axis."""
    lag = np.subtract.outer(edges, edges) * (math.sqrt(0.75) / length)
    twice_integrated = (math.sqrt(math.pi) * lag * erf(lag) + np.expm1(-(lag**2))) / 2
    widths = np.diff(edges) * (math.sqrt(0.75) / length)
    return (-np.diff(np.diff(twice_integrated, axis=0), axis=1) / np.outer(widths, widths)).clip(0)
