"""Doubles as text, with the fewest digits that read back the same."""

import numpy as np
import orjson

from focusinv.arrays import Array


def lines_of(values: Array, separator: str = ",") -> bytes:
    """ASCII text with a line for each row of ``values``, (rows,) or (rows, columns).

    ``separator`` is one character. A JSON writer finds the digits some twenty times faster than
    `repr`.
    """
    values = np.ascontiguousarray(values, float)
    if not values.size:
        return b""
    rows = values.reshape(len(values), -1)
    if not np.isfinite(values).all():  # which JSON cannot spell
        return "".join(separator.join(map(repr, row)) + "\n" for row in rows.tolist()).encode()
    listed = orjson.dumps(rows.reshape(-1), option=orjson.OPT_SERIALIZE_NUMPY)
    text = np.frombuffer(listed, "uint8")[1:].copy()
    is_comma = text == ord(",")
    if rows.shape[1] == 1:
        text -= is_comma * np.uint8(ord(",") - ord("\n"))
    else:
        commas = np.flatnonzero(is_comma)
        text[commas] = ord(separator)
        text[commas[rows.shape[1] - 1 :: rows.shape[1]]] = ord("\n")
    text[-1] = ord("\n")
    return text.tobytes()
