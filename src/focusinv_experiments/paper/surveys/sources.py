"""Which survey is at hand, whom it belongs to, and how to get it."""

import os
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from focusinv.errors import InputError

LIGHTNING_CREEK, WUSKWATIM, STAND_IN = "lightning-creek", "wuskwatim", "stand-in"
FETCHED = Path("results/survey/osborne-magnetic.csv.xz")
HOW_TO_GET = "Run `snakemake --cores 1 fetch_survey` to get the real one."

_DESCRIPTIONS = {
    LIGHTNING_CREEK: (
        "Lightning Creek",
        "Data: Osborne survey, Geoscience Australia (Mt Isa Inlier, P1029) and Fatiando a Terra, "
        "doi 10.5281/zenodo.5882209, CC-BY 4.0",
    ),
    WUSKWATIM: ("Wuskwatim Lake", "Data: Wuskwatim Lake, Manitoba, from Pilkington (2009)"),
    STAND_IN: ("synthetic stand-in", f"A synthetic stand-in for the field survey. {HOW_TO_GET}"),
}


def describe(survey: str) -> dict[str, Any]:
    title, credit = _DESCRIPTIONS[survey]
    return {"title": title, "credit": credit, "stand_in": survey == STAND_IN}


def module_name(survey: str) -> str:
    return f"focusinv_experiments.paper.surveys.{survey.replace('-', '_')}"


def source(survey: str) -> ModuleType:
    return import_module(module_name(survey))


def survey_at_hand(study: dict) -> str:
    return next((name for name in (WUSKWATIM, LIGHTNING_CREEK) if find(name, study)), STAND_IN)


def find(survey: str, study: dict) -> Path | None:
    """The survey's file: the one in the config, under FOCUSINV_DATA, or the one fetched."""
    if survey == STAND_IN:
        return None
    key = survey.replace("-", "_")
    if named := study[key]["path"]:
        if not Path(named).expanduser().is_file():
            raise InputError(f"field_study.{key}.path is {named}, and there is no such file.")
        return Path(named).expanduser()
    if survey == WUSKWATIM:
        return None
    places = [FETCHED]
    if folder := os.environ.get("FOCUSINV_DATA"):
        places[:0] = [Path(folder, "surveys/osborne", FETCHED.name), Path(folder, FETCHED.name)]
    return next((place for place in places if place.is_file()), None)


def fetch(url: str, checksum: str, target: Path = FETCHED) -> None:
    """Download the Osborne survey. The file appears only when whole and of that checksum."""
    import pooch

    try:
        pooch.retrieve(url, checksum, fname=target.name, path=target.parent)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Could not fetch {url}: {error}\n"
            "If you can get the file another way, name it as field_study.lightning_creek.path."
        ) from error
