"""A set of results beside the paper's, reduced to one plain row for each case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.cases import timing_form
from focusinv_experiments.paper.result_set import (
    COLUMNS,
    PaperNumbers,
    ResultSet,
    as_table,
    load_paper_numbers,
    load_result_set,
)
from focusinv_experiments.paper.trials.catalogue import OVERSAMPLING
from focusinv_experiments.presentation.catalogue import LARGE_CASE_DIVISOR, TABULATED

# What names a case in the paper's tables. A solver with no t has the divisor 0.
CASE = ["field", "scale", "divisor", "padding_percent", "solver"]
VARIANT = ["operator", "form"]
PAPER_SOLVERS = ("gkb", "rsvd")
PAPER_ITERATION_LIMIT = 25
DATA_SPACE, PRINTED = "data-space", "printed"


@dataclass(frozen=True, eq=False)
class Measurements:
    """The tables here hold finished cases only, with NaN for a blank."""

    source: ResultSet

    @cached_property
    def all_runs(self) -> pd.DataFrame:
        """Medians over the set's seeds. ``cost`` is CPU seconds, as runs may share a machine."""
        runs = _done(self.source.runs)
        if self.source.seeds is not None:
            runs = where(runs, seed=tuple(self.source.seeds)).copy()
        runs["cost"] = runs.cpu_seconds.fillna(runs.seconds)
        groups = runs.groupby(CASE + VARIANT, as_index=False)
        values = ["rank", "n_data", "n_cells", "iterations", "relative_error", "chi2_scaled"]
        values += ["converged", "cost", "peak_memory_mb", "products"]
        medians = groups[values].median()
        return medians.assign(
            converged=medians.converged > 0.5,
            seeds=groups.size()["size"],
            processor=groups.processor.first().processor,
        )

    @cached_property
    def repeated_runs(self) -> pd.DataFrame:
        """Every seed's run, for the cases of GKB and RSVD that have the most seeds, if several."""
        runs = where(_done(self.source.runs), solver=PAPER_SOLVERS, operator="fft", form=DATA_SPACE)
        seeds = runs.groupby(CASE).seed.transform("nunique")
        runs = runs[(seeds == seeds.max()) & (seeds > 1)]
        return runs.assign(converged=runs.converged > 0)

    @cached_property
    def by_seed(self) -> dict[int, "Measurements"]:
        """The set with the repeated runs of one seed, and no other runs."""
        runs, source = self.source.runs, self.source
        # The trials and the figures' models have the first seed only.
        source = replace(source, trials=source.trials.iloc[:0], panels=source.panels.iloc[:0])
        return {
            int(seed): Measurements(
                replace(source, runs=runs[runs.case.isin(own.case)], seeds=None)
            )
            for seed, own in self.repeated_runs.groupby("seed")
        }

    def of_field(self, field: str) -> "Measurements":
        return Measurements(replace(self.source, runs=where(self.source.runs, field=field)))

    @cached_property
    def trials(self) -> pd.DataFrame:
        trials = _done(self.source.trials)
        field = trials.case.str.extract("(gravity|magnetic)", expand=False)
        return trials.assign(converged=trials.converged > 0, field=field)

    @cached_property
    def by_oversampling(self) -> pd.DataFrame:
        """Those trials and the runs that they change, by the ``percent`` of t that tₚ adds."""
        trials = where(self.trials, experiment=OVERSAMPLING)
        keys = ["field", "scale", "divisor", "solver"]
        usual = where(self.runs, padding_percent=0).merge(trials[keys].drop_duplicates())
        percent = round(100 * (sizes.OVERSAMPLING - 1))
        both = [trials.assign(percent=trials.variant.astype(int)), usual.assign(percent=percent)]
        return pd.concat(both).sort_values("percent", ignore_index=True)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row a case: by FFT and in the data-space form, where there is a choice."""
        best_first = self.all_runs.sort_values(VARIANT, ascending=[False, True])
        return best_first.drop_duplicates(CASE).sort_values(CASE, ignore_index=True)

    @cached_property
    def runs_over_size(self) -> pd.DataFrame:
        return where(self.runs, divisor=LARGE_CASE_DIVISOR, padding_percent=0, solver=PAPER_SOLVERS)

    @cached_property
    def all_timings(self) -> pd.DataFrame:
        """``rounds`` holds the time in each round, and is empty for a case timed alone."""
        timings = _done(self.source.timings)
        rounds = [tuple(map(float, text.split())) for text in timings.round_seconds.fillna("")]
        return timings.assign(
            cost=timings.seconds,
            estimated=timings.estimated > 0,
            rounds=pd.Series(rounds, timings.index, dtype=object),
            **_range_of("cost", rounds),
        )

    @cached_property
    def timing_form(self) -> str:
        """The form that stands in the paper's own figures and tables."""
        return timing_form(self.source.timings.form)

    @cached_property
    def timings(self) -> pd.DataFrame:
        return where(self.all_timings, form=self.timing_form, solver=PAPER_SOLVERS)

    def totals(self, form: str) -> pd.DataFrame:
        """The cost to convergence, by FFT and without padding, at the sizes of Table 5.

        ``cost`` is K times the controlled time of an iteration, since a whole run may have shared
        the machine. Failing that it is the run's own time, which is also ``measured``. The forms
        give the same models and the fields cost the same, so each lends what the other lacks, and
        the case is then ``estimated``.
        """
        wanted = {"padding_percent": 0, "solver": PAPER_SOLVERS, "scale": TABULATED}
        made = where(self.all_runs, form=form, operator="fft", **wanted).dropna(subset="cost")
        others = where(self.runs, **wanted).assign(cost=np.nan)
        runs = pd.concat([made, others]).drop_duplicates(CASE).rename(columns={"cost": "measured"})
        runs = runs[[*CASE, "iterations", "converged", "measured", "processor"]]
        timed = where(self.all_timings, form=form, operator="fft", **wanted)

        def priced(timings: pd.DataFrame, borrowed: bool = False) -> pd.DataFrame:
            rows = runs.drop(columns="processor").merge(timings[[*CASE, "cost", "processor"]])
            estimated = rows.measured.isna() | borrowed
            return rows.assign(cost=rows.cost * rows.iterations, estimated=estimated)

        best_first = [
            priced(timed[timed.group.notna()]),
            runs.dropna(subset="measured").assign(cost=lambda own: own.measured, estimated=False),
            priced(timed),
            priced(where(timed, field="magnetic").assign(field="gravity"), borrowed=True),
        ]
        totals = pd.concat(best_first).drop_duplicates(CASE).sort_values(CASE, ignore_index=True)
        return totals.assign(operator="fft", form=form)

    @cached_property
    def field(self) -> pd.DataFrame:
        field = _done(self.source.field).sort_values("cells")
        return field.assign(
            cost=field.cpu_seconds.fillna(field.seconds), converged=field.converged > 0
        )

    @cached_property
    def skipped_runs(self) -> pd.DataFrame:
        return _skipped(self.source.runs)

    @cached_property
    def all_skipped_timings(self) -> pd.DataFrame:
        return _skipped(self.source.timings)

    @cached_property
    def skipped_timings(self) -> pd.DataFrame:
        return where(self.all_skipped_timings, form=self.timing_form, solver=PAPER_SOLVERS)

    @cached_property
    def skipped_field(self) -> pd.DataFrame:
        return _skipped(self.source.field)

    @property
    def stand_in(self) -> bool:
        return bool(self.source.survey and self.source.survey["stand_in"])


@dataclass(frozen=True, eq=False)
class Study:
    """What every figure, table and page is made from."""

    ours: Measurements
    paper: Measurements

    @cached_property
    def matched_runs(self) -> pd.DataFrame:
        """Our runs that the paper reports too. Its columns end in ``_paper``."""
        return self.ours.runs.merge(self.paper.runs, on=CASE, suffixes=("", "_paper"))

    @cached_property
    def seed_ranges(self) -> pd.DataFrame:
        """Each repeated case, with columns that end in ``_least``, ``_most`` and ``_paper``."""
        values = ["iterations", "relative_error", "converged"]
        seeds = self.ours.repeated_runs.groupby(CASE)[values]
        ranges = seeds.min().add_suffix("_least").join(seeds.max().add_suffix("_most"))
        return ranges.join(
            self.paper.runs.set_index(CASE)[values].add_suffix("_paper")
        ).reset_index()


def load_study(results: str | Path, paper_numbers: str | Path) -> Study:
    paper = as_result_set(load_paper_numbers(paper_numbers))
    return Study(Measurements(load_result_set(results)), Measurements(paper))


def as_result_set(numbers: PaperNumbers) -> ResultSet:
    """The paper's numbers in the shape of ours, so that the same code can judge both."""

    def synthetic(frame: pd.DataFrame) -> pd.DataFrame:
        cells = list(map(sizes.n_cells, frame.scale, frame.padding_percent))
        return frame.assign(form=PRINTED, n_data=frame.scale.map(sizes.n_data), n_cells=cells)

    runs, field = numbers.convergence, numbers.wuskwatim
    found = {
        "runs": synthetic(runs).assign(
            operator="fft", converged=runs.iterations < PAPER_ITERATION_LIMIT
        ),
        "timings": synthetic(numbers.seconds_per_iteration),
        "field": field.assign(
            solver="gkb", n_data=62 * 62, rank=480, converged=field.chi2_scaled <= 1
        ),
        "sizes": numbers.sizes,
    }
    tables = {
        name.replace("-", "_"): as_table(
            name, found.get(name, pd.DataFrame()).assign(status="done").to_dict("records")
        )
        for name in COLUMNS
    }
    survey = {"title": "Wuskwatim Lake", "credit": "", "stand_in": False}
    return ResultSet(Path(), "paper's", 0, survey, **tables)


def where(frame: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """The rows whose columns have these values. A tuple or range allows any of its values."""
    for column, value in wanted.items():
        frame = frame[frame[column].isin(value if isinstance(value, tuple | range) else [value])]
    return frame


def pair(
    frame: pd.DataFrame, column: str, first: object, second: object, *, on: Sequence[str] = ()
) -> pd.DataFrame:
    """Cases that differ in ``column`` alone, side by side. The second's columns end in ``_other``.

    ``ratio`` is the first's cost over the second's, and ``estimated`` is true if either is.
    For cases that were timed together it is the median of the rounds' ratios, which has a range.
    """
    keys = [key for key in on or CASE + VARIANT if key != column]
    sides = (frame[frame[column] == value] for value in (first, second))
    pairs = pd.merge(*sides, on=keys, suffixes=("", "_other"))
    pairs["ratio"] = pairs.cost / pairs.cost_other
    pairs["estimated"] = pairs.estimated | pairs.estimated_other if "estimated" in frame else False
    if "rounds" in frame:
        ratios = [
            tuple(a / b for a, b in zip(row.rounds, row.rounds_other, strict=False))
            if isinstance(row.rounds, tuple) and row.group == row.group_other
            else ()
            for row in pairs.itertuples()
        ]
        medians = [np.median(own or plain) for own, plain in zip(ratios, pairs.ratio, strict=True)]
        pairs = pairs.assign(ratio=np.array(medians, float), **_range_of("ratio", ratios))
    return pairs


def _range_of(name: str, rounds: list[tuple[float, ...]]) -> dict[str, np.ndarray]:
    """Blank where there are fewer than two rounds."""
    return {
        f"{name}_{end}": np.array([pick(own) if len(own) > 1 else np.nan for own in rounds], float)
        for end, pick in (("least", min), ("most", max))
    }


def _done(frame: pd.DataFrame) -> pd.DataFrame:
    return _plain(frame[frame.status == "done"])


def _skipped(frame: pd.DataFrame) -> pd.DataFrame:
    skipped = _plain(frame[frame.status != "done"])
    return skipped.assign(reason=skipped.reason.fillna("no reason was recorded"))


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Without pandas' nullable types, which Matplotlib and boolean masks choke on."""
    nullable = frame.select_dtypes(["Int64", "boolean"]).columns
    frame = frame.astype(dict.fromkeys(nullable, float))
    keys = frame.columns.intersection(["scale", "divisor", "padding_percent", "layers", "cells"])
    return frame.fillna(dict.fromkeys(keys, 0)).astype(dict.fromkeys(keys, int))
