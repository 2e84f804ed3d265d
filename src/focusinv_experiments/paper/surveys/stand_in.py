"""Made-up data on the field study's grid, so that the workflow finishes with no survey at hand."""

import numpy as np

from focusinv.domain import InducingField
from focusinv.kernels import Kernel
from focusinv_experiments.paper.noise import standard_deviation
from focusinv_experiments.paper.surveys.grid import SurveyGrid, window_axes
from focusinv_experiments.paper.synthetic import Body, build_operator, true_model

# East and north as fractions of the window; depth in metres; susceptibility in SI.
_BODIES = (
    ((0.15, 0.35), (0.55, 0.80), (200, 800), 0.15),
    ((0.55, 0.85), (0.20, 0.32), (100, 600), 0.20),
    ((0.62, 0.76), (0.60, 0.76), (300, 1200), 0.25),
)


def make_grid(path: str, settings: dict) -> SurveyGrid:
    easting, northing = window_axes(settings["window"])
    grid = SurveyGrid(easting, northing, np.zeros((northing.size, easting.size)))
    mesh = grid.mesh(layers=12, depth=1200, padding_cells=0)
    bodies = tuple(
        Body(
            "box",
            tuple(np.quantile(easting, east)),
            tuple(np.quantile(northing, north)),
            depth,
            susceptibility,
        )
        for east, north, depth, susceptibility in _BODIES
    )
    kernel = Kernel("tmi", InducingField(**settings["inducing_field"]))
    operator = build_operator("fft", mesh, grid.lattice(settings["height"]), kernel)
    exact = operator.forward(true_model("magnetic", mesh, bodies).ravel())
    sigma = standard_deviation(exact, settings["tau1"], settings["tau2"])
    noisy = exact + sigma * np.random.default_rng(0).standard_normal(exact.size)
    return SurveyGrid(easting, northing, noisy.reshape(grid.values.shape))
