"""The three styles side by side, on a test model and on the field survey."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from scipy.ndimage import center_of_mass

from focusinv.api import invert
from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh, Survey
from focusinv.inversion.choice import plain_algorithm
from focusinv.inversion.protocol import run_inversion
from focusinv_experiments.benchmark.accuracy import METHODS
from focusinv_experiments.benchmark.models import make_case
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.presentation.figures import style

_STYLES = ("compact", "smooth", "blocky")
_MODEL = "dipping_slab"


def draw_styles(grid: SurveyGrid, study: dict[str, Any], paths: list[Path]) -> None:
    """``study`` has the survey's title, credit, height, inducing_field, noise and depth."""
    case = make_case(_MODEL, "magnetic")
    tested = {"true model": case.true_model}
    for name in _STYLES:
        model = run_inversion(case.problem, plain_algorithm(METHODS[name])).model
        tested[f"{name}, error {case.relative_error(model):.2f}"] = model
    mesh, surveyed = _invert_survey(grid, study)

    with style.journal_style():
        figure = style.page(6.0, notes=[f"{study['credit']}."])
        upper, lower = figure.subfigures(2, squeeze=False, height_ratios=(2.6, 3.4)).ravel()
        upper.suptitle("A dipping slab, from magnetic data")
        _compare(upper, case.problem.mesh, tested, case.true_model, case.true_model.max())
        lower.suptitle(study["title"])
        mean = np.mean(list(surveyed.values()), axis=0)
        _compare(lower, mesh, surveyed, mean, float(np.quantile(mean, 0.999)))
        style.save(figure, paths)


def _invert_survey(grid: SurveyGrid, study: dict[str, Any]) -> tuple[Mesh, dict[str, Array]]:
    east, north = np.meshgrid(grid.easting, grid.northing)
    field = InducingField(**study["inducing_field"])
    survey = Survey(east, north, grid.values, field="magnetic", inducing_field=field)
    settings = {name: study[name] for name in ("height", "noise", "depth")}
    models = {}
    for name in _STYLES:
        result = invert(survey, style=name, lower=0, detrend="none", threads=1, **settings)
        models[f"{name}, scaled χ² {result.chi2_scaled:.2f}"] = result.model.to_numpy()
    return result.mesh, models


def _compare(
    figure: SubFigure, mesh: Mesh, models: dict[str, Array], guide: Array, largest: float
) -> None:
    """A map and a section of each model, through the middle of the strongest body in ``guide``."""
    layer, row, _ = (round(index) for index in center_of_mass(guide**8))
    east, north = ((edges - edges[0]) / 1e3 for edges in (mesh.easting_edges, mesh.northing_edges))
    depth = (mesh.upward_edges[0] - mesh.upward_edges) / 1e3
    panels = figure.subplots(
        2, len(models), sharex=True, sharey="row", height_ratios=(north[-1], depth[-1])
    )

    def paint(axes: Axes, edges: Array, values: Array, cut: float) -> Any:
        axes.axhline(cut, color="0.4", linewidth=0.5, linestyle="--")
        axes.set_aspect("equal")
        return axes.pcolormesh(
            east, edges, values, vmin=0, vmax=largest, cmap="rocket_r", rasterized=True
        )

    for (plan, section), (label, model) in zip(panels.T, models.items(), strict=True):
        plan.set_title(label)
        paint(plan, north, model[layer], north[row : row + 2].mean())
        image = paint(section, depth, model[:, row], depth[layer : layer + 2].mean())
        section.set(xlabel="east (km)", ylim=(depth[-1], 0))
    panels[0, 0].set_ylabel("north (km)")
    panels[1, 0].set_ylabel("depth (km)")
    beyond = "max" if max(model.max() for model in models.values()) > largest else "neither"
    figure.colorbar(image, ax=panels, label="susceptibility (SI)", extend=beyond, shrink=0.8)
