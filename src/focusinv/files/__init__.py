"""Reading surveys, stations, topography, meshes and models. Formats are known by content."""

from focusinv.files.models import read_model
from focusinv.files.ubc_mesh import read_mesh

__all__ = ["read_mesh", "read_model"]
