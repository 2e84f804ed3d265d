"""Figures, tables and verdicts on the paper's claims, made from a set of results."""
