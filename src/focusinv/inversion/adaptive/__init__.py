"""The default style: rock with structure at every scale, and bodies where some stand out."""

from focusinv.inversion.adaptive.algorithm import Adaptive

__all__ = ["Adaptive"]
