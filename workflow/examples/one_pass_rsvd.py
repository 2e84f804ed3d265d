"""An added solver: the randomized SVD without the paper's power iteration."""

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.solvers.projected.system import Factorization, WeightedSystem


class Solver(PaperIteration):
    """The paper's reweighting, UPRE and bounds, around another factorization of A = W_d G W⁻¹."""

    def factorize(
        self, system: WeightedSystem, residual: Array, generator: np.random.Generator
    ) -> Factorization:
        rank, size = self.ranks(system.n_data)
        sketch = generator.standard_normal((size, system.n_data))
        # The rows of Ω A span the models. With K = A Aᵀ, those of `basis` A are orthonormal.
        image = system.gram_block(sketch, out=np.empty_like(sketch))
        values, vectors = np.linalg.eigh(image @ sketch.T)
        kept = values > np.finfo(system.dtype).eps * values[-1]
        whiten = (vectors[:, kept] / np.sqrt(values[kept])).T
        basis = whiten @ sketch
        right, sigma, left = np.linalg.svd(whiten @ image, full_matrices=False)
        right, sigma, coefficients = right[:, :rank], sigma[:rank], left[:rank] @ residual

        def model_change(alpha: float) -> Array:
            filtered = sigma / (sigma**2 + alpha**2) * coefficients
            return system.model_change(right @ filtered @ basis)

        return Factorization(sigma, coefficients, model_change)
