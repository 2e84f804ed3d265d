"""regional.npz: the sources of the regional field, as NumPy's archive of named arrays.

A name is that of a property or "survey0", a dot, and a field of `Rock` or `Instrument`. A mesh
takes three arrays, with a further dot before the name of its edges. "ground" stands alone.
"""

import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from focusinv import __version__
from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.mesh_core import core_of
from focusinv.results.regional import Instrument, RegionalSources, Rock

FORMAT_VERSION = 1


def write_sources(path: Path, sources: RegionalSources) -> None:
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "ground": sources.ground}
    surveys = {f"survey{number}": each for number, each in enumerate(sources.instruments)}
    records: dict[str, Rock | Instrument] = {**sources.rocks, **surveys}
    for label, record in records.items():
        for name, value in record._asdict().items():
            if isinstance(value, Mesh):
                arrays |= {f"{label}.{name}.{e.name}": getattr(value, e.name) for e in fields(Mesh)}
            else:
                arrays[f"{label}.{name}"] = value
    np.savez_compressed(path, **arrays)


def read_sources(
    path: Path, properties: Iterable[str], n_surveys: int, mesh: Mesh
) -> RegionalSources | str:
    """The sources in regional.npz at ``path``, or else its fault in words, such as "is missing".

    They must suit the result's ``properties`` (by name), its ``n_surveys`` and its ``mesh``.
    """
    try:
        with path.open("rb") as file:
            arrays = dict(np.lib.npyio.NpzFile(file))
        if (version := arrays["format_version"].item()) not in range(1, FORMAT_VERSION + 1):
            return f"has format version {version}, which is too new for focusinv {__version__}"
        rocks = {name: _record(Rock, arrays, name) for name in properties}
        surveys = [_record(Instrument, arrays, f"survey{number}") for number in range(n_surveys)]
        ground = arrays["ground"]
    except FileNotFoundError:
        return "is missing"
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return "is damaged or cut short"
    if any(core_of(rock.mesh).mesh.shape != mesh.shape for rock in rocks.values()):
        return "is of another mesh than model.nc"
    return RegionalSources(rocks, surveys, ground)


def _record(kind: Any, arrays: Mapping[str, Array], label: str) -> Any:
    def value(key: str, hint: Any) -> Any:
        if hint is Mesh:
            return Mesh(*(arrays[f"{key}.{edges.name}"] for edges in fields(Mesh)))
        return str(arrays[key]) if hint is str else arrays[key]

    return kind(*(value(f"{label}.{name}", hint) for name, hint in get_type_hints(kind).items()))
