"""Meshes, surveys and what they measure. Coordinates are easting, northing and upward, in m."""

from focusinv.domain.components import COMPONENTS, FIELDS, FieldName
from focusinv.domain.inducing_field import InducingField
from focusinv.domain.lattice import Lattice
from focusinv.domain.mesh import Mesh
from focusinv.domain.survey import Survey

__all__ = ["COMPONENTS", "FIELDS", "FieldName", "InducingField", "Lattice", "Mesh", "Survey"]
