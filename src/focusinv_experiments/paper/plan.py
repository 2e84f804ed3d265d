"""The cases of a result set, from the config, and which of them stands for which panel."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from focusinv.domain import FieldName
from focusinv_experiments.paper import costs
from focusinv_experiments.paper.cases import (
    FIELD_NAMES,
    PROJECTED,
    Case,
    FieldRun,
    Run,
    Timing,
    Trial,
    Truth,
    timing_form,
)
from focusinv_experiments.paper.grids import AXES, expand
from focusinv_experiments.paper.trials.catalogue import FALSE_BODY, all_trials, explained_by

# Figure, field, and the key of the config that lists its columns.
_SOLUTION_FIGURES: tuple[tuple[int, FieldName, str], ...] = (
    (9, "gravity", "figures_9_10"),
    (10, "magnetic", "figures_9_10"),
    (11, "magnetic", "figures_11_12"),
    (12, "gravity", "figures_11_12"),
)
_FIELD_FIGURES = (13, 15, 16)


@dataclass(frozen=True)
class Plan:
    """``panels`` are rows of panels.csv."""

    cases: tuple[Case, ...]
    panels: tuple[dict[str, Any], ...]
    survey: str
    seeds: tuple[int, ...]

    @property
    def shown(self) -> set[str]:
        """The views that some figure draws."""
        trials = (case for case in self.cases if isinstance(case, Trial))
        drawn = {trial.name for trial in trials if trial.experiment == FALSE_BODY}
        return drawn | {panel["case"] for panel in self.panels}

    @cached_property
    def timing_form(self) -> str:
        return timing_form(case.form for case in self.cases if isinstance(case, Timing))


def make_plan(name: str, config: dict, survey: str, *, published: bool = False) -> Plan:
    """Every case of the set, in the order of `in_order`.

    When ``published``, it has its `publish_only` entries too, and the experiments on its cases,
    but no added solver.
    """
    wanted, seeds = config["sets"][name], config["seeds"]
    added = [] if published else list(config["added_solvers"])
    cases: list[Case] = [Truth(scale, seeds[0]) for scale in wanted["sizes"]]
    for grid in wanted["runs"]:
        if published or not grid.get("publish_only"):
            own_seeds = grid.get("seeds", seeds)
            cases += [Run(*parts, seed) for parts in expand([grid], added) for seed in own_seeds]
    cases += [Timing(*parts) for parts in expand(wanted["timings"], added)]
    for solver, meshes in wanted["field"].items():
        cases += [FieldRun(survey, layers, solver) for layers in meshes]
    cases += [
        trial
        for trial in all_trials(survey)
        if trial.name.startswith(tuple(wanted.get("trials", ())))
        or (published and explained_by(trial.experiment, survey) in cases)
    ]
    panels = tuple(_panels(wanted, config["sets"]["paper"], seeds[0], survey))
    return Plan(in_order(list(dict.fromkeys(cases)), panels, config), panels, survey, tuple(seeds))


def in_order(cases: list[Case], panels: tuple[dict, ...], config: dict) -> tuple[Case, ...]:
    """Figures 9 to 16, the unpadded sweep, the padded one, the experiments, the timings.

    Each has its cheapest cases first.
    """
    shown = {panel["case"] for panel in panels}

    def group(case: Case) -> int:
        if isinstance(case, Timing):
            return 4
        if isinstance(case, Trial):
            return 3
        if isinstance(case, Run) and case.name not in shown:
            return 2 if case.padding_percent else 1
        return 0

    return tuple(sorted(cases, key=lambda case: (group(case), costs.seconds(case, config))))


def in_slice(cases: tuple[Case, ...], only: dict) -> tuple[Case, ...]:
    """The cases that ``only`` lets through. An axis that a case lacks does not bar it."""

    def passes(case: Case) -> bool:
        base = case.base if isinstance(case, Trial) else case
        values = {key: getattr(base, attribute, None) for key, (attribute, _) in AXES.items()}
        values |= {"tables": case.table, "layers": getattr(base, "layers", None)}
        return all(values[key] is None or values[key] in allowed for key, allowed in only.items())

    return tuple(filter(passes, cases))


def _panels(wanted: dict, paper: dict, seed: int, survey: str) -> Iterator[dict[str, Any]]:
    if wanted["sizes"]:
        truth, in_paper = Truth(max(wanted["sizes"]), seed), max(paper["sizes"])
        for figure, (column, field) in product((2, 3), enumerate(FIELD_NAMES)):
            yield _panel(
                figure, column, field, None, truth.views[column], scale=(truth.scale, in_paper)
            )
    for (figure, name, key), solver in product(_SOLUTION_FIGURES, PROJECTED):
        for column, (ours, theirs) in enumerate(zip(wanted[key], paper[key], strict=False)):
            run = Run(name, ours[0], ours[1], 0, "fft", solver, "data-space", seed)
            scales, divisors = zip(ours, theirs, strict=True)
            yield _panel(figure, column, name, solver, run.name, scale=scales, divisor=divisors)
    if meshes := wanted["field"].get("gkb"):
        for figure, (column, pick) in product(_FIELD_FIGURES, enumerate((min, max))):
            layers = pick(meshes), pick(paper["field"]["gkb"])
            case = FieldRun(survey, layers[0], "gkb")
            yield _panel(figure, column, "magnetic", "gkb", case.name, layers=layers)


def _panel(
    figure: int, column: int, field: str, solver: str | None, view: str, **sizes: tuple
) -> dict[str, Any]:
    """Each of ``sizes`` is (ours, the paper's)."""
    row = {"figure": figure, "column": column, "field": field, "solver": solver, "case": view}
    for key, (ours, theirs) in sizes.items():
        row |= {key: ours, f"paper_{key}": theirs}
    return row | {"at_paper_size": all(ours == theirs for ours, theirs in sizes.values())}
