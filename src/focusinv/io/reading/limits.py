"""The largest inputs that are read. docs/formats.md states them."""

from focusinv.errors import TooLargeError
from focusinv.system.machine import require_memory

MAX_BYTES = 2_000_000_000
MAX_POINTS = 50_000_000
MAX_CELLS = 200_000_000
MAX_CELLS_ALONG_AXIS = 100_000
MAX_COLUMNS = 2_000
MAX_SHEET_CELLS = 50_000_000
MAX_LINE = 1_000_000
MAX_SAMPLES = 5_000_000
MAX_TRIANGLES = 5_000_000
MAX_DXF_BYTES = 200_000_000
# No coordinate on Earth is larger, even in millimetres.
FARTHEST = 1e11

_CUT = "Cut the file down to the area that you need."


def check_bytes(size: float, what: str) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{what} is about {size / 1e9:,.1f} GB; the limit is {MAX_BYTES / 1e9:g} GB. {_CUT}"
        )
    # The bytes, the text and its lines are held at once.
    require_memory(6 * size, "Reading the file", _CUT)


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise TooLargeError(
            f"It claims {count:,} rows or grid nodes; the limit is {MAX_POINTS:,}. {_CUT}"
        )
    require_memory(150 * count, f"Reading {count:,} rows or grid nodes", _CUT)


def check_samples(count: int) -> None:
    if count > MAX_SAMPLES:
        raise TooLargeError(f"It has {count:,} rows; the limit is {MAX_SAMPLES:,}. {_CUT}")
    require_memory(1000 * count, f"Reading {count:,} rows", _CUT)


def check_triangles(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise TooLargeError(
            f"It has {count:,} triangles or vertices; the limit is {MAX_TRIANGLES:,}. Simplify it."
        )
    require_memory(600 * count, f"Reading {count:,} triangles or vertices", "Simplify it.")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise TooLargeError(
            f"It claims {count:,} cells; the limit is {MAX_CELLS:,}. Use larger cells."
        )
    require_memory(8 * count, f"A model of {count:,} cells", "Use larger cells.")


def check_sheet(cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise TooLargeError(
            f"A sheet spans {cells:,} cells; the limit is {MAX_SHEET_CELLS:,}. Delete any stray "
            "cell far from the table, or save the sheet as CSV."
        )
    require_memory(100 * cells, f"Reading a sheet of {cells:,} cells", "Save the sheet as CSV.")
