"""Reading surveys, stations, topography, meshes and models. Formats are known by content."""

from focusinv.files.models import read_model
from focusinv.files.survey import describe, read_stations, read_survey, read_topography
from focusinv.files.ubc_mesh import read_mesh

__all__ = [
    "describe",
    "read_mesh",
    "read_model",
    "read_stations",
    "read_survey",
    "read_topography",
]
