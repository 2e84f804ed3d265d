"""The kinds of model that a user can ask for."""
