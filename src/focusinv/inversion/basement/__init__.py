"""The floor of a basin, from its gravity, its wells and its outcrop."""
