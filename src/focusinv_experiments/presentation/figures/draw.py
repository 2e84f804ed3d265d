"""From a figure's name to its files."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from focusinv_experiments.presentation.catalogue import FIGURE_FORMATS
from focusinv_experiments.presentation.figures import (
    comparison,
    cost,
    data_space,
    experiments,
    field,
    forms,
    recovered,
    sketch,
    truth,
)
from focusinv_experiments.presentation.figures.style import journal_style, save
from focusinv_experiments.presentation.measurements import Study

FIGURES: dict[str, Callable[[Study], Figure]] = {
    "figure-01": sketch.geometry,
    "figure-02": truth.true_model,
    "figure-03": truth.anomalies,
    "figure-04": cost.iteration_times,
    "figure-05": cost.direct_over_fft,
    "figure-06": cost.gkb_over_rsvd,
    "figure-07": cost.padded,
    "figure-08": cost.cost_to_convergence,
    **{f"figure-{n:02d}": partial(recovered.recovered, number=n) for n in recovered.LAYOUTS},
    "figure-13": field.anomalies,
    "figure-14": field.convergence,
    "figure-15": field.volumes,
    "figure-16": field.slices,
    "data-space": data_space.data_space,
    "against-paper": comparison.against_paper,
    "cost-of-forms": forms.cost_of_forms,
    "scaling": comparison.scaling,
    "cost-over-size": comparison.cost_over_size,
    "false-body": experiments.lowest_layers,
}


def write_figures(study: Study, names: Iterable[str], folder: Path) -> None:
    with journal_style():
        for name in names:
            save(FIGURES[name](study), [folder / f"{name}.{suffix}" for suffix in FIGURE_FORMATS])
