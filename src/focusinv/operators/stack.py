"""One G for several surveys and several sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import COMPONENTS, FieldName, InducingField, Mesh
from focusinv.domain.mesh_core import core_of
from focusinv.domain.stations import Stations, lattice_of
from focusinv.kernels import Kernel, KernelTable, Source
from focusinv.operators.base import CellUpdate, Sensitivity
from focusinv.operators.choice import build_operator, operator_memory

# Surveys share an operator if its stations, or its lattice, grow by no more than this.
_MOST_GROWTH = 1.5


class Measurement(NamedTuple):
    """What one survey measured, and where. Gravity takes no notice of the inducing field.

    ``stations`` are in m, and ``component`` is a key of `COMPONENTS`, such as "gz".
    """

    stations: Stations
    component: str
    inducing_field: InducingField | None = None


def build_stack(
    mesh: Mesh,
    measurements: Sequence[Measurement],
    sources: Sequence[Source],
    *,
    active: Array | bool = True,
    precision: Precision = "double",
    threads: int = 1,
) -> Sensitivity:
    """G, with data in the order of ``measurements`` and a model of (sources, layers, north, east).

    The ``sources`` of one field must be next to each other. ``active``, ``precision`` and
    ``threads`` are as for `build_operator`.
    """
    starts = np.cumsum([0, *(measurement.stations.upward.size for measurement in measurements)])
    shape = (int(starts[-1]), len(sources) * mesh.n_cells)
    blocks = []
    for group in _groups(mesh, measurements):
        seen = _seen_by(group.field, sources)
        kernels = group.kernels(measurements, sources[seen])
        operator = build_operator(
            mesh, *group.stations, kernels, active=active, precision=precision, threads=threads
        )
        rows = np.concatenate([np.arange(starts[i], starts[i + 1]) for i in group.members])
        cells = slice(seen.start * mesh.n_cells, seen.stop * mesh.n_cells)
        blocks.append(_Block(operator, rows, cells, group.picks(measurements)))
    if len(blocks) == 1 and blocks[0].picks is None and blocks[0].operator.shape == shape:
        return blocks[0].operator
    return StackedSensitivity(blocks, shape)


def stack_memory(
    mesh: Mesh,
    measurements: Sequence[Measurement],
    sources: Sequence[Source],
    precision: Precision,
    active: Array | bool = True,
) -> int:
    """Bytes that `build_stack` takes for the same arguments."""
    total = 0
    for group in _groups(mesh, measurements):
        kernels = group.kernels(measurements, sources[_seen_by(group.field, sources)])
        total += operator_memory(mesh, group.stations, precision, active, kernels)
    return total


class _Block(NamedTuple):
    """``operator`` takes ``cells`` of the model to ``rows`` of the data.

    ``picks`` are those of its own data that were measured, or None for all.
    """

    operator: Sensitivity
    rows: Array
    cells: slice
    picks: Array | None

    def take_data(self, data: Array) -> Array:
        own = data[self.rows]
        return own if self.picks is None else np.bincount(self.picks, own, self.operator.shape[0])

    def put_field(self, field: Array, data: Array) -> None:
        data[self.rows] = field if self.picks is None else field[self.picks]


class StackedSensitivity(Sensitivity):
    """Blocks of rows, each of which sees the cells of its own field's sources."""

    def __init__(self, blocks: list[_Block], shape: tuple[int, int]) -> None:
        self.shape, self.dtype, self._blocks = shape, blocks[0].operator.dtype, blocks
        widths = {block.cells.start: block.operator.shape[1] for block in blocks}
        self._each_cell_once = len(widths) == len(blocks) and sum(widths.values()) == shape[1]

    def use_compiled_loops(self) -> None:
        for block in self._blocks:
            block.operator.use_compiled_loops()

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(-1)
        data = np.empty(self.shape[0], self.dtype)
        for block in self._blocks:
            block.put_field(block.operator.forward(model[block.cells]), data)
        return data

    def adjoint(self, data: Array) -> Array:
        model = np.zeros(self.shape[1], self.dtype)
        for block in self._blocks:
            model[block.cells] += block.operator.adjoint(block.take_data(data))
        return model

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        if not self._each_cell_once:
            return super().round_trip(data, update)
        result = np.empty(self.shape[0], self.dtype)
        for block in self._blocks:
            own = _shifted(update, block.cells.start)
            block.put_field(block.operator.round_trip(block.take_data(data), own), result)
        return result


def _shifted(update: CellUpdate, first: int) -> CellUpdate:
    return lambda cells, values: update(slice(first + cells.start, first + cells.stop), values)


@dataclass
class _Group:
    """Measurements, by their numbers, that share an operator on all their ``stations``."""

    field: FieldName
    stations: Stations
    members: list[int]

    def kernels(self, measured: Sequence[Measurement], sources: Sequence[Source]) -> KernelTable:
        kinds = dict.fromkeys(_kind(measured[member]) for member in self.members)
        return KernelTable([[Kernel(*kind, source) for source in sources] for kind in kinds])

    def picks(self, measured: Sequence[Measurement]) -> Array | None:
        members = [measured[member] for member in self.members]
        kinds = list(dict.fromkeys(map(_kind, members)))
        count = self.stations.upward.size
        picks = np.concatenate(
            [count * kinds.index(_kind(m)) + _places(m.stations, self.stations) for m in members]
        )
        return None if np.array_equal(picks, np.arange(count * len(kinds))) else picks


def _kind(measurement: Measurement) -> tuple[str, InducingField | None]:
    magnetic = COMPONENTS[measurement.component].field == "magnetic"
    return measurement.component, measurement.inducing_field if magnetic else None


def _seen_by(field: FieldName, sources: Sequence[Source]) -> slice:
    seen = [number for number, source in enumerate(sources) if source.field == field]
    if not seen or seen[-1] - seen[0] + 1 != len(seen):
        raise ValueError(f"A {field} survey needs {field} sources, next to each other.")
    return slice(seen[0], seen[-1] + 1)


def _groups(mesh: Mesh, measurements: Sequence[Measurement]) -> list[_Group]:
    groups: list[_Group] = []
    core = core_of(mesh).mesh
    for number, (stations, component, _) in enumerate(measurements):
        field = COMPONENTS[component].field
        for group in groups:
            if group.field == field and (union := _shared(core, group.stations, stations)):
                group.stations = union
                group.members.append(number)
                break
        else:
            groups.append(_Group(field, stations, [number]))
    return groups


def _shared(mesh: Mesh, first: Stations, second: Stations) -> Stations | None:
    """The stations of both, if one operator on them is cheaper than two."""
    new = _places(second, first) < 0
    union = Stations(*(np.concatenate([a, b[new]]) for a, b in zip(first, second, strict=True)))
    lattices = [lattice_of(mesh, stations) for stations in (first, second, union)]
    if not any(lattices):
        sizes = [stations.upward.size for stations in (first, second, union)]
    elif all(lattices):
        rows, columns = mesh.shape[1:]
        sizes = [(rows + a.shape[0]) * (columns + a.shape[1]) for a in lattices if a]
    else:
        # A level grid is exact and cheap, and would lose both among scattered stations.
        return None
    return union if sizes[2] <= _MOST_GROWTH * max(sizes[:2]) else None


def _places(stations: Stations, among: Stations) -> Array:
    """The index of each station in ``among``, or -1."""
    count = among.upward.size
    if all(np.array_equal(a, b) for a, b in zip(stations, among, strict=True)):
        return np.arange(count)
    points = np.concatenate([np.column_stack(among), np.column_stack(stations)])
    _, first, inverse = np.unique(points, axis=0, return_index=True, return_inverse=True)
    found = first[inverse.reshape(-1)[count:]]
    return np.where(found < count, found, -1)
