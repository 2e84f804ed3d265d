"""Naming a stored file that cannot be read, and saying how to get it back."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile

from focusinv.errors import InputError


def damage_message(path: str | Path) -> str:
    path = Path(path)
    if path.parent.parent.name == "cases":
        return f"{path} is damaged. Delete it and repeat the command, to compute it again."
    folder = path.parents[path.suffix == ".npz"]
    return (
        f"{path} is damaged. If it is committed, `git restore` brings it back. "
        f"If not, delete {folder} and repeat the command."
    )


@contextmanager
def reading(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile, zlib.error):
        raise InputError(damage_message(path)) from None
