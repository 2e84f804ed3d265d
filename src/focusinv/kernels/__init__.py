"""The exact field of a rectangular prism, for each source and each component."""

from focusinv.kernels.kernel import Kernel, Kernels, KernelTable, as_table
from focusinv.kernels.sources import DENSITY, INDUCED, VECTOR, Source, magnetised_along

__all__ = [
    "DENSITY",
    "INDUCED",
    "VECTOR",
    "Kernel",
    "KernelTable",
    "Kernels",
    "Source",
    "as_table",
    "magnetised_along",
]
