"""Solvers for one regularised least-squares step. They see an operator and arrays, no more."""
