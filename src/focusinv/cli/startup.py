"""Keeping a command's start short."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def pint_hidden() -> Iterator[None]:
    """xarray imports Pint wherever it is installed, in case an array is one of Pint's.

    No command has such arrays. An entry of None makes the import fail at once, and
    `io.reading.units` takes the entry out if a rare unit calls for Pint.
    """
    sys.modules.setdefault("pint", None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules.get("pint") is None:
            sys.modules.pop("pint", None)
