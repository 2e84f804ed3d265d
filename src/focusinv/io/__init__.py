"""Reading surveys, stations, topography, meshes and models. Formats are known by content."""

from focusinv.io.description import describe
from focusinv.io.models import read_model
from focusinv.io.survey import read_stations, read_survey, read_surveys
from focusinv.io.topography import read_topography
from focusinv.io.ubc.mesh import read_mesh

__all__ = [
    "describe",
    "read_mesh",
    "read_model",
    "read_stations",
    "read_survey",
    "read_surveys",
    "read_topography",
]
