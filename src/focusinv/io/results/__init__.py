"""The files that a run leaves behind. Each writer has its own module, imported when needed."""
