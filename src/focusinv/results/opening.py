"""`open_result`, of the Python interface: a results folder as the `Result` that wrote it."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from focusinv import __version__
from focusinv.arrays import usual_float_errors
from focusinv.errors import InputError
from focusinv.inversion.protocol import Iteration
from focusinv.io.models import read_model
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.ubc.mesh import read_mesh
from focusinv.labelled import label_model
from focusinv.results.outcome import MODEL_UNITS
from focusinv.results.result import Result
from focusinv.results.stored_data import read_data
from focusinv.results.stored_models import read_models, results_folder
from focusinv.results.stored_settings import read_settings
from focusinv.results.summary import FORMAT_VERSION


@usual_float_errors
def open_result(folder: str | Path) -> Result:
    """The result that ``focusinv invert`` wrote to a folder, in this release or an earlier one.

    Parameters
    ----------
    folder : path
        It must hold model.nc and summary.json. Without predicted.csv the result has no data, and
        without settings.yaml it has the default settings; a note then says so.

    Returns
    -------
    Result
        As `invert` returns it, but it cannot ``predict``. Release 0.1.0 did not keep what was taken
        off the data, so its ``data.regional`` is NaN, or 0 if nothing was taken off.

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
    folder = results_folder(Path(folder).expanduser())
    summary = _read_summary(folder / "summary.json")
    stored = read_models(folder)
    arrays = {
        name: label_model(values, stored.mesh, name, MODEL_UNITS[name], stored.crs)
        for name, values in stored.values.items()
    }
    doi = arrays.pop("doi", None)
    model, *others = arrays.values()
    files = {"padded.mod": model} | {f"padded_{name}.mod": arrays[name] for name in arrays}
    notes: list[str] = []
    settings = read_settings(folder / "settings.yaml", notes)
    try:
        listed = {file: like for file, like in files.items() if file in summary.get("files", ())}
        padded = _padded_models(folder, listed, notes)
        data = read_data(folder, summary, settings, notes)
        kept = [entry.name for entry in fields(Iteration)]
        history = tuple(
            Iteration(**{name: _number(line[name]) for name in kept if name in line})
            for line in summary["history"]
        )
        return Result(
            model=model,
            other_models=tuple(others),
            padded_model=padded[0] if padded else None,
            other_padded_models=tuple(padded[1:]),
            survey_names=tuple(survey["name"] for survey in summary.get("surveys", ())),
            doi=doi,
            data=data if stored.crs is None else data.assign_attrs(crs=stored.crs),
            mesh=stored.mesh,
            crs=stored.crs,
            settings=settings,
            history=history,
            notes=(*summary["notes"], *notes),
            warnings=tuple(summary["warnings"]),
            **{name: summary[name] for name in ("field", "converged", "stop_reason")},
            **{n: _number(summary[n]) for n in ("chi2_scaled", "solve_seconds", "peak_memory_mb")},
        )
    except (KeyError, TypeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{folder / 'summary.json'} is damaged: {fault}.") from None


def _padded_models(
    folder: Path, files: dict[str, xr.DataArray], notes: list[str]
) -> list[xr.DataArray]:
    """``files`` has each file's model on the core of the mesh."""
    if not files:
        return []
    for path in (folder / name for name in ("padded.msh", *files)):
        with naming(path):
            is_whole = path.exists() and decode(read_content(path)).endswith("\n")
        if not is_whole:
            notes.append(f"{path.name} is missing or cut short, so there is no padded model.")
            return []
    mesh = read_mesh(folder / "padded.msh")
    return [
        label_model(
            read_model(folder / file, mesh), mesh, str(core.name), core.units, core.attrs.get("crs")
        )
        for file, core in files.items()
    ]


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
