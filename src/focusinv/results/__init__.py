"""A finished inversion, and the files that it leaves. Each writer is imported when needed."""
