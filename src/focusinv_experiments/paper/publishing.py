"""Adding cases to the committed results, which may be partial and come from several machines."""

from pathlib import Path

import pandas as pd

from focusinv.machine import processor_name
from focusinv_experiments.paper import costs
from focusinv_experiments.paper.cases import Case, FieldRun, Timing
from focusinv_experiments.paper.gathering import collect, read_tables, write_result_set
from focusinv_experiments.paper.plan import Plan, in_slice, make_plan
from focusinv_experiments.paper.records import is_finished
from focusinv_experiments.paper.result_set import VIEWS
from focusinv_experiments.paper.surveys.sources import LIGHTNING_CREEK, find

# Timings that share these are divided by one another, and so must share a processor.
_RATIO_KEYS = ["scale", "divisor", "padding_percent"]


def published_plan(config: dict) -> Plan:
    """The paper's cases. Only the open survey is ever published: no stand-in, no private grid."""
    return make_plan("paper", config, LIGHTNING_CREEK)


def lacking(config: dict) -> list[Case]:
    """The cases of the config's slice that are still to be published and can be computed here."""
    folder, plan = Path(config["publish"]["folder"]), published_plan(config)
    absent = set(plan.cases) if config["publish"]["redo"] else _absent(folder, plan, config)
    has_survey = find(LIGHTNING_CREEK, config["field_study"]) is not None
    return [
        case
        for case in in_slice(plan.cases, config["only"])
        if case in absent and (has_survey or not isinstance(case, FieldRun))
    ]


def publish_finished(config: dict) -> list[Case]:
    """Add those lacking cases that are finished, and return them. Nothing is computed."""
    folder = Path(config["publish"]["folder"])
    cases = [case for case in lacking(config) if is_finished(case, config)]
    new, views = collect(cases)
    old = read_tables(folder)
    names = {case.name for case in cases}
    merged = {
        table: pd.concat([frame[~frame["case"].isin(names)], new[table]], ignore_index=True)
        for table, frame in old.items()
    }
    merged["timings"] = _one_processor_for_each_ratio(merged["timings"])
    write_result_set(folder, "published", published_plan(config), merged, views)
    return cases


def _absent(folder: Path, plan: Plan, config: dict) -> set[Case]:
    tables = read_tables(folder)
    rows = {
        row["case"]: row
        for table in ("runs", "timings", "field", "sizes")
        for row in tables[table].to_dict("records")
    }
    shown = {panel["case"] for panel in plan.panels}

    def is_absent(case: Case) -> bool:
        if case.name not in rows:
            return True
        if rows[case.name].get("status") == "not_run":
            return not costs.refusal(case, config)
        views = shown.intersection(case.views)
        return not all((folder / VIEWS / f"{view}.npz").exists() for view in views)

    absent = set(filter(is_absent, plan.cases))
    # A ratio that another processor left half done is taken again from the start.
    unfinished = {_ratio(case) for case in absent if isinstance(case, Timing)}
    processor = processor_name()
    return absent | {
        case
        for case in set(plan.cases) - absent
        if isinstance(case, Timing)
        and _ratio(case) in unfinished
        and rows[case.name]["processor"] != processor
    }


def _ratio(case: Timing) -> tuple:
    return tuple(getattr(case, key) for key in _RATIO_KEYS)


def _one_processor_for_each_ratio(timings: pd.DataFrame) -> pd.DataFrame:
    """Where a ratio's rows disagree, this processor's are kept, or else the newest one's."""
    ranked = timings.sort_values("processor", key=lambda p: p == processor_name(), kind="stable")
    return ranked[ranked["processor"] == ranked.groupby(_RATIO_KEYS)["processor"].transform("last")]
