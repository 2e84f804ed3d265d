"""The solves that take in what is known of the ground, which the first one leaves out."""

import numpy as np

from focusinv.inversion.adaptive.posterior import Posterior

# If the regions change the model's peak by this factor, their rock may vary by the next of these
# shares of what the surveys alone put in them.
_MOST_CHANGE, _LOOSENING = 2.5, (0, 1)


def take_in_known_ground(posterior: Posterior) -> None:
    """Weigh the regions and then the logged cells against its model, and solve again."""
    rows = posterior.prior.rows
    if rows.regions:
        white = posterior.whitener().times(rows.terms / posterior.sigma[:, None]).astype(float)
        rows.weigh_regions(posterior.contrasts, np.abs(posterior.model[0]), white)
        posterior.set_sigma(posterior.sigma)
        posterior.start_from(None)
        posterior.start()
        _confine_host(posterior)
    if rows.cells.size:
        rows.weigh_cells(posterior.prior.host_spread)
        posterior.set_sigma(posterior.sigma)
        posterior.solve()


def _confine_host(posterior: Posterior) -> None:
    """Keep the host out of the regions, unless the surveys need it there.

    If they do, it takes far more rock elsewhere in the mesh, or else rock outside it.
    """
    prior, rows, first = posterior.prior, posterior.prior.rows, np.abs(posterior.model[0])
    spread, strength, multipliers = prior.host_spread, prior.strength, posterior.multipliers
    for share in _LOOSENING:
        rows.doubt = np.maximum(rows.doubt, share * rows.regions.greatest(first))
        prior.strength = strength
        prior.confine(spread)
        posterior.take_new_host()
        posterior.start_from(multipliers)
        posterior.solve()
        if 1 / _MOST_CHANGE < np.abs(posterior.model).max() / first.max() < _MOST_CHANGE:
            break
