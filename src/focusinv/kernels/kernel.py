"""The response of a prism: one component of the field of one source."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, FieldName, InducingField
from focusinv.kernels.antiderivatives import Antiderivatives
from focusinv.kernels.sources import Source
from focusinv.kernels.table import terms


@dataclass(frozen=True)
class Kernel:
    """The response to 1 g/cm³ or to 1 SI, in the unit of the ``component``.

    A magnetic component needs the ``inducing_field``. The ``source`` is density, or magnetisation
    along the inducing field, unless it is given.

    Positions are those of the source less that of the station, in metres. On a prism's edge every
    component but gz may be infinite; the value there is finite and meaningless, so callers check.
    """

    component: str
    inducing_field: InducingField | None = None
    source: Source | None = None

    def __post_init__(self) -> None:
        if (self.field == "magnetic") != (self.inducing_field is not None):
            need = "needs an" if self.field == "magnetic" else "takes no"
            raise ValueError(f"The kernel of {self.component} {need} inducing field.")
        if self.source is not None and self.source.field != self.field:
            raise ValueError(f"A {self.source.field} source gives no {self.component}.")

    @property
    def field(self) -> FieldName:
        return COMPONENTS[self.component].field

    def of_cells(self, east_edges: Array, north_edges: Array, up_edges: Array) -> Array:
        """The response of each cell of a tensor mesh, shaped (..., layers, north, east).

        ``east_edges`` and ``north_edges`` rise along their last axis, and ``up_edges`` fall. All
        are in m from the station. Leading axes broadcast, so many stations can be done at once.
        """
        return as_table(self).of_cells(east_edges, north_edges, up_edges)[0, 0]

    def at_nodes(self, east: Array, north: Array, up: Array) -> Array:
        """The antiderivative, whose differences along all three axes give a prism's response.

        ``east``, ``north`` and ``up`` are the corners, in m from the station, and broadcast.
        """
        return as_table(self).at_nodes(east, north, up)[0, 0]

    @cached_property
    def terms(self) -> dict[str, float]:
        return terms(self.component, self.inducing_field, self.source or Source(self.field))


class KernelTable:
    """Kernels that are computed together: ``rows[component][source]``.

    The methods are those of `Kernel`, with these two axes in front of the result. ``order`` is the
    highest order of derivative among the components.
    """

    def __init__(self, rows: Sequence[Sequence[Kernel]]) -> None:
        self.rows = tuple(tuple(row) for row in rows)
        self.shape = (len(rows), len(rows[0]))
        self.order = max(COMPONENTS[row[0].component].order for row in rows)

    def of_cells(self, east_edges: Array, north_edges: Array, up_edges: Array) -> Array:
        nodes = self.at_nodes(
            east_edges[..., None, None, :],
            north_edges[..., None, :, None],
            up_edges[..., :, None, None],
        )
        return -np.diff(np.diff(np.diff(nodes, axis=-1), axis=-2), axis=-3)

    def at_nodes(self, east: Array, north: Array, up: Array) -> Array:
        antiderivatives = Antiderivatives(east, north, up)
        shape = (*self.shape, *np.broadcast(east, north, up).shape)
        values = np.empty(shape)
        for component, row in enumerate(self.rows):
            for source, kernel in enumerate(row):
                total = values[component, source, ...]
                (axes, factor), *others = kernel.terms.items()
                np.multiply(antiderivatives[axes], factor, out=total)
                for axes, factor in others:
                    total += factor * antiderivatives[axes]
        return values


Kernels: TypeAlias = Kernel | KernelTable


def as_table(kernels: Kernels) -> KernelTable:
    return KernelTable([[kernels]]) if isinstance(kernels, Kernel) else kernels
