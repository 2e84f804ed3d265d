"""The one convolution engine: from the layers of an even mesh to level planes, by the 2D FFT."""

from focusinv.operators.convolution.engine import Convolution
from focusinv.operators.convolution.lattices import Lattices, cheapest_lattices, exact_lattices

__all__ = ["Convolution", "Lattices", "cheapest_lattices", "exact_lattices"]
