"""The logs and wireframes that a result keeps: logs.csv for people, and known.npz to open it again.

A name in the archive is "logs", a dot and a column; or "wireframe0", a dot and a field.
"""

import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from focusinv import __version__
from focusinv.arrays import Array
from focusinv.diagnostics.knowledge import modelled_logs
from focusinv.domain import FIELDS
from focusinv.domain.knowledge import Wireframe
from focusinv.prepare import PropertyPlan

FORMAT_VERSION = 1
LOG_COLUMNS = ("hole", "depth", "easting", "northing", "upward", "property", "logged", "modelled")


def logs_table(
    plans: Iterable[PropertyPlan], models: Iterable[Array], notes: list[str]
) -> dict[str, Array]:
    """The `LOG_COLUMNS` and the ``level`` of every property's samples. Empty if there are none.

    ``models`` has the contrasts for each of the ``plans``, in g/cm³ or SI and the shape of its
    whole mesh. A level that was found is told in the ``notes``.
    """
    tables = []
    for plan, model in zip(plans, models, strict=True):
        if plan.prior.knowledge is None or (logs := plan.prior.knowledge.logs) is None:
            continue
        values, level = modelled_logs(logs, plan.mesh, plan.active, model)
        if logs.level is None:
            notes.append(
                f"{plan.prefix}The logs' level was found to be {level:.4g} "
                f"{FIELDS[plan.field].property_unit}. The model holds contrasts from that."
            )
        names, levels = np.full(values.size, plan.name), np.full(values.size, level)
        hole = np.asarray(logs.hole, str)
        tables.append((hole, logs.depth, *logs.place, names, logs.value, values, levels))
    columns = map(np.concatenate, zip(*tables, strict=True))
    return dict(zip((*LOG_COLUMNS, "level"), columns, strict=False))


def wireframes_of(plans: Iterable[PropertyPlan]) -> dict[str, Wireframe]:
    """The boundary of each region of known rock in the ``plans``, under its name."""
    known = [plan.prior.knowledge for plan in plans if plan.prior.knowledge]
    return {r.name: r.wireframe for each in known for r in each.regions if r.wireframe is not None}


def write_known(path: Path, logs: dict[str, Array], wireframes: dict[str, Wireframe]) -> None:
    arrays: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "names": np.array([*wireframes], str),
    }
    arrays |= {f"logs.{name}": column for name, column in logs.items()}
    for number, wireframe in enumerate(wireframes.values()):
        arrays |= {f"wireframe{number}.{name}": part for name, part in wireframe._asdict().items()}
    np.savez_compressed(path, **arrays)


def read_known(path: Path, notes: list[str]) -> tuple[dict[str, Array], dict[str, Wireframe]]:
    """The logs and wireframes in known.npz at ``path``. If it is unusable, ``notes`` says why."""
    try:
        with path.open("rb") as file:
            arrays = dict(np.lib.npyio.NpzFile(file))
        if (version := arrays["format_version"].item()) in range(1, FORMAT_VERSION + 1):
            logs = {key[5:]: column for key, column in arrays.items() if key.startswith("logs.")}
            return logs, {
                name: Wireframe(*(arrays[f"wireframe{n}.{part}"] for part in Wireframe._fields))
                for n, name in enumerate(arrays["names"].tolist())
            }
        fault = f"has format version {version}, which is too new for focusinv {__version__}"
    except FileNotFoundError:
        fault = "is missing"
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        fault = "is damaged or cut short"
    notes.append(f"{path.name} {fault}, so the result has no logs or wireframes.")
    return {}, {}
