"""The model as a table with a row for each cell of rock, which mining software calls a block."""

from pathlib import Path

import numpy as np

from focusinv.results.stored_models import StoredModels

_PLACE = ("easting", "northing", "upward", "easting_width", "northing_width", "upward_width")


def write_blocks(path: Path, models: StoredModels) -> None:
    """Write CSV with a row for each cell of rock: its centre and widths in m, and each variable."""
    mesh = models.mesh
    # Each coordinate is turned into text once, and not once for each of its cells.
    east, north, up, east_width, north_width, up_width = (
        np.array([f"{value:.12g}" for value in np.round(values, 6)], object)
        for values in (
            *(mesh.easting, mesh.northing, mesh.upward),
            *(np.diff(mesh.easting_edges), np.diff(mesh.northing_edges), mesh.layer_thickness),
        )
    )
    numbers = ",%.8g" * len(models.values)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(",".join((*_PLACE, *models.values)) + "\n")
        for layer, first in enumerate(models.first):
            rows, columns = np.nonzero(~np.isnan(first))
            table = [east[columns], north[rows], east_width[columns], north_width[rows]]
            table += [values[layer, rows, columns] for values in models.values.values()]
            line = f"%s,%s,{up[layer]},%s,%s,{up_width[layer]}{numbers}\n"
            text = (line * rows.size) % tuple(np.column_stack(table).ravel())
            file.write(text.replace("nan", ""))
