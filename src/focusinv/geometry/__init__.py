"""Meshes, stations and the inducing field. Coordinates are easting, northing and upward, in m."""

from focusinv.geometry.field import FIELDS, FieldName, InducingField
from focusinv.geometry.lattice import Lattice
from focusinv.geometry.mesh import Mesh
from focusinv.geometry.survey import Survey

__all__ = ["FIELDS", "FieldName", "InducingField", "Lattice", "Mesh", "Survey"]
