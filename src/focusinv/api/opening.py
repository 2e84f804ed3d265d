"""`open_result`, of the Python interface: a results folder as the `Result` that wrote it."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

import numpy as np

from focusinv import __version__
from focusinv.api.basement_result import BasementResult, open_floor
from focusinv.api.result import Result
from focusinv.arrays import Array, usual_float_errors
from focusinv.config.settings_file import lacking_end, read_stored_run
from focusinv.diagnostics.bodies import Body
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.inversion.protocol import Iteration
from focusinv.io.models import read_model
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.ubc.mesh import read_mesh
from focusinv.options.option import Values
from focusinv.results.basement import basement_folder
from focusinv.results.ensemble import Ensemble
from focusinv.results.known import read_known
from focusinv.results.regional import RegionalSources
from focusinv.results.stored_data import read_data
from focusinv.results.stored_models import read_models, results_folder
from focusinv.results.stored_sources import read_sources
from focusinv.results.summary import FORMAT_VERSION
from focusinv.results.variables import PROPERTY_UNITS
from focusinv.settings import Settings


class LacksMembers(str):
    """The note that an ensemble's file cannot be read."""


@usual_float_errors
def open_result(folder: str | Path) -> Result:
    """The result that ``focusinv invert`` or `Result.save` wrote, in this or an earlier release.

    Parameters
    ----------
    folder : path
        It must hold model.nc and summary.json. Without predicted.csv the result has no data, and
        without settings.yaml it has the default settings; a note then says so. A folder that
        ``focusinv basement`` wrote gives the `BasementResult` that `basement` returns.

    Returns
    -------
    Result
        As `invert` returns it. Releases 0.1.0 and 0.2.0 did not keep the sources of the regional
        field, so their results cannot ``predict``. In those of 0.1.0, ``data.regional`` is NaN, or
        0 if nothing was taken off the data.

    Raises
    ------
    InputError
        If the folder is not a result, or a file in it is damaged.

    Examples
    --------
    >>> import subprocess, sys
    >>> east, north = np.meshgrid(np.arange(0, 500, 50), np.arange(0, 500, 50))
    >>> ball = 1e7 / ((east - 200) ** 2 + (north - 300) ** 2 + 100**2) ** 1.5
    >>> rows = np.c_[east.ravel(), north.ravel(), ball.ravel()]
    >>> np.savetxt("ball.txt", rows, header="x y gz", comments="")
    >>> command = "focusinv invert ball.txt --field gravity --sigma 0.05 --out ball --quiet"
    >>> _ = subprocess.run([sys.executable, "-m", *command.split()])
    >>> result = open_result("ball")
    >>> result.model.name, result.data.sizes["station"]
    ('density', 100)
    """
    if (of_floor := basement_folder(Path(folder).expanduser())) is not None:
        # Not a union, which would break the type checks of programs that open 3D models.
        return cast(Result, _open_floor(of_floor))
    folder = results_folder(Path(folder).expanduser())
    summary = _read_summary(folder / "summary.json")
    stored = read_models(folder)
    properties = [name for name in PROPERTY_UNITS if name in stored.values]
    notes: list[str] = []
    settings, chosen = _read_settings(folder / "settings.yaml", notes)
    try:
        padded_mesh, padded_cells = _read_padded(folder, summary, properties, notes)
        sources = _read_sources(folder, summary, properties, stored.mesh, notes)
        table = read_data(folder, summary, settings, notes)
        lines = tuple(summary.get("lines", ()))
        has_table = "lines.csv" in summary.get("files", ())
        if has_table and _whole_text(folder / "lines.csv").count("\n") <= len(lines):
            notes.append("lines.csv is missing or cut short. summary.json has the same numbers.")
        ensemble, bodies = _read_ensemble(folder, summary, notes)
        has_known = "known.npz" in summary.get("files", ())
        logs, wireframes = read_known(folder / "known.npz", notes) if has_known else ({}, {})
        kept = [entry.name for entry in fields(Iteration)]
        history = tuple(
            Iteration(**{name: _number(line[name]) for name in kept if name in line})
            for line in summary["history"]
        )
        return Result(
            mesh=stored.mesh,
            cells=stored.values,
            padded_mesh=padded_mesh,
            padded_cells=padded_cells,
            table=table,
            sources=sources,
            background=dict(summary.get("background", {})),
            ensemble_file=ensemble,
            known_bodies=bodies,
            logs=logs,
            wireframes=wireframes,
            survey_names=tuple(survey["name"] for survey in summary.get("surveys", ())),
            lines=lines,
            crs=stored.crs,
            settings=settings,
            chosen=chosen,
            stop_reason=summary["stop_reason"],
            history=history,
            notes=(*summary["notes"], *notes),
            warnings=tuple(summary["warnings"]),
            signs_of_remanence=bool(summary.get("signs_of_remanence")),
            **{n: _number(summary[n]) for n in ("chi2_scaled", "solve_seconds", "peak_memory_mb")},
        )
    except (AttributeError, KeyError, TypeError) as error:
        raise _damaged(folder, error) from None


def _open_floor(folder: Path) -> BasementResult:
    try:
        return open_floor(folder, _read_summary(folder / "summary.json"))
    except (AttributeError, KeyError, TypeError) as error:
        raise _damaged(folder, error) from None


def _damaged(folder: Path, error: Exception) -> InputError:
    fault = f"it lacks {error}" if isinstance(error, KeyError) else error
    return InputError(f"{folder / 'summary.json'} is damaged: {fault}.")


def _read_settings(path: Path, notes: list[str]) -> tuple[Settings, Values]:
    """Users edit this file to vary a run, so a fault in it costs the settings and not the model."""
    try:
        if lack := lacking_end(path):
            notes.append(f"{path.name} {lack}")
        return read_stored_run(path)
    except InputError as error:
        notes.append(f"The settings are not known. {error}")
        return Settings(), {}


def _read_padded(
    folder: Path, summary: dict[str, Any], properties: list[str], notes: list[str]
) -> tuple[Mesh | None, dict[str, Array]]:
    if "padded.msh" not in summary.get("files", ()):
        return None, {}
    files = {name: f"padded_{name}.mod" if properties[1:] else "padded.mod" for name in properties}
    for file in ("padded.msh", *files.values()):
        if not _whole_text(folder / file):
            notes.append(f"{file} is missing or cut short, so there is no padded model.")
            return None, {}
    mesh = read_mesh(folder / "padded.msh")
    return mesh, {name: read_model(folder / file, mesh) for name, file in files.items()}


def _read_sources(
    folder: Path, summary: dict[str, Any], properties: list[str], mesh: Mesh, notes: list[str]
) -> RegionalSources | str:
    if (file := "regional.npz") not in summary.get("files", ()):
        return (
            "This result lacks the sources of its regional field, which releases 0.1.0 and 0.2.0 "
            "did not store."
        )
    sources = read_sources(folder / file, properties, len(summary["surveys"]), mesh)
    if isinstance(sources, str):
        notes.append(sources := f"{file} {sources}, so the result cannot predict.")
    return sources


def _read_ensemble(
    folder: Path, summary: dict[str, Any], notes: list[str]
) -> tuple[Ensemble | None, tuple[Body, ...] | None]:
    """A large file may have been left behind. The ranges of the cells and the bodies remain."""
    facts = summary.get("ensemble")
    if not any(body.get("range") for body in summary.get("bodies", ())) and not facts:
        return None, None
    bodies = []
    for body in summary["bodies"]:
        ranges = body["range"] and {name: tuple(ends) for name, ends in body["range"].items()}
        bodies.append(Body(**body | {"range": ranges}))
    if not facts:
        return None, tuple(bodies)
    path = (folder / "ensemble.nc").absolute()
    ensemble = Ensemble(path, facts["members"], facts["checksum"], facts["spread"])
    try:
        with ensemble.opened():
            return ensemble, tuple(bodies)
    except InputError as error:
        text = f"The result has its ranges, but no members to give a chance. {error}"
        notes.append(LacksMembers(text))
        return None, tuple(bodies)


def _whole_text(path: Path) -> str:
    """Empty, if the file is missing or lacks its last line end."""
    with naming(path):
        text = decode(read_content(path)) if path.exists() else ""
    return text if text.endswith("\n") else ""


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path.parent} holds no summary.json, so it is not a result.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    if not isinstance(summary, dict) or "format_version" not in summary:
        raise InputError(f"{path} is not the summary of a run of focusinv.")
    if summary["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {summary['format_version']!r}, which focusinv "
            f"{__version__} does not read. Upgrade focusinv."
        )
    return summary


def _number(value: Any) -> Any:
    """JSON has null for a number that is not finite."""
    return np.nan if value is None else value
