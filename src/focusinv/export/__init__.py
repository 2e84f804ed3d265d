"""A result's models in the formats of GIS and mining software, one format a module."""
