"""The added figure of the false body."""

from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from focusinv_experiments.presentation import false_body
from focusinv_experiments.presentation.figures import panels
from focusinv_experiments.presentation.figures.style import not_available, page, title
from focusinv_experiments.presentation.measurements import Study
from focusinv_experiments.presentation.wording import ABSENT


def lowest_layers(study: Study) -> Figure:
    found = false_body.trials_in(study.ours)
    notes = [
        f"The lowest layer of the model, from {-view.mesh.upward_edges[-2]:.0f} m down, where the "
        f"true model is 0. Magnetic data, ℓ = {trial.scale}, t = m/{trial.divisor}. The line is at "
        f"{false_body.LEVEL:g} SI. (b) to (d) store G in full, in double precision, and share no "
        "code with the product. Titles: (iterations, scaled χ²). *: not converged."
        for trial, view in found.values()
    ]
    figure = page(3.3, notes=notes)
    grid = figure.subplots(2, 4)
    largest = max((abs(view.model[-1]).max() for _, view in found.values()), default=1.0)
    colours = ScalarMappable(Normalize(-largest, largest), "RdBu_r")
    for index, (variant, label) in enumerate(false_body.LABELS.items()):
        axes = grid.flat[index]
        if variant not in found:
            title(axes, index, label, size=6.5)
            not_available(axes, ABSENT)
            continue
        trial, view = found[variant]
        outcome = f"({trial.iterations:g}{'*' * (not trial.converged)}, {trial.chi2_scaled:.2f})"
        title(axes, index, f"{label}\n{outcome}", size=6.5)
        layer = view.model[-1]
        panels.draw_anomaly(axes, view, layer, colours, "km")
        if layer.max() > false_body.LEVEL:
            at = view.easting / 1000, view.northing / 1000
            axes.contour(*at, layer, [false_body.LEVEL], colors="0.1", linewidths=0.4)
        axes.label_outer()
    if found:
        panels.colour_bar(colours, grid.flat, panels.SUSCEPTIBILITY_LABEL, below=True, shrink=0.4)
    return figure
