"""The paper's synthetic experiment (its Section 3.2): boxes, wells and a dipping dike.

    case = synthetic_problem("gravity", scale=4)
    solution = run_inversion(case.problem, PaperIteration(rank=150))
    relative_error(case.true_model, solution.model)

The ground is flat at 0, and a station stands on it at the centre of each unpadded column.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import FIELDS, FieldName, InducingField, Lattice, Mesh
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel
from focusinv.operators.base import Sensitivity
from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.noise import (
    relative_error,
    signal_to_noise,
    standard_deviation,
    tau2_for_snr,
)

__all__ = [
    "BODIES",
    "Body",
    "Setup",
    "SyntheticData",
    "SyntheticProblem",
    "relative_error",
    "signal_to_noise",
    "synthetic_data",
    "synthetic_mesh",
    "synthetic_problem",
    "true_model",
]


class Body(NamedTuple):
    """A box. Limits are in metres, ``susceptibility`` in SI and ``density`` in g/cm³."""

    name: str
    east: tuple[float, float]
    north: tuple[float, float]
    depth: tuple[float, float]
    susceptibility: float
    density: float = 1.0


# The paper shows its bodies in a picture only. These fit its text.
BODIES = (
    Body("box", (200, 400), (700, 1000), (50, 200), 0.04),
    Body("box", (1500, 1800), (200, 400), (100, 300), 0.04),
    Body("box", (300, 500), (200, 360), (50, 250), 0.04),
    Body("long well", (1400, 1800), (860, 940), (50, 200), 0.06),
    Body("small well", (1200, 1260), (140, 200), (50, 100), 0.06),
    *(
        Body("dike", (1000 - 40 * k, 1200 - 40 * k), (450, 850), (50 + 50 * k, 100 + 50 * k), 0.06)
        for k in range(6)
    ),
)


@dataclass(frozen=True)
class Setup:
    """What the paper leaves open. A ``tau2`` of None is solved for, to give ``snr_db``."""

    bodies: tuple[Body, ...] = BODIES
    inducing_field: InducingField = InducingField(50.0, 2.0, 47_000.0)  # noqa: RUF009 (frozen)
    density_bounds: tuple[float, float] = (0.0, 1.0)
    susceptibility_bounds: tuple[float, float] = (0.0, 0.06)
    tau1: float = 0.02
    tau2: float | None = None
    snr_db: float = 24.0

    def kernel(self, field: FieldName) -> Kernel:
        return Kernel("tmi", self.inducing_field) if field == "magnetic" else Kernel("gz")

    def bounds(self, field: FieldName) -> tuple[float, float]:
        return self.susceptibility_bounds if field == "magnetic" else self.density_bounds


DEFAULT_SETUP = Setup()


@dataclass(frozen=True, eq=False)
class SyntheticData:
    """Flat arrays, row by row from the south. They are the same with and without padding."""

    lattice: Lattice
    easting: Array
    northing: Array
    exact: Array
    observed: Array
    sigma: Array
    tau2: float

    @property
    def snr_db(self) -> float:
        return signal_to_noise(self.exact, self.observed)


@dataclass(frozen=True, eq=False)
class SyntheticProblem:
    problem: Problem
    true_model: Array
    data: SyntheticData
    kernel: Kernel


def synthetic_mesh(scale: int, padding_percent: int = 0) -> Mesh:
    layers, rows, columns = shape = sizes.mesh_shape(scale)
    east, north, depth = sizes.EXTENT
    core = Mesh.regular(
        west=0,
        south=0,
        top=0,
        cell_size=(east / columns, north / rows),
        layer_thickness=depth / layers,
        shape=shape,
    )
    across, along = (sizes.padding_cells(n, padding_percent) for n in (columns, rows))
    return core.padded(across, across, along, along)


def true_model(field: FieldName, mesh: Mesh, bodies: tuple[Body, ...] = BODIES) -> Array:
    """A cell belongs to a body when its centre does: the lower limit is included, the upper not."""
    model = np.zeros(mesh.shape)
    for body in bodies:
        cells = np.ix_(
            _within(-mesh.upward, body.depth),
            _within(mesh.northing, body.north),
            _within(mesh.easting, body.east),
        )
        model[cells] = body.susceptibility if field == "magnetic" else body.density
    return model


def synthetic_data(
    field: FieldName, scale: int, *, seed: int = 0, setup: Setup = DEFAULT_SETUP
) -> SyntheticData:
    mesh = synthetic_mesh(scale)
    lattice = Lattice(mesh.easting[0], mesh.northing[0], 0.0, sizes.station_shape(scale))
    operator = build_operator("fft", mesh, lattice, setup.kernel(field))
    exact = np.array(operator.forward(true_model(field, mesh, setup.bodies).ravel()))
    draw = np.random.default_rng(seed).standard_normal(exact.size)
    tau2 = setup.tau2
    if tau2 is None:
        tau2 = tau2_for_snr(exact, draw, setup.tau1, setup.snr_db)
    sigma = standard_deviation(exact, setup.tau1, tau2)
    easting, northing = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    return SyntheticData(lattice, easting, northing, exact, exact + sigma * draw, sigma, tau2)


def synthetic_problem(
    field: FieldName,
    scale: int,
    *,
    padding_percent: int = 0,
    seed: int = 0,
    operator: Literal["fft", "direct"] = "fft",
    precision: Precision = "double",
    threads: int = 1,
    setup: Setup = DEFAULT_SETUP,
) -> SyntheticProblem:
    """The paper's problem at ``scale`` (its ℓ). The data are always made in double precision."""
    data = synthetic_data(field, scale, seed=seed, setup=setup)
    mesh = synthetic_mesh(scale, padding_percent)
    kernel = setup.kernel(field)
    lower, upper = setup.bounds(field)
    problem = Problem.of_one_survey(
        operator=build_operator(operator, mesh, data.lattice, kernel, precision, threads),
        mesh=mesh,
        data=data.observed,
        sigma=data.sigma,
        depth=-mesh.upward[:, None, None],
        depth_exponent=FIELDS[field].depth_exponent,
        lower=lower,
        upper=upper,
    )
    return SyntheticProblem(problem, true_model(field, mesh, setup.bodies), data, kernel)


def build_operator(
    name: str,
    mesh: Mesh,
    lattice: Lattice,
    kernel: Kernel,
    precision: Precision = "double",
    threads: int = 1,
) -> Sensitivity:
    if name == "direct":
        from focusinv_experiments.paper.direct import DirectSensitivity

        return DirectSensitivity(mesh, lattice, kernel, precision=precision)
    from focusinv.operators.fft import FFTSensitivity

    return FFTSensitivity(mesh, lattice, kernel, precision=precision, threads=threads)


def _within(centres: Array, limits: tuple[float, float]) -> Array:
    # Centres fall exactly on a limit at several scales; rounding must not decide those.
    centres = np.round(centres, 6)
    return (limits[0] <= centres) & (centres < limits[1])
