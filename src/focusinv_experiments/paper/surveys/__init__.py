"""Where the field study's data come from. Each source has a ``make_grid(path, settings)``."""
