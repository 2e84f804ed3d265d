"""The added figures, which set our runs against the paper's."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.catalogue import LARGE_CASE_DIVISOR
from focusinv_experiments.presentation.figures import charts
from focusinv_experiments.presentation.figures.charts import key
from focusinv_experiments.presentation.figures.style import (
    Style,
    not_available,
    page,
    solver_styles,
    title,
)
from focusinv_experiments.presentation.flops import basis_bytes, iteration_flops
from focusinv_experiments.presentation.measurements import (
    CASE,
    PAPER_SOLVERS,
    Study,
    where,
)
from focusinv_experiments.presentation.wording import (
    ABSENT,
    elsewhere,
    elsewhere_note,
    listed,
    precision_note,
    runs_note,
    skipped_note,
    solver_name,
)

FIELDS = ("gravity", "magnetic")
_THEIRS: Style = {"markerfacecolor": "white", "linestyle": "--", "linewidth": 0.7}


def against_paper(study: Study) -> Figure:
    runs = study.matched_runs
    ranges = study.seed_ranges.filter(regex="_least$|_most$").join(study.seed_ranges[CASE])
    runs = runs.merge(ranges, on=CASE, how="left")
    notes = [
        f"One point for each of the {len(runs)} cases that this set shares with the paper's "
        f"{len(study.paper.runs)}" + (f" (ℓ = {listed(runs.scale)})." if len(runs) else "."),
        "On the line, the two agree. Our bodies and noise are not the paper's, so the pattern "
        "should carry over and the digits need not. Equal iteration counts are spread a little.",
        f"A bar spans seeds {listed(study.ours.by_seed)}, at ℓ = {listed(ranges.scale)}."
        * bool(len(ranges)),
        runs_note(runs),
    ]
    figure = page(5.9, width=6.8, notes=notes)
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, (2, len(runs)))
    runs = runs.assign(
        iterations=runs.iterations + spread[0], iterations_paper=runs.iterations_paper + spread[1]
    )
    quantities = {"iterations": "Iterations K", "relative_error": "Relative error"}
    for row, (axes, column) in enumerate(zip(figure.subplots(2, 2), quantities, strict=True)):
        for index, field in enumerate(FIELDS):
            title(axes[index], 2 * row + index, f"{quantities[column]}, {field} data")
            if where(runs, field=field).empty:
                not_available(axes[index], ABSENT)
                continue
            _scatter(axes[index], where(runs, field=field), column)
            values = runs.filter(regex=f"^{column}").stack().dropna().to_numpy(float)
            counts = column == "iterations"
            limits = (0, values.max() + 1) if counts else (values.min() - 0.05, values.max() + 0.05)
            name = quantities[column]
            axes[index].set(
                xlim=limits, ylim=limits, xlabel=f"{name}, paper", ylabel=f"{name}, ours"
            )
            for axis in (axes[index].xaxis, axes[index].yaxis):
                axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=counts))
    keys = [key(solver_name(solver), **_solver_style(solver)) for solver in PAPER_SOLVERS]
    keys.append(key("padded", marker="o", markerfacecolor="none"))
    keys.append(key("ours did not\nconverge", markeredgewidth=0.5, **charts.NOT_CONVERGED))
    charts.legend(figure, keys)
    return figure


def scaling(study: Study) -> Figure:
    ours = where(study.ours.runs, padding_percent=0)
    divisor = _most_covered_divisor(ours)
    ours = where(ours, divisor=(0, divisor))
    paper = where(study.paper.runs, padding_percent=0)
    paper = paper[(paper.divisor == divisor) | (paper.scale > 7)]
    basis = basis_bytes(paper.n_cells, paper["rank"].map(sizes.oversampled_rank))
    paper = paper.assign(peak_memory_mb=basis / 1e6)
    notes = [
        f"No padding. GKB and RSVD use t = m/{divisor}; lanczos and auto have no t to choose.",
        f"The paper's two largest meshes have t = m/{LARGE_CASE_DIVISOR}."
        * (divisor != LARGE_CASE_DIVISOR),
        f"Ours: ℓ = {listed(ours.scale)}, CPU time and the peak memory of the whole process."
        * bool(len(ours)),
        "The paper's times are from MATLAB on other computers. Its memory is not measured: it is "
        "the size of one n × tₚ basis, the same for both solvers.",
        precision_note(where(study.ours.source.runs, padding_percent=0)),
        elsewhere_note(ours.assign(processor=ours.processor.where(ours.divisor > 0))),
        runs_note(ours),
        skipped_note(where(study.ours.skipped_runs, padding_percent=0, divisor=(0, divisor))),
    ]
    projected = where(ours, solver=PAPER_SOLVERS)
    others = projected.index[elsewhere(projected)]
    styles = solver_styles([*PAPER_SOLVERS, *ours.solver])
    figure = page(4.6, notes=notes)
    grid = figure.subplots(2, 3, sharex=True, sharey="col")
    columns = {
        "cost": ("time", "Time to convergence (s)"),
        "peak_memory_mb": ("memory", "Memory (MB)"),
        "relative_error": ("error", "Relative error"),
    }
    for index, (field, column) in enumerate((f, c) for f in FIELDS for c in columns):
        axes = grid.flat[index]
        title(axes, index, f"{field.capitalize()}: {columns[column][0]}")
        for runs, style in ((paper, _THEIRS), (ours, {})):
            for (solver, _), rows in where(runs, field=field).groupby(["solver", "divisor"]):
                apart = rows.index.isin(others) & (column == "cost" and runs is ours)
                _series(axes, rows, "n_cells", column, apart, styles[solver] | style)
                stopped = rows[~rows.converged & (column != "peak_memory_mb")]
                charts.mark(axes, stopped.n_cells, stopped[column], charts.NOT_CONVERGED)
        axes.set(xscale="log", xlabel="Cells n (millions)", ylabel=columns[column][1])
    for axes in grid.flat:
        axes.set_xticks([5e4, 1e5, 2e5, 5e5, 1e6])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda cells, _: f"{cells / 1e6:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.tick_params(labelbottom=True)
        axes.grid(True, axis="y")
    for axes in grid[:, :2].flat:
        charts.log_axis(axes, axes.get_ylabel())
    keys = [
        key(solver_name(solver), linestyle="-", **style)
        for solver, style in styles.items()
        if solver in set(ours.solver)
    ]
    keys += [key(f"paper, {solver_name(s)}", **_solver_style(s) | _THEIRS) for s in PAPER_SOLVERS]
    keys.append(key("not converged", markeredgewidth=0.5, **charts.NOT_CONVERGED))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure


def cost_over_size(study: Study) -> Figure:
    runs = study.ours.runs_over_size
    flops = [
        run.iterations * iteration_flops(run.solver, "fft", run.n_data, run.n_cells, run.rank)
        for run in runs.itertuples()
    ]
    runs = runs.assign(flops=np.array(flops) / 1e12, products=runs.products / 1000)
    gaps = [scale for scale in sizes.SCALES if len(where(runs, scale=scale)) < 4]
    notes = [
        f"t = m/{LARGE_CASE_DIVISOR}, no padding. A product is one with G and one with its "
        "transpose. The flops are our iteration count times the paper's count for one iteration "
        "as printed. Neither depends on the machine.",
        elsewhere_note(runs),
        f"This set lacks runs at ℓ = {listed(gaps)}." * bool(gaps),
        runs_note(runs),
    ]
    figure = page(4.4, notes=notes)
    grid = figure.subplots(2, 3, sharey="col")
    columns = {
        "products": ("products", "Products (thousands)"),
        "flops": ("flop count", "Flops (10¹²)"),
        "cost": ("CPU time", "CPU time (s)"),
    }
    others = runs.index[elsewhere(runs)]
    for index, (field, column) in enumerate((f, c) for f in FIELDS for c in columns):
        axes = grid.flat[index]
        title(axes, index, f"{field.capitalize()}: {columns[column][0]}")
        for solver, rows in where(runs, field=field).dropna(subset=column).groupby("solver"):
            apart = rows.index.isin(others) & (column == "cost")
            _series(axes, rows, "scale", column, apart, _solver_style(solver))
            stopped = rows[~rows.converged]
            charts.mark(axes, stopped.scale, stopped[column], charts.NOT_CONVERGED)
        axes.set(xticks=sizes.SCALES, xlim=(3.5, 12.5), xlabel="Scale ℓ")
    for axes, (_, label) in zip(grid.flat, 2 * list(columns.values()), strict=True):
        if axes.lines:
            charts.log_axis(axes, label)
    if runs.empty:
        for axes in grid.flat:
            not_available(axes, ABSENT)
    keys = [key(solver_name(s), linestyle="-", **_solver_style(s)) for s in PAPER_SOLVERS]
    keys.append(key("not converged", markeredgewidth=0.5, **charts.NOT_CONVERGED))
    keys += [key("another processor", markeredgewidth=0.5, **charts.ELSEWHERE)] * bool(len(others))
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure


def _series(
    axes: Axes, rows: pd.DataFrame, x: str, y: str, apart: np.ndarray, style: Style
) -> None:
    """The line leaves out the rows that are ``apart``, since they come from another processor."""
    axes.plot(rows[x][~apart], rows[y][~apart], **style)
    if apart.any():
        unjoined: Style = style | {"linestyle": ""}
        axes.plot(rows[x][apart], rows[y][apart], **unjoined)
        charts.mark(axes, rows[x][apart], rows[y][apart], charts.ELSEWHERE)


def _scatter(axes: Axes, runs: pd.DataFrame, column: str) -> None:
    axes.axline((0.7, 0.7), slope=1, color="0.6", linewidth=0.7)
    theirs = f"{column}_paper"
    for (solver, padded), rows in runs.groupby(["solver", runs.padding_percent > 0]):
        style: Style = _solver_style(solver) | ({"markerfacecolor": "none"} if padded else {})
        axes.plot(rows[theirs], rows[column], linestyle="", alpha=0.8, **style)
        charts.range_bars(axes, rows[theirs], rows, column, style["color"])
    stopped = runs[~runs.converged]
    charts.mark(axes, stopped[theirs], stopped[column], charts.NOT_CONVERGED)
    axes.set_aspect("equal")


def _most_covered_divisor(runs: pd.DataFrame) -> int:
    """The s that was run at the most sizes. Ties go to the paper's choice for large cases."""
    sizes_run = where(runs, solver=PAPER_SOLVERS).groupby("divisor").scale.nunique()
    ranked = ((count, s == LARGE_CASE_DIVISOR, s) for s, count in sizes_run.items())
    return int(max(ranked, default=(LARGE_CASE_DIVISOR,))[-1])


def _solver_style(solver: str) -> Style:
    return solver_styles(PAPER_SOLVERS)[solver]
