"""The mesh of rectangular prisms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from focusinv.arrays import Array
from focusinv.domain.intake import LENGTH, numbers
from focusinv.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class Mesh:
    """A tensor mesh, given by the edges of its cells in metres.

    A model on the mesh has the shape (layers, northing, easting), with the top layer first.

    Parameters
    ----------
    easting_edges, northing_edges : array_like
        Rising, in metres.
    upward_edges : array_like
        Elevations in metres, falling from the top.

    Examples
    --------
    >>> Mesh([0, 50, 100, 150], [0, 50, 100], [0, -25]).shape
    (1, 2, 3)
    """

    easting_edges: Array
    northing_edges: Array
    upward_edges: Array

    def __init__(
        self, easting_edges: ArrayLike, northing_edges: ArrayLike, upward_edges: ArrayLike
    ) -> None:
        for name, values, sign in (
            ("easting_edges", easting_edges, 1),
            ("northing_edges", northing_edges, 1),
            ("upward_edges", upward_edges, -1),
        ):
            edges = numbers(values, f"the mesh's {name}", LENGTH).copy()
            if edges.ndim != 1 or edges.size < 2 or not np.isfinite(edges).all():
                raise InputError(f"The mesh's {name} must be a list of two or more finite numbers.")
            if not (sign * np.diff(edges) > 0).all():
                order = "rise" if sign > 0 else "fall from the top"
                raise InputError(f"The mesh's {name} must {order}, with no cell of zero width.")
            edges.flags.writeable = False
            object.__setattr__(self, name, edges)

    @classmethod
    def regular(
        cls,
        *,
        west: float,
        south: float,
        top: float,
        cell_size: float | tuple[float, float],
        layer_thickness: ArrayLike,
        shape: tuple[int, int, int],
    ) -> "Mesh":
        """A mesh whose columns are all alike.

        Parameters
        ----------
        west, south, top : float
            The top south-west corner, in metres.
        cell_size : float or (float, float)
            One width, or east and north, in metres.
        layer_thickness : float or array_like
            One for all layers, or one for each from the top, in metres.
        shape : (int, int, int)
            The number of cells: layers, northing, easting.

        Examples
        --------
        >>> mesh = Mesh.regular(
        ...     west=0, south=0, top=0, cell_size=50, layer_thickness=[10, 30], shape=(2, 4, 6)
        ... )
        >>> mesh.upward.tolist()
        [-5.0, -25.0]
        """
        layers, rows, columns = shape
        corner = {"west": west, "south": south, "top": top}
        x, y, z = (numbers(place, name, LENGTH) for name, place in corner.items())
        if (widths := numbers(cell_size, "cell_size", LENGTH)).shape not in ((), (1,), (2,)):
            raise InputError("cell_size is one width, or east and north. See also layer_thickness.")
        east, north = np.broadcast_to(widths, 2)
        thickness = numbers(layer_thickness, "layer_thickness", LENGTH)
        if thickness.ndim == 0:
            depths = thickness * np.arange(layers + 1)
        elif thickness.shape == (layers,):
            depths = np.concatenate([[0], np.cumsum(thickness)])
        else:
            raise InputError(f"Found {thickness.size} layer thicknesses for {layers} layers.")
        return cls(x + east * np.arange(columns + 1), y + north * np.arange(rows + 1), z - depths)

    def padded(self, west: int, east: int, south: int, north: int) -> "Mesh":
        """This mesh with more columns around it, as wide as the outermost ones.

        Parameters
        ----------
        west, east, south, north : int
            The number of cells to add on each side.
        """
        return Mesh(
            _extend(self.easting_edges, west, east),
            _extend(self.northing_edges, south, north),
            self.upward_edges,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of cells: layers, northing, easting."""
        return (
            self.upward_edges.size - 1,
            self.northing_edges.size - 1,
            self.easting_edges.size - 1,
        )

    @property
    def n_cells(self) -> int:
        layers, rows, columns = self.shape
        return layers * rows * columns

    @property
    def easting(self) -> Array:
        """The eastings of the cells' centres, in metres."""
        return _centres(self.easting_edges)

    @property
    def northing(self) -> Array:
        """The northings of the cells' centres, in metres."""
        return _centres(self.northing_edges)

    @property
    def upward(self) -> Array:
        """The elevations of the layers' centres in metres, from the top."""
        return _centres(self.upward_edges)

    @property
    def layer_thickness(self) -> Array:
        """The thickness of each layer in metres, from the top."""
        return -np.diff(self.upward_edges)

    @property
    def cell_size(self) -> tuple[float, float] | None:
        """The (east, north) widths in metres, or None where they vary across the mesh."""
        east, north = _even_step(self.easting_edges), _even_step(self.northing_edges)
        return None if east is None or north is None else (east, north)

    def __repr__(self) -> str:
        layers, rows, columns = self.shape
        return (
            f"Mesh({columns} east × {rows} north × {layers} layers, top south-west corner at "
            f"{self.easting_edges[0]:.10g}, {self.northing_edges[0]:.10g}, "
            f"{self.upward_edges[0]:.10g})"
        )


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _extend(edges: Array, before: int, after: int) -> Array:
    low = edges[0] - (edges[1] - edges[0]) * np.arange(before, 0, -1)
    high = edges[-1] + (edges[-1] - edges[-2]) * np.arange(1, after + 1)
    return np.concatenate([low, edges, high])


def _even_step(edges: Array) -> float | None:
    even, step = np.linspace(edges[0], edges[-1], edges.size, retstep=True)
    return float(step) if np.abs(edges - even).max() <= 1e-6 * step else None
