"""UBC-GIF data, meshes and models."""
