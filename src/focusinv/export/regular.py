"""A model on blocks of one size, which is all that much mining software takes."""

import math

import numpy as np

from focusinv.domain import Mesh
from focusinv.results.stored_models import StoredModels
from focusinv.results.variables import CHANCE, DOI_VARIABLES, ROCK, rock_names_in
from focusinv.system.machine import require_memory

# One very thin layer must not make the model larger than this many times.
_MOST_GROWTH = 10


def on_regular_blocks(models: StoredModels) -> StoredModels:
    """The same volume, in layers about as thick as the thinnest, with each column's mass kept.

    A block takes the mean of the cells that it spans, in which air has no contrast.
    """
    edges, thickness = models.mesh.upward_edges, models.mesh.layer_thickness
    count = min(math.ceil(thickness.sum() / thickness.min() - 1e-6), _MOST_GROWTH * thickness.size)
    if count == thickness.size:
        return models
    even, step = np.linspace(edges[0], edges[-1], count + 1, retstep=True)
    mesh = Mesh(models.mesh.easting_edges, models.mesh.northing_edges, even)
    require_memory(
        8 * (len(models.values) + 3) * mesh.n_cells,
        f"A model of {mesh.n_cells:,} regular blocks",
        "Add --keep-layers.",
    )
    overlap = np.minimum.outer(even[:-1], edges[:-1]) - np.maximum.outer(even[1:], edges[1:])
    shares = np.where(overlap > -1e-6 * step, overlap, 0)
    shares /= shares.sum(axis=1, keepdims=True)
    blocks = {}
    for name, values in models.values.items():
        rock = np.tensordot(shares, ~np.isnan(values), 1)
        rock[rock == 0] = np.nan
        means = np.tensordot(shares, np.nan_to_num(values), 1)
        # An index or a chance is no amount of anything, so air does not dilute it.
        is_index = name in DOI_VARIABLES or name.startswith(CHANCE)
        blocks[name] = means / rock if is_index else np.where(np.isnan(rock), np.nan, means)
    if ROCK in blocks:
        chances = [blocks[CHANCE + name] for name in rock_names_in(blocks)]
        blocks[ROCK] = np.argmax([1 - np.sum(chances, axis=0), *chances], axis=0) + 0 * chances[0]
    return StoredModels(blocks, mesh, models.crs)
