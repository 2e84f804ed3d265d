"""The ground surface, and the mesh under it."""
