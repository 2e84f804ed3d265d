"""Forward modelling: the field of a known model."""
