"""Plain tables of stations."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from focusinv.arrays import Array


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """Write CSV with the shortest digits that read back as the same doubles."""
    texts = [
        column.tolist() if column.dtype.kind in "UO" else map(repr, column.astype(float).tolist())
        for column in map(np.asarray, columns.values())
    ]
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(columns) + "\n")
        file.writelines(",".join(row) + "\n" for row in zip(*texts, strict=True))
