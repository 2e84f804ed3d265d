"""The members of an ensemble, kept in a scratch file so that memory does not grow with them."""

import io
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from focusinv.arrays import Array

_SCRATCH: ContextVar[Path | None] = ContextVar("scratch", default=None)


@contextmanager
def scratch_in(folder: Path) -> Iterator[None]:
    """Keep new `Members` in this ``folder``, and not in the system's temporary folder."""
    token = _SCRATCH.set(folder)
    try:
        yield
    finally:
        _SCRATCH.reset(token)


def scratch_folder() -> Path:
    return _SCRATCH.get() or Path(tempfile.gettempdir())


class _ScratchFile(io.BufferedRandom):
    def __del__(self) -> None:
        with suppress(OSError):  # on a full disk, which has been reported
            self.close()


def scratch_file() -> io.BufferedRandom:
    """An open file with no name, so that nothing is left behind however the program ends."""
    with tempfile.TemporaryFile(dir=scratch_folder()) as file:
        return _ScratchFile(io.FileIO(os.dup(file.fileno()), "r+"))


class Members:
    """Equally likely arrays of one ``shape``, which ends in (layers, north, east)."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> None:
        self.shape, self.dtype, self._count = shape, np.dtype(dtype), 0
        self._file = scratch_file()

    @classmethod
    def of(cls, members: Iterable[Array], shape: tuple[int, ...]) -> "Members":
        store = cls(shape)
        for member in members:
            store.append(member)
        return store

    def __len__(self) -> int:
        return self._count

    def append(self, member: Array) -> None:
        self._seek(self._count)
        self._file.write(np.ascontiguousarray(member, self.dtype).reshape(self.shape).data)
        self._count += 1

    def __getitem__(self, index: int) -> Array:
        self._seek(range(self._count)[index])
        values = np.empty(self.shape, self.dtype)
        self._file.readinto(values.data)
        return values

    def __iter__(self) -> Iterator[Array]:
        return map(self.__getitem__, range(self._count))

    def _seek(self, member: int) -> None:
        self._file.seek(member * math.prod(self.shape) * self.dtype.itemsize)
