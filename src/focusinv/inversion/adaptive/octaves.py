"""A covariance with structure at every scale, as a sum over octaves.

Each octave is a smooth random field on a lattice twice as coarse as the last, with a covariance of
its own between the layers.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erf

from focusinv.arrays import Array
from focusinv.operators.banded import Banded
from focusinv.system.threads import ALONE, Team


class Octaves:
    """For ``counts`` columns of these ``widths``, both north and east, up to ``longest`` metres."""

    def __init__(
        self, counts: Sequence[int], widths: Sequence[float], longest: float, dtype: np.dtype
    ) -> None:
        self.widths, counts, steps = tuple(widths), list(counts), list(widths)
        self._refinements: list[dict[int, tuple[Banded, Banded]]] = []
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
            self._refinements.append({})
            # The long side of oblong cells waits until the short one has caught up.
            for axis in [axis for axis in (0, 1) if steps[axis] < 1.5 * min(steps)]:
                matrix = _refinement(counts[axis]).astype(dtype)
                self._refinements[-1][axis - 2] = Banded(matrix.T), Banded(matrix)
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
        result, flat = np.empty(values.shape, values.dtype), values.reshape(len(values), -1)
        steps = self._refinements[octave] if octave < len(self._refinements) else {}
        vertical = verticals[octave] / self._gains[octave]

        def restrict(layers: slice) -> Array:
            np.matmul(vertical[layers], flat, out=result[layers].reshape(-1, flat.shape[1]))
            part = values[layers]
            for axis, (to_coarse, _) in steps.items():
                part = to_coarse.along(axis, part)
            return part

        def refine(layers: slice) -> None:
            part = coarse[layers]
            for axis, (_, to_fine) in reversed(steps.items()):
                part = to_fine.along(axis, part)
            result[layers] += part

        parts = team.over(len(values), restrict, values.size)
        if steps:
            coarse = self.times(verticals, np.concatenate(parts), team, octave + 1)
            team.over(len(values), refine, values.size)
        return result

    def draw(self, roots: Sequence[Array], random: np.random.Generator) -> Array:
        """A field of that covariance. Each octave's is root @ root.T between the layers."""
        field = None
        for octave, root in reversed(list(enumerate(roots))):
            white = random.standard_normal((root.shape[1], *self._shapes[octave]), root.dtype)
            own = np.tensordot(root / math.sqrt(self._gains[octave]), white, 1)
            if field is not None:
                for axis, (_, to_fine) in reversed(self._refinements[octave].items()):
                    field = to_fine.along(axis, field)
                own += field
            field = own
        assert field is not None
        return field


def _refinement(count: int) -> Array:
    """To ``count`` nodes from a lattice twice as coarse. The two share their middle."""
    coarse = count // 2 + 3
    offsets = np.arange(count)[:, None] - (count - 1) / 2 - 2 * np.arange(coarse) + (coarse - 1)
    weights = np.exp(-(offsets**2) / 2) * (np.abs(offsets) < 3.2)
    return weights / weights.sum(axis=1, keepdims=True)


def between_cells(edges: Array, length: float) -> Array:
    """The correlation exp(−¾ (x / length)²), averaged over each pair of cells along one axis."""
    lag = np.subtract.outer(edges, edges) * (math.sqrt(0.75) / length)
    twice_integrated = (math.sqrt(math.pi) * lag * erf(lag) + np.expm1(-(lag**2))) / 2
    widths = np.diff(edges) * (math.sqrt(0.75) / length)
    return (-np.diff(np.diff(twice_integrated, axis=0), axis=1) / np.outer(widths, widths)).clip(0)
