"""Reading surveys, stations, topography, meshes and models. Formats are known by content."""

from focusinv.io.models import read_model
from focusinv.io.survey import describe, read_stations, read_survey, read_topography
from focusinv.io.ubc.mesh import read_mesh

__all__ = [
    "describe",
    "read_mesh",
    "read_model",
    "read_stations",
    "read_survey",
    "read_topography",
]
