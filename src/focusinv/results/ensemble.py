"""The members of a finished run. They stay in ensemble.nc, and are read a part at a time."""

import io
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.diagnostics.ranges import PERCENTILES, percentiles
from focusinv.errors import InputError
from focusinv.io.model_netcdf import check_version
from focusinv.results.variables import CHANCE, ROCK
from focusinv.system.stages import counted

if TYPE_CHECKING:
    import h5py

# Of all the members together, this many values are in memory at once.
_SLAB_VALUES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Equally likely models, of which there are ``count``.

    The ``source`` is ensemble.nc, or a scratch file with that content. Its ``checksum`` tells it
    from the file of another run. For each property, ``spread`` has the "prior" and the "posterior"
    standard deviation of each layer, as the rms over its rock. The prior's is None if not known.
    """

    source: Path | IO[bytes]
    count: int
    checksum: str
    spread: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.count

    def __reduce__(self) -> tuple[Any, ...]:
        """A scratch file cannot go to another process, so its content does."""
        source = self.source
        if not isinstance(source, Path):
            source.seek(0)
            source = io.BytesIO(source.read())
        return Ensemble, (source, self.count, self.checksum, self.spread)

    def members(
        self, names: Iterable[str], cells: tuple[slice, ...] = ()
    ) -> Iterator[dict[str, Array]]:
        """Each member in turn, with only the variables in ``names``.

        ``cells`` has slices of the layers, rows and columns to read. By default all are read.
        """
        names = list(names)
        with self.opened() as file:
            for index in counted(range(self.count)):
                yield {name: _read(file, name, (index, *cells)) for name in names}

    def statistics(self, name: str) -> tuple[dict[str, Array], Array]:
        """The percentiles of the property ``name``, as variables of model.nc, and its variance.

        Each is shaped (layers, north, east), in g/cm³ or SI, which the variance squares.
        """
        with self.opened() as file:
            _, layers, rows, columns = shape = file[name].shape
            ends, variance = np.empty((len(PERCENTILES), *shape[1:])), np.empty(shape[1:])
            step = max(1, _SLAB_VALUES // (self.count * columns))
            for layer in counted(range(layers)):
                for some in batches(rows, step):
                    slab = file[name][:, layer, some]
                    ends[:, layer, some] = percentiles(slab)
                    variance[layer, some] = slab.var(axis=0, ddof=1, dtype=float)
        return {f"{name}_{end}": at for end, at in zip(PERCENTILES, ends, strict=True)}, variance

    def rocks(self, names: Sequence[str]) -> dict[str, Array]:
        """The likeliest of the rocks in ``names``, and their chances, as variables of model.nc."""
        kinds: Any = np.arange(len(names) + 1).reshape(-1, 1, 1, 1)
        counts: Any = 0
        for member in self.members([ROCK]):
            counts += member[ROCK] == kinds
        air = np.where(counts.any(axis=0), 0.0, np.nan)
        chances = {CHANCE + name: air + counts[n] / self.count for n, name in enumerate(names, 1)}
        return {ROCK: air + counts.argmax(axis=0), **chances}

    def copy_to(self, path: Path) -> None:
        """Copy ensemble.nc to ``path``, once it is known to be this run's."""
        with self.opened():
            pass
        if isinstance(self.source, Path):
            shutil.copyfile(self.source, path)
        else:
            self.source.seek(0)
            with path.open("wb") as copy:
                shutil.copyfileobj(self.source, copy)

    @contextmanager
    def opened(self) -> Iterator["h5py.File"]:
        """The file is held only while it is read, so that another run can replace its folder."""
        import h5py

        try:
            with h5py.File(self.source, "r") as file:
                check_version(file.attrs)
                if file.attrs["checksum"] != self.checksum:
                    raise InputError(f"{self.source} is of another run than the result's model.")
                yield file
        except FileNotFoundError:
            raise InputError(f"{self.source} is missing, and the members are in it.") from None
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"{self.source} is damaged or cut short ({error}).") from None


def _read(file: "h5py.File", name: str, cells: Any) -> Array:
    values = file[name][cells]
    return np.where(values < 0, np.float32("nan"), values) if name == ROCK else values
