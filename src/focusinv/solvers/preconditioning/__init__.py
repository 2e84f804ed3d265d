"""Approximate inverses of the data's covariance."""
