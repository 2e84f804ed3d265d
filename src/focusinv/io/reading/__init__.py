"""What every reader shares: bytes and text, names, blanks, limits and coordinate systems."""
