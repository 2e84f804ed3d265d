"""A run's options as a settings file, and as text to show."""
