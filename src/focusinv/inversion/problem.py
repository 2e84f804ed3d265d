"""What an inversion is given: the surveys to fit, and what is known of the model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Mesh
from focusinv.domain.knowledge import Knowledge
from focusinv.domain.mesh_core import columns_at, core_of
from focusinv.inversion.trend import Trend
from focusinv.kernels import Kernel, Source
from focusinv.operators.base import Sensitivity
from focusinv.operators.stack import Measurement


def target_misfit(n_data: int) -> float:
    """The χ² to reach: m + √(2m)."""
    return n_data + math.sqrt(2 * n_data)


def scaled_misfit(residual: Array, sigma: Array) -> float:
    """χ² over its target, for a ``residual`` and its ``sigma``, in one unit and shaped (data,)."""
    return float(np.sum((residual / sigma) ** 2) / target_misfit(residual.size))


class Observations(NamedTuple):
    """One component of one survey: ``data`` and their ``sigma``, (stations,) in its unit.

    A trend and the adaptive style need the ``measurement``. A σ that is ``estimated`` came from the
    data, and may be revised. ``level_errors(count, random)`` draws the error that line levelling
    left in each datum.
    """

    data: Array
    sigma: Array
    measurement: Measurement | None = None
    estimated: bool = False
    level_errors: Callable[[int, np.random.Generator], Array] | None = None


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of one property beforehand. Each array broadcasts to the mesh's shape.

    Parameters
    ----------
    depth, depth_exponent
        Each cell's depth below the sensor in m, always positive, and β in W_z = depth^(-β).
    lower, upper, reference
        The bounds and the paper's m_apr, in g/cm³ or SI.
    fixed
        True where a cell keeps its reference value (the limit of a large W_h), whatever the bounds.
    source
        What the property is. None for density or induced magnetisation, as the survey implies.
    knowledge
        Logs, regions and bedding, which only the Gaussian methods use.
    """

    depth: Array
    depth_exponent: float
    lower: Array | float = -math.inf
    upper: Array | float = math.inf
    reference: Array | float = 0.0
    fixed: Array | bool = False
    source: Source | None = None
    knowledge: Knowledge | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The operator's rows are the ``surveys`` in turn, and its columns the properties in turn.

    Parameters
    ----------
    priors
        One for each property.
    active
        True for rock, in the mesh's shape, or one True for all. Air stays at zero.
    regional
        What is fitted along with the model: "none", "mean", "plane", or "auto" for a plane and the
        sources outside the mesh.
    length
        The prior of a vector's length, where the properties are its parts. They have no bounds.
    removed_trend
        A trend that has been taken off the data, and that the operator takes off its products.
    """

    operator: Sensitivity
    mesh: Mesh
    surveys: tuple[Observations, ...]
    priors: tuple[Prior, ...]
    active: Array | bool = True
    regional: str = "none"
    length: Prior | None = None
    removed_trend: Trend | None = None

    @classmethod
    def of_one_survey(
        cls,
        operator: Sensitivity,
        mesh: Mesh,
        data: Array,
        sigma: Array,
        depth: Array,
        depth_exponent: float,
        *,
        active: Array | bool = True,
        measurement: Measurement | None = None,
        **known: Any,
    ) -> "Problem":
        """A problem of one survey and one property.

        The arguments are fields of `Observations`, `Prior` and `Problem`. ``known`` are the other
        fields of `Prior`.
        """
        prior = Prior(depth, depth_exponent, **known)
        return cls(operator, mesh, (Observations(data, sigma, measurement),), (prior,), active)

    def changed(self, **changes: Any) -> "Problem":
        """A copy with other fields, other ``data`` or ``sigma``, or other fields of every prior."""
        data, sigma = changes.pop("data", self.data), changes.pop("sigma", self.sigma)
        known = {f.name: changes.pop(f.name) for f in fields(Prior) if f.name in changes}
        surveys = tuple(
            survey._replace(data=data[rows], sigma=sigma[rows])
            for survey, rows in zip(self.surveys, self.rows, strict=True)
        )
        priors = tuple(replace(prior, **known) for prior in self.priors)
        return replace(self, **{"surveys": surveys, "priors": priors, **changes})

    @cached_property
    def data(self) -> Array:
        return np.concatenate([survey.data for survey in self.surveys])

    @cached_property
    def sigma(self) -> Array:
        return np.concatenate([survey.sigma for survey in self.surveys])

    @property
    def rows(self) -> list[slice]:
        """Each survey's part of `data`."""
        ends = accumulate((survey.data.size for survey in self.surveys), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def measurements(self) -> list[Measurement]:
        found = [survey.measurement for survey in self.surveys if survey.measurement is not None]
        assert len(found) == len(self.surveys)
        return found

    def kernels(self, survey: int) -> list[Kernel | None]:
        """Each property's kernel for the ``survey`` with this index, or None if it is unseen."""
        _, component, inducing_field = self.measurements[survey]
        field = COMPONENTS[component].field
        return [
            Kernel(component, inducing_field if field == "magnetic" else None, prior.source)
            if prior.source is None or prior.source.field == field
            else None
            for prior in self.priors
        ]

    @cached_property
    def trend(self) -> Trend | None:
        if self.regional == "none":
            return None
        return Trend(
            self.regional, [measured.stations for measured in self.measurements], self.sigma
        )

    @property
    def order(self) -> int:
        """The lowest derivative of the potential that was measured: 1 for gz, 2 for tmi."""
        return min(COMPONENTS[measured.component].order for measured in self.measurements)

    @cached_property
    def cell_width(self) -> float:
        """The width of the core's cells, in metres: the geometric mean of east and north."""
        widths = core_of(self.mesh).mesh.cell_size
        assert widths is not None
        return math.sqrt(widths[0] * widths[1])

    @cached_property
    def top_layers(self) -> Array:
        """The first layer of rock in each column, shaped (north, east)."""
        rock = np.broadcast_to(self.active, self.mesh.shape)
        return np.where(rock.any(axis=0), rock.argmax(axis=0), len(rock) - 1)

    def clearance(self, easting: Array, northing: Array, upward: Array) -> Array:
        """The height above the rock of each ``easting``, ``northing`` and ``upward``, all in m."""
        ground = self.mesh.upward_edges[self.top_layers[columns_at(self.mesh, easting, northing)]]
        return np.maximum(upward - ground, 0)

    @property
    def prior(self) -> Prior:
        """The only prior, for the algorithms that take one property."""
        (only,) = self.priors
        return only

    @property
    def target(self) -> float:
        return target_misfit(self.data.size)

    def chi2_scaled(self, predicted: Array) -> float:
        """χ² over its target for all the surveys together. ``predicted`` is shaped as `data`."""
        return scaled_misfit(predicted - self.data, self.sigma)

    def misfits(self, predicted: Array) -> list[float]:
        """Each survey's χ² over its own target. ``predicted`` is shaped as `data`."""
        residual = predicted - self.data
        return [scaled_misfit(residual[rows], self.sigma[rows]) for rows in self.rows]

    def limits(self, index: int = 0) -> tuple[Array, Array]:
        """The lower and upper bound of property ``index``, which broadcast to the mesh.

        Both are the reference in fixed cells, and 0 in air.
        """
        prior = self.priors[index]
        lower, upper = (
            np.where(self.active, np.where(prior.fixed, prior.reference, bound), 0.0)
            for bound in (prior.lower, prior.upper)
        )
        return lower, upper

    def free(self, index: int = 0) -> Array:
        """True in the rock where property ``index`` is not fixed. It broadcasts to the mesh."""
        return np.logical_and(self.active, np.logical_not(self.priors[index].fixed))

    def prior_variance(self, index: int = 0) -> Array:
        """(W_h W_z)⁻² of property ``index``: 0 in air and fixed cells. It broadcasts to the mesh.

        A thick layer's cells have more effect and more volume in the stabiliser. Dividing by the
        volume makes the model the same however the ground is cut into cells.
        """
        prior, thickness = self.priors[index], self.mesh.layer_thickness[:, None, None]
        variance = prior.depth ** (2 * prior.depth_exponent) * (thickness[0] / thickness)
        if self.mesh.cell_size is None:
            area = np.outer(np.diff(self.mesh.northing_edges), np.diff(self.mesh.easting_edges))
            variance = variance * (area.min() / area)
        return variance * self.free(index)
