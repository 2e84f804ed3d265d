"""Finding the direction of magnetisation: one for all the ground, or one for each body."""
