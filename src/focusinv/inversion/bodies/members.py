"""Drawing members, by randomising and then optimising (Oliver, He and Reynolds, 1996).

Each has its own draw of the prior, and of the host, the outside rock and the noise. Its bodies are
fitted to the data less those draws. A Gaussian solve then shares out what they leave.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from focusinv.arrays import Array
from focusinv.inversion.adaptive.bounds import moved_within_bounds
from focusinv.inversion.bodies.fitting import Fit
from focusinv.inversion.bodies.scene import Solid, hard_limits, painted
from focusinv.inversion.bodies.solid import N_SHAPE, size_of
from focusinv.inversion.bodies.weighting import Weighting
from focusinv.solvers.subspace import Subspace

_FITTING_STEPS, _SOLVING_STEPS = 12, 60
# The error left in the Gaussian solve, as a share of the noise.
_TOLERANCE = 0.15
# A member is just clipped to its bounds if the field of the change has this scaled χ² at most.
_CLIPPED = 0.05
# The waves whose sum makes a body uneven.
_WAVES = 16
_GOLDEN = (math.sqrt(5) - 1) / 2


class Drawn(NamedTuple):
    """One property of a member: its ``cells``, and the ``blocks`` outside the mesh, if any."""

    cells: Array
    blocks: Array | None


def draw_member(best: Fit, seed: int, number: int) -> tuple[list[Solid], list[Drawn]]:
    """Its bodies, and each of its properties. Pairs have opposite draws, to steady the mean."""
    random, sign = np.random.default_rng([seed, number // 2]), (-1) ** number
    solids = []
    for index, solid in enumerate(best.solids):
        scores = sign * random.standard_normal(solid.numbers.size)
        # The contrasts cover their prior evenly, however few the members are.
        start = np.random.default_rng([seed, 0, index + 1]).random(scores.size - N_SHAPE)
        scores[N_SHAPE:] = ndtri((start + number * _GOLDEN) % 1).clip(-2.5, 2.5)
        solids.append(replace(solid, mean=solid.mean + solid.spread * scores))
    rests, errors = zip(
        *(_rest(each, best.solids, random, sign) for each in best.weightings), strict=True
    )
    # The valley of contrast against thickness is too flat to follow far. So each body starts at
    # its own draw of the contrast, and the data pull it back as far as they must.
    noise, spread_out = (
        -best.whitened(errors),
        [
            new.with_contrast_scores(old.numbers[N_SHAPE:] + new.mean[N_SHAPE:])
            for old, new in zip(best.solids, solids, strict=True)
        ],
    )
    fit = best._replace(solids=spread_out).fitted(_FITTING_STEPS, 1, noise)
    at_best = best._replace(solids=solids)
    if fit.cost > at_best.errors(solids, noise)[-1]:
        fit = at_best.fitted(_FITTING_STEPS, 1, noise)

    drawn, model = [], painted(fit.solids, fit.shape)
    for weighting, rest, error, own in zip(best.weightings, rests, errors, model, strict=True):
        observed, rows = weighting.observed, weighting.observed.rows
        uneven = _unevenness(fit.solids, own.size, random) * math.sqrt(weighting.variances.uneven)
        shape = rest.cells.shape
        low, high = (
            end.reshape(shape) for end in hard_limits(fit.solids, observed.index, own.size)
        )
        cells = ((own * np.exp(sign * uneven)).reshape(shape) + rest.cells).clip(low, high)
        residual = observed.data - observed.field(cells, rest.blocks)
        residual[rows.of_regions] -= error[rows.of_regions]
        more = shared_out(weighting, fit.solids, residual, low < high)
        contrasts = observed.contrasts(residual - observed.field(*more))
        cells = observed.base + rows.change(cells + more.cells, contrasts)
        lower, upper = (np.clip(observed.base + end, *observed.limits) for end in (low, high))
        kept = np.clip(cells, lower, upper)
        if observed.misfit(observed.field(cells - kept)) > _CLIPPED:
            problem, posterior = observed.problem, observed.posterior
            kept = moved_within_bounds(problem, posterior, cells[None], (lower, upper))[0]
        blocks = None if more.blocks is None else more.blocks + rest.blocks + rows.blocks(contrasts)
        drawn.append(Drawn(kept, blocks))
    return fit.solids, drawn


def shared_out(
    weighting: Weighting, solids: Sequence[Solid], residual: Array, may_vary: Array
) -> Drawn:
    """The likeliest host, outside rock, and unevenness where the ``solids`` ``may_vary``."""
    observed, variances = weighting.observed, weighting.variances
    rows, outside, sigma = observed.rows, observed.prior.outside, observed.sigma
    single, error = variances.uneven * observed.lumps(solids) * may_vary, observed.scaled(residual)
    # A logged cell that no body accounts for may differ from the host by as much as it takes.
    single.flat[rows.cells] += ((error**2 - 1).clip(0) * sigma**2)[rows.of_cells]

    def rock(multipliers: Array) -> Drawn:
        observed.products += 0.5
        pull = rows.operator.adjoint(multipliers / sigma).reshape(single.shape)
        cells = observed.prior.host.times(pull[None], variances.host)[0] + single * pull
        if outside is None:
            return Drawn(cells, None)
        pull = outside.sensitivity.adjoint((multipliers / sigma)[rows.surveys])
        return Drawn(cells, outside.times(pull, variances.outside))

    def product(multipliers: Array) -> Array:
        return observed.scaled(observed.field(*rock(multipliers)))

    def precondition(left: Array) -> Array:
        return observed.scaled(weighting.transposed(weighting.whitened(left * sigma)) * sigma**2)

    space, allowed = Subspace(error, _SOLVING_STEPS), _TOLERANCE**2 * error.size
    return rock(
        space.solve(precondition(error), product, precondition, lambda f: space.error(f) < allowed)
    )


def _rest(
    weighting: Weighting, solids: Sequence[Solid], random: np.random.Generator, sign: int
) -> tuple[Drawn, Array]:
    """A draw of the host and the outside rock, and the field of all that is taken for noise."""
    observed, variances = weighting.observed, weighting.variances
    host = sign * observed.prior.host.draw(random, 1, variances.host)[0]
    outside = observed.prior.outside
    blocks = None if outside is None else sign * outside.draw(random, 1, variances.outside)
    lumps = sign * np.sqrt(variances.uneven * observed.lumps(solids))
    lumps.flat[observed.rows.cells] = 0
    field = observed.field(host + lumps * random.standard_normal(lumps.shape, np.float32), blocks)
    spread = observed.sigma.copy()
    spread[observed.rows.of_regions] = observed.rows.left
    return Drawn(host, blocks), field + sign * spread * random.standard_normal(field.size)


def _unevenness(solids: Sequence[Solid], n_cells: int, random: np.random.Generator) -> Array:
    """A smooth random field of unit variance in each body, with lumps of half its size."""
    field = np.zeros(n_cells, np.float32)
    for solid in solids:
        cells = solid.filling[0]
        wavenumbers = random.standard_normal((_WAVES, 3)) * 2.5 / size_of(solid.numbers)
        phases = wavenumbers @ solid.cells.places(cells) + random.uniform(0, 2 * np.pi, (_WAVES, 1))
        field[cells] = np.cos(phases).sum(axis=0) * math.sqrt(2 / _WAVES)
    return field
