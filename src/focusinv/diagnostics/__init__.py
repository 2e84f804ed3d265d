"""What to make of a finished inversion."""
