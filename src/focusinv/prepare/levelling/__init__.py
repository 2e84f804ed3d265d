"""Survey lines, and their levelling errors."""
