"""Tables 4 to 7, which are the paper's Appendix B, and the added tables of the same kind."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.catalogue import LARGER, TABULATED
from focusinv_experiments.presentation.measurements import (
    CASE,
    DATA_SPACE,
    PAPER_SOLVERS,
    PRINTED,
    VARIANT,
    Study,
    pair,
    where,
)
from focusinv_experiments.presentation.tables.beside import LEGEND, beside, cells, hundredths, whole
from focusinv_experiments.presentation.tables.table import Table
from focusinv_experiments.presentation.wording import (
    FORM_NAMES,
    brief,
    listed,
    precision_note,
    processors_note,
    runs_note,
    skipped_note,
    solver_name,
)

_SIZE = ["scale", "divisor"]
_PADDED = "P: with padding."
_UNCONVERGED = "*: not converged."


def iteration_times(study: Study, field: str, title: str, form: str = "") -> Table:
    form = form or study.ours.timing_form
    timings, skipped = (
        where(frame, field=field, form=form)
        for frame in (study.ours.all_timings, study.ours.all_skipped_timings)
    )
    paper = where(study.paper.timings, field=field)
    keys, only_ours = [*CASE, "operator"], ["estimated", "form", "round_seconds"]
    rows = beside(timings, skipped, paper, keys, ["cost"], only_ours)
    text = cells(rows, "cost", brief)
    columns = {
        f"{heading}, {name}": text[where(rows, operator=operator, **case).index]
        for operator, heading in (("fft", "FFT"), ("direct", "Direct G"))
        for name, case in _solver_columns(rows, where(rows, operator=operator).solver).items()
    }
    notes = (
        f"Seconds for the {FORM_NAMES[form]}, without the time to build G. {_PADDED}",
        LEGEND if len(paper) else "The paper draws these times but does not tabulate them.",
        precision_note(timings),
        processors_note(timings),
        "The paper could not hold G in memory at ℓ = 7." * bool(len(paper)),
        "†: estimated from a sample of the products." * int(timings.estimated.any()),
        skipped_note(skipped),
    )
    return Table(title, _with_ranks(rows), _by_size(rows, columns), notes)


def times_to_convergence(study: Study, title: str, form: str = "") -> Table:
    form = form or study.ours.timing_form
    ours, paper = study.ours.totals(form), study.paper.totals(PRINTED)
    ours = ours.assign(cost=ours.measured.fillna(ours.cost), estimated=ours.measured.isna())
    wanted = {"padding_percent": 0, "solver": PAPER_SOLVERS, "scale": TABULATED, "form": form}
    skipped = where(study.ours.skipped_runs, operator="fft", **wanted)
    rows = beside(ours, skipped, paper, CASE, ["cost", "converged"], ["estimated", *VARIANT])
    for suffix, side in (("", ours), ("_paper", paper)):
        ratios = pair(side, "solver", *PAPER_SOLVERS)
        ratios = ratios.set_index(["field", *_SIZE]).ratio.rename(f"gkb_over_rsvd{suffix}")
        rows = rows.join(ratios, on=["field", *_SIZE])
    times = cells(rows, "cost", brief, stars=True)
    ratio = cells(rows, "gkb_over_rsvd", hundredths)
    columns = {
        f"{field}, {solver_name(solver)}": times[where(rows, field=field, solver=solver).index]
        for field in ("gravity", "magnetic")
        for solver in PAPER_SOLVERS
    }
    for field in ("gravity", "magnetic"):
        columns[f"GKB/RSVD, {field}"] = ratio[where(rows, field=field, solver="gkb").index]
    notes = (
        f"CPU seconds for the {FORM_NAMES[form]}, by FFT and without padding. {_UNCONVERGED} A "
        "ratio above 1 means that RSVD is faster. The paper's ratios are worked out here from its "
        "rounded times. A whole run may have shared the machine, so Figure 8 has steadier ratios.",
        "†: no run was made in this form. The estimate is K of the other form times the time of "
        "one iteration, which for gravity may be that of magnetic data."
        * int(ours.estimated.any()),
        LEGEND,
        skipped_note(skipped),
        precision_note(where(study.ours.source.runs, **wanted)),
    )
    return Table(title, _with_ranks(rows), _by_size(rows, columns), notes)


def iterations_and_errors(study: Study, field: str, title: str) -> Table:
    values = ["iterations", "converged", "relative_error"]
    rows, notes = _runs(study, values, TABULATED, field=field, solver=PAPER_SOLVERS)
    text = {
        "K": cells(rows, "iterations", whole, stars=True),
        "RE": cells(rows, "relative_error", hundredths),
    }
    columns = {
        f"{name}, {symbol}": text[symbol][where(rows, **case).index]
        for name, case in _solver_columns(rows).items()
        for symbol in text
    }
    lead = f"K: iterations. RE: relative error. {_UNCONVERGED} {_PADDED}"
    return Table(title, _with_ranks(rows), _by_size(rows, columns), (lead, *notes))


def large_cases(study: Study) -> Table:
    title = "GKB and RSVD on the larger meshes (the numbers of Figures 11 and 12)"
    table = _case_by_case(study, title, LARGER, PAPER_SOLVERS)
    note = processors_note(where(study.ours.runs, scale=LARGER, solver=PAPER_SOLVERS))
    return replace(table, notes=(*table.notes, note))


def seed_ranges(study: Study) -> Table:
    rows = study.seed_ranges

    def ends(column: str, show: Callable[[float], str]) -> pd.Series:
        def cell(row: pd.Series) -> str:
            least, most = show(row[f"{column}_least"]), show(row[f"{column}_most"])
            counts, theirs = column == "iterations", row[f"{column}_paper"]
            ours = (least if least == most else f"{least}–{most}") + "*" * (
                counts and not row.converged_least
            )
            star = "*" * (counts and not row.converged_paper)
            return ours if pd.isna(theirs) else f"{ours} ({show(theirs)}{star})"

        return pd.Series([cell(row) for _, row in rows.iterrows()], rows.index, dtype=object)

    text = {"K": ends("iterations", whole), "RE": ends("relative_error", hundredths)}
    columns = {
        f"{field}, {name} {symbol}": text[symbol][where(rows, field=field, **case).index]
        for field in ("gravity", "magnetic")
        for name, case in _solver_columns(rows).items()
        for symbol in text
    }
    notes = (
        f"The least and the greatest value over seeds {listed(study.ours.by_seed)}. K: iterations. "
        f"RE: relative error. *: not converged, for some seed. {LEGEND}",
        f"The {FORM_NAMES[DATA_SPACE]}.",
    )
    title = "Iterations and errors for several draws of the noise"
    return Table(title, _with_ranks(rows), _by_size(rows, columns), notes)


def added_solvers(study: Study) -> Table:
    others = tuple(set(study.ours.source.runs.solver) - set(PAPER_SOLVERS))
    return _case_by_case(study, "The solvers that the paper does not have", range(1000), others)


def _case_by_case(study: Study, title: str, scales: range, solvers: tuple[str, ...]) -> Table:
    values = ["iterations", "converged", "relative_error", "chi2_scaled", "cost"]
    rows, notes = _runs(study, values, scales, solver=solvers)
    rows = _with_ranks(rows)
    shown = pd.DataFrame(
        {
            "Field": rows.field,
            "ℓ": rows.scale,
            "t": rows["rank"].astype(object).fillna("–"),
            "Padding (%)": rows.padding_percent,
            "Solver": rows.solver.map(solver_name),
            "K": cells(rows, "iterations", whole, stars=True),
            "RE": cells(rows, "relative_error", hundredths),
            "χ²/(m + √(2m))": cells(rows, "chi2_scaled", hundredths),
            "Cost (s)": cells(rows, "cost", brief),
            "Peak memory (MB)": cells(rows, "peak_memory_mb", "{:.0f}".format),
        }
    )
    lead = f"K: iterations. RE: relative error. {_UNCONVERGED} Our cost is CPU time."
    return Table(title, rows, shown, (lead, *notes))


def _runs(
    study: Study, values: list[str], scales: range, **wanted: object
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    ours, skipped, paper = (
        where(frame, scale=scales, **wanted)
        for frame in (study.ours.runs, study.ours.skipped_runs, study.paper.runs)
    )
    rows = beside(ours, skipped, paper, CASE, values, ["peak_memory_mb", "seeds", *VARIANT])
    not_run = skipped.merge(where(rows, status="not_run")[CASE])
    return rows, (LEGEND * bool(len(paper)), runs_note(ours), skipped_note(not_run))


def _solver_columns(rows: pd.DataFrame, more: Iterable[str] = ()) -> dict[str, dict[str, object]]:
    paddings = sorted({0, *rows.padding_percent})
    prefixes = {p: "P" if len(paddings) == 2 else f"P{p} " for p in paddings} | {0: ""}
    return {
        prefixes[padding] + solver_name(solver): {"padding_percent": padding, "solver": solver}
        for padding in paddings
        for solver in (*PAPER_SOLVERS, *sorted(set(more) - set(PAPER_SOLVERS)))
    }


def _with_ranks(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.sort_values(["field", *_SIZE], ascending=[True, True, False], kind="stable")
    ranks = [sizes.rank(*size) if size[1] else None for size in rows[_SIZE].to_numpy()]
    rows.insert(3, "rank", pd.array(ranks, dtype="Int64"))
    return rows.assign(divisor=rows.divisor.astype("Int64").replace(0, pd.NA))


def _by_size(rows: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    """The paper's layout: a line for each ℓ and t. ``columns`` are indexed like ``rows``."""
    keys = pd.Series(list(zip(rows.scale, -rows.divisor, strict=True)), rows.index, dtype=object)
    lookups = [dict(zip(keys[text.index], text, strict=True)) for text in columns.values()]
    lines = []
    for scale, negative_divisor in sorted(set(keys)):
        rank = sizes.rank(scale, -negative_divisor)
        found = (lookup.get((scale, negative_divisor), "–") for lookup in lookups)
        lines.append([scale, rank, sizes.oversampled_rank(rank), *found])
    return pd.DataFrame(lines, columns=["ℓ", "t", "tₚ", *columns])
