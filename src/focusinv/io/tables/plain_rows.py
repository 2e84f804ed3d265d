"""The quick way through rows that hold plain numbers, and nothing to remark on."""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.io.tables.layout import Layout, is_comment

_LONGEST_NAME = 24


def plain_columns(
    lines: list[str], layout: Layout, positions: Sequence[int], label: int | None
) -> tuple[Array, Array] | None:
    """The columns at ``positions``, and the text of the one at ``label``.

    It gives None unless each line is a whole row that has a place. The lines must hold no quotation
    marks, and their decimal mark must be a point.
    """
    text = "".join(lines)
    if not all(lines) or text.isspace():
        return None
    if any(mark in text for mark in "#!/%") and any(map(is_comment, lines)):
        return None
    # NumPy parts cells at any kind of space, and knows of no comment at the end of a row.
    if layout.separator == " " and ("#" in text or not text.replace("\t", "").isprintable()):
        return None
    # Every column is read, so that a row of another width is noticed.
    wanted = {label: f"U{_LONGEST_NAME}"} | dict.fromkeys(positions, "f8")
    kinds = [(str(n), wanted.get(n, "U1")) for n in range(len(layout.names))]
    try:
        rows = np.loadtxt(
            lines, kinds, comments=None, delimiter=layout.separator.strip(" ") or None, ndmin=1
        )
    except ValueError:
        return None
    columns = np.array([rows[str(position)] for position in positions])
    if rows.size != len(lines) or np.isinf(columns).any() or np.isnan(columns[:2]).any():
        return None
    if label is None:
        return columns, np.zeros(0, str)
    longest = np.strings.str_len(names := rows[str(label)]).max()
    return (
        (columns, np.strings.strip(names.astype(f"U{longest}")))
        if longest < _LONGEST_NAME
        else None
    )
