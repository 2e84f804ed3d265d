"""Readers of what is known of the ground: drill holes, wireframes, surfaces and polygons."""
