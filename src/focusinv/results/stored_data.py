"""The data of a results folder, from predicted.csv and regional.csv."""

from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS
from focusinv.errors import InputError
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.tables.layout import find_layout
from focusinv.io.tables.rows import read_rows
from focusinv.results.outcome import PLACE_COLUMNS
from focusinv.settings import Settings

_VALUES = ("observed", "predicted", "sigma")


def read_data(
    folder: Path, summary: dict[str, Any], settings: Settings, notes: list[str]
) -> dict[str, Array]:
    """`Outcome.table`, from a results ``folder``. It has no rows if predicted.csv is missing.

    ``summary`` is the content of its summary.json. ``notes`` gains what is missing or cut short.
    """
    # Release 0.1.0 had one survey, of its field's usual component.
    surveys = summary.get("surveys") or [
        {"component": FIELDS[summary["field"]].component, "n_data": summary["n_data"]}
    ]
    counts = [survey["n_data"] for survey in surveys]
    if (folder / "predicted.csv").exists():
        table = _read_table(folder / "predicted.csv", _VALUES, sum(counts), summary, notes)
    else:
        notes.append("The folder has no predicted.csv, so the result has no data.")
        table, counts = dict.fromkeys((*PLACE_COLUMNS, *_VALUES), np.zeros(0)), [0] * len(counts)

    path = folder / "regional.csv"
    # A regional.csv beside a result that did not write one is the user's own.
    is_ours = sum(counts) and path.name in summary.get("files", ())
    if is_ours and not path.exists():
        notes.append("The folder has no regional.csv, so the regional field is not known.")
        table["regional"] = np.full(sum(counts), np.nan)
    elif is_ours:
        regional = _read_table(path, ("regional",), sum(counts), summary, notes)
        if any(np.abs(regional[name] - table[name]).max() > 0.5 for name in PLACE_COLUMNS):
            raise InputError(
                f"{path} and predicted.csv do not have the same stations, row by row. Has one of "
                "them been sorted?"
            )
        table["regional"] = regional["regional"]
    else:
        table["regional"] = np.full(sum(counts), 0.0 if settings.detrend == "none" else np.nan)

    number = np.repeat(np.arange(len(surveys)), counts)
    components = np.array([survey["component"] for survey in surveys])
    return table | {"survey": number, "component": components[number]}


def _read_table(
    path: Path, values: tuple[str, ...], n_rows: int, summary: dict[str, Any], notes: list[str]
) -> dict[str, Array]:
    """Read as surveys are, since a spreadsheet may have saved the file again."""
    names = (*PLACE_COLUMNS, *values)
    with naming(path):
        lines = decode(read_content(path)).split("\n")
        layout = find_layout(lines, names)
        found = [name.text.lower() for name in layout.names]
        if missing := [name for name in names if name not in found]:
            raise InputError(f"It has no column called {missing[0]}.")
        columns = read_rows(lines, layout, [found.index(name) for name in names]).columns
        whole = np.isfinite(columns).all(axis=0)
        if whole.sum() != n_rows:
            raise InputError(f"It has {whole.sum():,} whole rows, but the run had {n_rows:,} data.")
        last, written = columns[-1][whole][-1], dict(summary.get("last_values", ())).get(path.name)
        # An editor may drop the last line end too, so that alone proves nothing.
        if lines[-1] and last != written:
            if written is not None and not np.isclose(last, written, rtol=1e-9, atol=0):
                raise InputError(
                    f"It is cut short: it ends in {last}, but the run wrote {written}."
                )
            notes.append(f"{path.name} has no last line end, so its last number may be cut short.")
    return {name: column[whole] for name, column in zip(names, columns, strict=True)}
