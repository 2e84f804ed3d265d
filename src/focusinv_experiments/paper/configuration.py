"""From the workflow's config to the settings of one case.

A case is given only the settings that it uses, so that changing one reruns just those cases.
"""

from copy import deepcopy
from pathlib import Path
from textwrap import shorten
from typing import Any

import yaml

from focusinv.errors import InputError
from focusinv_experiments.paper.cases import (
    FIELD_NAMES,
    PROJECTED,
    WITHOUT_RANK,
    Case,
    FieldRun,
    Timing,
    Trial,
    Truth,
)
from focusinv_experiments.paper.surveys.sources import STAND_IN, WUSKWATIM

_PROPERTY = {"gravity": "density", "magnetic": "susceptibility"}


def parse_text_values(value: Any, schema: dict, root: dict | None = None) -> Any:
    """Turn text into the number, truth value or null that the schema expects in its place.

    Snakemake leaves nested ``--config`` values as text, and YAML reads 1e-9 as text.
    """
    root = root or schema
    if "$ref" in schema:
        schema = root["$defs"][schema["$ref"].rpartition("/")[2]]
    if isinstance(value, dict):
        known = schema.get("properties", {})
        return {key: parse_text_values(v, known.get(key, {}), root) for key, v in value.items()}
    if isinstance(value, list):
        return [parse_text_values(item, schema.get("items", {}), root) for item in value]
    if isinstance(value, str) and (value == "null" or "string" not in schema.get("type", "string")):
        for parse in (int, float, yaml.safe_load):
            try:
                return parse(value)
            except (ValueError, yaml.YAMLError):
                continue
    return value


def settings_for(case: Case, config: dict) -> dict[str, Any]:
    if isinstance(case, Truth):
        return {field: _synthetic(field, config) for field in FIELD_NAMES}
    if isinstance(case, Trial):
        changes = dict(case.changes)
        settings = settings_for(case.base, _changed(config, changes)) | {"changes": changes}
        if "height" in changes:
            settings["survey"]["height"] = changes["height"]
        return settings
    method = dict(config["method"])
    if case.solver == "auto":
        method = {"norm": method["norm"]}
    elif case.solver == "lanczos":
        del method["oversampling"], method["search_widening"]
    settings = {
        "method": method,
        "precision": config["precision"].get(case.solver, config["precision"]["rsvd"]),
        "threads": config["threads"],
    }
    if case.solver in config["added_solvers"]:
        settings["module"] = config["added_solvers"][case.solver]
    if isinstance(case, FieldRun):
        study = config["field_study"]
        method["max_iterations"] = study["max_iterations"]
        keys = ("depth", "padding_cells", "divisor", "tau1", "tau2", "bounds")
        return settings | {
            "study": {key: study[key] for key in keys},
            "survey": survey_settings(case.survey, config),
        }
    settings["synthetic"] = _synthetic(case.field, config)
    if isinstance(case, Timing):
        # The first iteration is timed, and it takes α from a formula.
        settings["method"] = {"oversampling": config["method"]["oversampling"]}
        settings |= {"precision": config["timing"]["precision"], "threads": 1}
    return settings


def survey_settings(survey: str, config: dict) -> dict[str, Any]:
    """What makes the survey's grid, and where it was flown. No path is among them."""
    study = config["field_study"]
    if survey == WUSKWATIM:
        settings = {key: study["wuskwatim"][key] for key in ("height", "inducing_field")}
        if None in settings.values():
            raise InputError(
                "field_study.wuskwatim needs a height and an inducing_field beside its path: "
                "the paper gives neither."
            )
        return settings
    settings = {
        key: study["lightning_creek"][key] for key in ("window", "height", "inducing_field")
    }
    if survey == STAND_IN:
        return settings | {"tau1": study["tau1"], "tau2": study["tau2"]}
    return settings | {"interpolation": study["lightning_creek"]["interpolation"]}


def checked(config: dict, schema: dict) -> dict:
    """The config as the workflow uses it. A fault is named in one line."""
    from jsonschema import Draft202012Validator, exceptions  # Snakemake's own, and slow to import

    config = parse_text_values(config, schema)
    if error := exceptions.best_match(Draft202012Validator(schema).iter_errors(config)):
        where = ".".join(map(str, error.absolute_path)) or "The configuration"
        known = ", ".join(error.schema.get("properties", ()))
        hint = f" Its keys are {known}." * (error.validator == "additionalProperties")
        raise InputError(f"{where}: {shorten(error.message, 200)}.{hint}")
    check(config)
    # Snakemake compares paths as text.
    return config | {"results_dir": Path(config["results_dir"]).expanduser().as_posix()}


def check(config: dict) -> None:
    """What the schema cannot say."""
    ranges = {"field_study.bounds": config["field_study"]["bounds"]}
    for field, bounds in config["synthetic"]["bounds"].items():
        ranges[f"synthetic.bounds.{field}"] = bounds
    for body in config["synthetic"]["bodies"]:
        for axis in ("east", "north", "depth"):
            ranges[f"The {axis} range of the body {body['name']!r}"] = body[axis]
    for name, (lower, upper) in ranges.items():
        if lower >= upper:
            raise InputError(f"{name} is [{lower}, {upper}]; expected the lower limit first.")
    for name, module in config["added_solvers"].items():
        if not Path(module).is_file():
            raise InputError(f"added_solvers.{name} is {module}, which is no file.")
    known = (*PROJECTED, *WITHOUT_RANK, *config["added_solvers"])
    for name in config["only"].get("solvers", ()):
        if name not in known:
            raise InputError(f"only.solvers has {name!r}; expected any of {', '.join(known)}.")


def _changed(config: dict, changes: dict[str, Any]) -> dict:
    """The config of a trial. The changes that no setting can make are left to the run."""
    config = config | {key: deepcopy(config[key]) for key in ("method", "synthetic", "field_study")}
    method, synthetic, study = config["method"], config["synthetic"], config["field_study"]
    method |= {key: changes[key] for key in method.keys() & changes.keys()}
    study["divisor"] = changes.get("divisor", study["divisor"])
    study["tau2"] *= changes.get("tau2_times", 1)
    if changes.get("mirrored_field"):
        synthetic["inducing_field"]["inclination"] *= -1
    lower, upper = synthetic["bounds"]["magnetic"]
    upper *= changes.get("upper_times", 1)
    synthetic["bounds"]["magnetic"] = [-upper if changes.get("signed") else lower, upper]
    synthetic["bodies"] = [
        body | {"depth": [depth + changes.get("deeper_by", 0) for depth in body["depth"]]}
        for body in synthetic["bodies"]
        if changes.get("only_body", body["name"]) == body["name"]
    ]
    return config


def _synthetic(field: str, config: dict) -> dict[str, Any]:
    synthetic = config["synthetic"]
    bodies = [
        {axis: body[axis] for axis in ("east", "north", "depth")}
        | {"value": body[_PROPERTY[field]]}
        for body in synthetic["bodies"]
    ]
    return {
        "bodies": bodies,
        "inducing_field": synthetic["inducing_field"] if field == "magnetic" else None,
        "bounds": synthetic["bounds"][field],
        "tau1": synthetic["tau1"],
        "tau2": synthetic["tau2"][field],
        "snr_db": synthetic["snr_db"],
    }
