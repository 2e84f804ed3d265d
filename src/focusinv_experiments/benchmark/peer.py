"""The same problem solved by SimPEG, with the settings of its sparse-norm tutorials.

Those are the choclo engine with G in memory, sensitivity weights, projected Gauss-Newton with ten
preconditioned CG steps, and up to 25 reweightings. Numba decides the number of threads.
"""

import contextlib
import gc
import io
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh, Survey
from focusinv.inversion.problem import scaled_misfit, target_misfit

# The norms of the model and of its three gradients.
COMPACT_NORMS = (0.0, 2.0, 2.0, 2.0)
BLOCKY_NORMS = (0.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class PeerRun:
    """SimPEG's answer in our layout and signs. Times include building G, but not compiling.

    ``seconds_to_first_fit`` runs to the first model with χ² ≤ m + √(2m), and is NaN without one.
    """

    model: Array
    predicted: Array
    chi2_scaled: float
    iterations: int
    seconds_to_first_fit: float
    seconds: float
    cpu_seconds: float


def run_simpeg(
    mesh: Mesh,
    stations: tuple[Array, Array, Array],
    inducing_field: InducingField | None,
    data: Array,
    sigma: Array,
    *,
    lower: float = -math.inf,
    upper: float = math.inf,
    active: Array | bool = True,
    norms: tuple[float, float, float, float] = COMPACT_NORMS,
    vector: bool = False,
) -> PeerRun:
    """Invert gravity data or, given an inducing field, magnetic data.

    A ``vector`` model has east, north and up in front, and the norms are those of its amplitude.
    """
    import simpeg
    from simpeg import directives

    corner = Mesh.regular(west=0, south=0, top=0, cell_size=1, layer_thickness=1, shape=(2, 2, 2))
    above = np.ones(1)
    _simulation(corner, (above, above, above), inducing_field, np.ones(8, bool), vector).G  # noqa: B018

    start, cpu_start = time.perf_counter(), time.process_time()
    # SimPEG's layers rise from the bottom, and its gravity is positive upwards.
    cells = np.broadcast_to(active, mesh.shape)[::-1].ravel()
    sign = -1 if inducing_field is None else 1
    target = target_misfit(data.size)
    fit_times = []

    class Stopwatch(directives.InversionDirective):
        def endIter(self) -> None:
            if self.invProb.phi_d <= target:
                fit_times.append(time.perf_counter() - start)

    simulation = _simulation(mesh, stations, inducing_field, cells, vector)
    parts = 3 if vector else 1
    observed = simpeg.data.Data(simulation.survey, dobs=sign * data, standard_deviation=sigma)
    kind = simpeg.regularization.VectorAmplitude if vector else simpeg.regularization.Sparse
    regularisation = kind(
        simulation.mesh,
        active_cells=cells,
        norms=list(norms),
        mapping=simpeg.maps.IdentityMap(nP=int(parts * cells.sum())),
        reference_model=np.zeros(parts * cells.sum()),
    )
    minimiser = simpeg.optimization.ProjectedGNCG(
        maxIter=100, lower=lower, upper=upper, maxIterLS=20, cg_maxiter=10, cg_rtol=1e-2
    )
    inversion = simpeg.inversion.BaseInversion(
        simpeg.inverse_problem.BaseInvProblem(
            simpeg.data_misfit.L2DataMisfit(data=observed, simulation=simulation),
            regularisation,
            minimiser,
        ),
        [
            Stopwatch(),
            directives.UpdateIRLS(cooling_factor=2, f_min_change=1e-4, max_irls_iterations=25),
            directives.UpdateSensitivityWeights(every_iteration=False),
            directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
            directives.UpdatePreconditioner(update_every_iteration=True),
        ],
    )
    with contextlib.redirect_stdout(io.StringIO()), _old_objects_frozen():
        # Cells that start on a bound would be held there.
        values = inversion.run(np.full(parts * cells.sum(), np.clip(1e-6, lower, upper)))
    predicted = sign * simulation.dpred(values)
    seconds = time.perf_counter() - start

    model = np.zeros((parts, mesh.n_cells))
    model[:, cells] = values.reshape(parts, -1)
    model = model.reshape(parts, *mesh.shape)[:, ::-1]
    return PeerRun(
        model=model if vector else model[0],
        predicted=predicted,
        chi2_scaled=scaled_misfit(predicted - data, sigma),
        iterations=minimiser.iter,
        seconds_to_first_fit=fit_times[0] if fit_times else math.nan,
        seconds=seconds,
        cpu_seconds=time.process_time() - cpu_start,
    )


def run_cross_gradient(
    mesh: Mesh, surveys: Sequence[Survey], height: float, weight: float
) -> list[tuple[Array, float]]:
    """Each model and its scaled χ², from a gravity and a magnetic survey with their σ.

    The directives are those of SimPEG's joint tutorial, which has smooth models. Susceptibility is
    inverted in tenths, so that both models are of one size and one ``weight`` suits them.
    """
    import simpeg
    from simpeg import directives, maps, regularization

    cells = np.ones(mesh.n_cells, bool)
    wires = maps.Wires(("density", mesh.n_cells), ("susceptibility", mesh.n_cells))
    parts, scales = (wires.density, wires.susceptibility), (1.0, 0.1)
    misfits, smoothness = [], []
    for survey, part, scale, sign in zip(surveys, parts, scales, (-1, 1), strict=True):
        stations = survey.easting, survey.northing, np.full(survey.n_data, height)
        simulation = _simulation(mesh, stations, survey.inducing_field, cells, False)
        mapping = maps.LinearMap(scale * sparse.identity(mesh.n_cells, format="csr")) * part
        setattr(simulation, "rhoMap" if sign < 0 else "chiMap", mapping)
        data = simpeg.data.Data(
            simulation.survey, dobs=sign * survey.value, standard_deviation=survey.sigma
        )
        misfits.append(simpeg.data_misfit.L2DataMisfit(data=data, simulation=simulation))
        smoothness.append(regularization.WeightedLeastSquares(simulation.mesh, mapping=part))
        size = np.linalg.norm(simulation.G, axis=0)
        smoothness[-1].set_weights(sensitivity=size / size.max())
    coupling = regularization.CrossGradient(simulation.mesh, wires, active_cells=cells)
    minimiser = simpeg.optimization.ProjectedGNCG(
        maxIter=20, maxIterLS=20, cg_maxiter=50, cg_rtol=1e-3, tolX=1e-3
    )
    inversion = simpeg.inversion.BaseInversion(
        simpeg.inverse_problem.BaseInvProblem(
            misfits[0] + misfits[1], smoothness[0] + smoothness[1] + weight * coupling, minimiser
        ),
        [
            directives.SimilarityMeasureInversionDirective(),
            directives.MovingAndMultiTargetStopping(tol=1e-6),
            directives.PairedBetaEstimate_ByEig(beta0_ratio=1, seed=0),
            directives.PairedBetaSchedule(cooling_factor=5, cooling_rate=1),
            directives.UpdatePreconditioner(),
        ],
    )
    with contextlib.redirect_stdout(io.StringIO()), _old_objects_frozen():
        values = inversion.run(np.full(2 * mesh.n_cells, 1e-6))
    return [
        (
            scale * (part * values).reshape(mesh.shape)[::-1],
            misfit(values) / target_misfit(misfit.nD),
        )
        for part, scale, misfit in zip(parts, scales, misfits, strict=True)
    ]


@contextlib.contextmanager
def _old_objects_frozen() -> Iterator[None]:
    """SimPEG collects garbage at each step. It should not pay for all that we have imported."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _simulation(
    mesh: Mesh,
    stations: tuple[Array, Array, Array],
    inducing_field: InducingField | None,
    cells: Array,
    vector: bool,
) -> Any:
    from discretize import TensorMesh
    from simpeg.maps import IdentityMap
    from simpeg.potential_fields import gravity, magnetics

    edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges[::-1]
    tensor = TensorMesh([np.diff(axis) for axis in edges], origin=[axis[0] for axis in edges])
    points = np.column_stack(np.broadcast_arrays(*stations))
    identity = IdentityMap(nP=int(cells.sum()) * (3 if vector else 1))
    common = {"mesh": tensor, "active_cells": cells, "engine": "choclo"}
    if inducing_field is None:
        source = gravity.SourceField([gravity.Point(points, components="gz")])
        return gravity.Simulation3DIntegral(
            survey=gravity.Survey(source), rhoMap=identity, **common
        )
    source = magnetics.UniformBackgroundField(
        [magnetics.Point(points, components="tmi")],
        amplitude=inducing_field.intensity,
        inclination=inducing_field.inclination,
        declination=inducing_field.declination,
    )
    return magnetics.Simulation3DIntegral(
        survey=magnetics.Survey(source),
        chiMap=identity,
        model_type="vector" if vector else "scalar",
        **common,
    )
