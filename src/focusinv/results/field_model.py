"""All that an inversion found of the field, so that it can be computed anywhere."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.contact import check_contact, lifted_onto_faces
from focusinv.domain.stations import Stations
from focusinv.inversion.outside import Outside
from focusinv.inversion.trend import Trend
from focusinv.kernels import Kernel, KernelTable
from focusinv.modelling.prediction import predict


class Seen(NamedTuple):
    """One survey's component, and what it sees of each property (None for nothing)."""

    component: str
    kernels: list[Kernel | None]


@dataclass(frozen=True, eq=False)
class FieldModel:
    """``model`` is (properties, layers, north, east) on the whole ``mesh``, less its background."""

    mesh: Mesh
    model: Array
    surveys: list[Seen]
    outside: Outside | None
    trend: Trend | None
    coefficients: Array
    threads: int

    def at(self, stations: Stations, survey: int) -> Array:
        """What that survey's instrument would read."""
        component, kernels = self.surveys[survey]
        stations = lifted_onto_faces(self.mesh, stations)
        for part in self.model:
            check_contact(self.mesh, stations, part, component, known=True)
        field = field_of(self.mesh, self.model, stations, kernels, self.threads)
        if self.outside is not None:
            field += self.outside.at(stations, kernels)
        if self.trend is not None:
            field += self.trend.terms_at(survey, stations) @ self.coefficients
        return field


def field_of(
    mesh: Mesh, model: Array, stations: Stations, kernels: list[Kernel | None], threads: int
) -> Array:
    seen = np.array([kernel is not None for kernel in kernels])
    table = KernelTable([list(filter(None, kernels))])
    return predict(mesh, model if seen.all() else model[seen], stations, table, threads)
