"""Grids, one format in each module."""
