"""Stabilisers with a derivative (the paper's D): the smooth and the blocky style."""

from focusinv.inversion.styles.run import run_style, style_memory

__all__ = ["run_style", "style_memory"]
