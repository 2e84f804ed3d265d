"""The default style: the most probable model under a Gaussian prior that follows the data."""
