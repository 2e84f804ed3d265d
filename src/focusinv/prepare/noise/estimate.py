"""The noise of a survey, from its readings alone.

All patches of stations share one level of noise, so their likelihoods give its posterior. Gridding
and filtering make neighbours share their errors, which then look white only between readings that
are further apart. So the posterior is found for several thinnings of the survey, and their answers
are averaged by how plainly each shows the noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel
from focusinv.prepare.noise.likelihood import LEVELS, likelihoods, spread_of
from focusinv.prepare.noise.patches import in_standard_position, patches, thinnings

FEWEST_DATA = 25
_MOST_PATCHES, _MOST_THINNED_PATCHES = 128, 48

# These are shares of the data's spread. The prior of σ is log-normal, with this median and width.
_PRIOR_MEDIAN, _PRIOR_WIDTH = 0.08, 1.5
# Cells cannot model real ground more closely than the first. Data that show no noise have been
# smoothed, and hide about the second.
_LEAST, _SMOOTHED = 0.001, 0.01
# Too low a σ costs a model far more than too high a one, so this quantile of the posterior is used.
_QUANTILE = 0.75
# Interpolation averages some of the noise away.
_INTERPOLATED = 1.25

# The odds that are tried for a patch being rougher than the noise, as it is over a dyke, and the
# chance that it is smoother.
_ROUGHER_ODDS, _SMOOTHER = np.array([0.01, 0.1, 0.3]), 6e-6
# The shares of the anomaly that are tried as part of the noise, and the log of the odds against.
_SHARES, _AGAINST_SHARE = np.geomspace(0.002, 0.05, 15), 10
# The floor under such noise is at least this share of the estimate without it.
_LEAST_FLOOR = 0.6

# Clarity is the log Bayes factor for noise against an eighth as much, over this many more than the
# number of patches. A thinning has the weight exp(clarity / _TEMPERATURE).
_MORE_PATCHES, _TEMPERATURE = 7, 0.05
# The clarity that is granted to smoothed data, and that at which noise is plain.
_UNSEEN, _PLAIN = 0.3, 1.5
# Great roughness between distant readings is geology: its clarity is less by the square of its
# ratio to this share of the spread. Gravity is smoother than other fields, and so has its own.
_GEOLOGY, _GRAVITY_GEOLOGY = 0.13, 0.3


class _Noise(NamedTuple):
    """σ is ``floor`` + ``share`` × |value − the data's median|, in units of the data's spread.

    ``doubt`` is the ratio of the 95th percentile of the floor's posterior to the 5th.
    """

    floor: float
    share: float
    doubt: float
    clarity: float


def estimated_sigma(
    stations: Stations, data: Array, kernel: Kernel, clearance: float
) -> tuple[Array, str]:
    """σ for each datum, and a sentence on what it is and how it was found.

    Parameters
    ----------
    stations : positions in metres, (stations,) each.
    data : (stations,) in the unit of the ``kernel``'s component.
    clearance : the sensor's least usual height above the ground, in metres.
    """
    spread = spread_of(data)
    anomaly = (data - np.median(data)) / spread
    order, plan = in_standard_position(stations, data)
    places = np.column_stack(stations)

    def noise_of(kept: Array, most: int, shares: Array) -> _Noise:
        members = order[kept[patches(plan[kept], most)]]
        chances = likelihoods(places[members], anomaly[members], kernel, clearance)
        # Patches that overlap count for less than their number.
        count = np.unique(members).size / members.shape[1]
        sizes = np.sqrt(np.mean(anomaly[members] ** 2, axis=1))
        return _pooled(chances, count, shares, sizes)

    own = noise_of(np.arange(data.size), _MOST_PATCHES, np.append(0, _SHARES))
    found = [own, own._replace(share=0, clarity=_UNSEEN)]
    geology = _GRAVITY_GEOLOGY if COMPONENTS[kernel.component].order == 1 else _GEOLOGY
    for kept in thinnings(plan, anomaly[order], evenly=own.clarity < _PLAIN):
        noise = noise_of(kept, _MOST_THINNED_PATCHES, np.zeros(1))
        clarity = noise.clarity - (noise.floor / geology) ** 2
        found.append(noise._replace(floor=_INTERPOLATED * noise.floor, clarity=clarity))
    floors, shares, _, clarities = np.array(found).T
    floors[1:] = np.maximum(floors[1:], _SMOOTHED)
    weights = softmax(clarities / _TEMPERATURE)
    floor, share = spread * np.exp(weights @ np.log(floors)), weights @ shares

    size = f"{floor:.3g} {COMPONENTS[kernel.component].unit}"
    if share >= _SHARES[0] / 2:
        size += f" plus {100 * share:.2g} % of each value's distance from the median"
    reason = _reason(own, int(np.argmax(weights)))
    return floor + share * spread * np.abs(anomaly), f"{size}, which {reason}."


def _pooled(chances: Array, count: float, shares: Array, sizes: Array) -> _Noise:
    """From the likelihoods of patches that are worth ``count`` separate ones.

    The ``shares``, from 0, are tried of the patches' root-mean-square anomalies, the ``sizes``.
    """
    rougher = (chances.sum(axis=1, keepdims=True) - chances.cumsum(axis=1)) / LEVELS.size
    odds = _ROUGHER_ODDS[:, None, None]
    logs = np.log((chances + odds * rougher) / (1 + odds) + _SMOOTHER) * count / len(chances)
    bounds, rows = np.sqrt(LEVELS[1:] * LEVELS[:-1]), np.arange(len(chances))[:, None]
    found = []
    for share in shares:
        columns = np.searchsorted(bounds, LEVELS + share * sizes[:, None])
        found.append(_posterior(np.logaddexp.reduce(logs[:, rows, columns].sum(axis=1))))
    floors, doubts, evidence, factors = np.array(found).T
    weights = softmax(evidence - _AGAINST_SHARE * (shares > 0))
    floor = float(np.exp(weights @ np.log(floors.clip(_LEAST_FLOOR * floors[0]))))
    # Far less than the least is only what rounding or interpolation left.
    clarity = (
        min(_PLAIN, factors[0] / (count + _MORE_PATCHES)) * min(1, 1.5 * floors[0] / _LEAST) ** 4
    )
    return _Noise(max(floor, _LEAST), float(weights @ shares), doubts[0], clarity)


def _posterior(log_likelihood: Array) -> tuple[float, float, float, float]:
    """The estimate of σ, its doubt, and the logs of the evidence and Bayes factor."""
    # The peak may be narrower than a step of the levels, so the slope is interpolated.
    coarse = np.log(LEVELS)
    logs, step = np.linspace(coarse[0], coarse[-1], 1601, retstep=True)
    slopes = np.interp(
        logs, (coarse[1:] + coarse[:-1]) / 2, np.diff(log_likelihood) / np.diff(coarse)
    )
    fine = log_likelihood[0] + step * slopes.cumsum()
    prior = softmax(-0.5 * ((logs - np.log(_PRIOR_MEDIAN)) / _PRIOR_WIDTH) ** 2)
    below = np.cumsum(prior * np.exp(fine - fine.max()))
    low, estimate, high = np.interp([0.05, _QUANTILE, 0.95], below / below[-1], logs)
    evidence = fine.max() + np.log(below[-1])
    factor = evidence - np.interp(estimate - np.log(8), logs, fine)
    return np.exp(estimate), np.exp(high - low), evidence, factor


def _reason(own: _Noise, likeliest: int) -> str:
    """``likeliest`` is 0 for the readings' ``own`` noise, 1 for none, and more for a thinning."""
    shared = "as happens after gridding or filtering"
    if likeliest > 1:
        return (
            "is the roughness of readings 2 to 5 spacings apart, since nearer ones share their "
            f"errors, {shared}"
        )
    if likeliest == 1 and own.floor < _SMOOTHED:
        return (
            f"is a guess of about {100 * _SMOOTHED:g} % of the data's standard deviation, since "
            f"neighbouring readings show no noise of their own, {shared}"
        )
    if own.doubt > 3:
        return (
            "errs on the high side: the stations are too few or too far apart to tell noise from "
            "shallow sources"
        )
    return "is the part of the readings that is too rough to come from buried sources"
