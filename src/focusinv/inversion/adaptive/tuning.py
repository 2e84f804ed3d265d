"""The constants that shape a model of the adaptive style.

They were chosen on the tuning seeds of the benchmark's suites, without Noddy's models or the folds.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tuning:
    """A pair is a ramp: an effect begins at the first value, and is whole at the second."""

    # The hypotheses. Twice the Hurst exponent: an octave's variance goes as its length to this.
    roughness: tuple[float, ...] = (0.5, 1.5)
    # Above the top and under the base the variance falls as depth to this power: slowly or at once.
    sharpness: tuple[float, ...] = (1, 16)
    # Barren rock keeps this share of the variance: cover, and the ground between bodies.
    barren: float = 1e-4
    # The chance, before its spectrum is seen, that a broad low is a basin's smooth fill.
    basin: float = 0.96
    basin_roughness: tuple[float, ...] = (2.5, 4.5)
    # Its correlation length is at least this, in metres, and its floor at most this share of the
    # mesh's depth. The basement's base is deeper.
    narrowest_basin: float = 1000
    deepest_basin: float = 0.2
    # The standard deviation of its density, in g/cm³, is seldom far above this.
    fill_contrast: float = 0.22
    # Strong contrasts are rarer than weak ones: the chance falls as the variance to this power.
    rarity: float = 0.5
    # Metres. Rock under this is too hot to be magnetic, and its gravity is a trend.
    crust: float = 35_000
    # The log of the evidence is divided by this.
    tempering: float = 6
    # No hypothesis is true, so more data in one band stop counting at about this many.
    most_per_band: float = 10

    # The passes that focus the model.
    passes: int = 6
    # Outlines are drawn on the model blurred by this share of the depth.
    blur: float = 0.15
    # A body's plateau is its level within this many depths, and at least this many cells.
    plateau_reach: tuple[float, float] = (0.55, 2.5)
    # A body ends at this share of its plateau: for gz, and for fields of a higher derivative. Near
    # one half the passes neither grow nor shrink it, so its size is left to the data.
    edge: tuple[float, float] = (0.53, 0.5)
    # A body begins to count where it is this many times as strong as the quiet ground.
    stands_out: float = 4.0
    # The variance of single cells in a body grows with depth to this power, for gz and for each
    # further derivative. Then the passes move a body neither up nor down.
    depth_power: tuple[float, float] = (1.35, 0.7)
    # A body's contrast is alike within this many depths, and at least this many cells. Averaged
    # over that distance, it has this many times the variance of the single cells.
    body_length: tuple[float, float] = (0.8, 6)
    body_uniformity: float = 120
    # While it focuses, the host has this share of the variance that the quiet ground shows.
    quiet_host: float = 0.06
    # The outside may hold bodies too. Focusing begins with this many times its variance, which then
    # grows while it fits this many degrees of freedom and this share of them all, or else shrinks.
    outside: tuple[float, float, float] = (4, 60, 0.2)
    # The focused prior has no weight if the host keeps this share of the fit, in the first pass,
    # the second, and so on. It has all of it below three quarters of that.
    host_share: tuple[float, ...] = (0.42, 0.28, 0.24)
    # Bodies that stand far out of the ground give it at least this weight.
    least_weight: float = 0.15
    # Noise gives a χ² of about 2 for each degree of freedom. A model must explain more.
    signal: tuple[float, float] = (2.5, 4.5)
    # A body spreads if its plateau is above this share of a bound, so that few cells pass that.
    headroom: float = 0.6
    # Under a bound, the rock has the background that leaves this share of the host's energy beyond.
    beyond_bound: float = 0.01

    # A logged cell is in doubt by at least these shares of the host's spread and of its contrast.
    log_floor: tuple[float, float] = (0.2, 0.05)
    # A held cell with as many held neighbours as free ones is in doubt by this many contrasts.
    held_contact: float = 1.0
    # A body that is stronger than its log has its edge lowered by their ratio to this power.
    spreading: float = 3
    # Barren rock in a log takes from the outlines within this many cells, and up to this share.
    barren_log: tuple[float, float] = (2, 0.7)
    # In the last pass, a body near a log has patches of this share of its length. A cube of that
    # side has this share of the variance that single cells give it, and logged cells keep this.
    patch: tuple[float, float, float] = (0.4, 0.1, 0.05)
    # Logged rock that the model lacks gets a patch with this share of its square, unless that would
    # add about this much to the surveys' χ².
    lacking: tuple[float, float] = (0.1, 100)
    # A region's contrast follows Student's t of this many degrees, so a survey can overrule it.
    region_tails: float = 1.5
    # The surveys' measure of that contrast errs by this many times the rock that they show beside
    # the region, but by at most this share of the measure.
    rock_beside: tuple[float, float] = (8, 0.5)
    # A region's boundary is in doubt by this many cells, and counts as this much of an outline.
    margin: tuple[float, float] = (1, 0.2)
    # A body's spread is this share of the peak. In a region it is cut to the region's deviation,
    # but the variance to no less than this share.
    spread_in_body: tuple[float, float] = (0.5, 0.1)
    # Rock is this many times as long along the bedding as across it, in this share of the host.
    bedding: tuple[float, float] = (3.5, 0.8)

    # Joint inversion: two models count as alike by their correlation within two plateaus' reach.
    alike: tuple[float, float] = (0.55, 0.8)

    # An ensemble. The standard deviation of the log of an estimated σ.
    sigma_spread: float = 0.1
    # Those of the logs of the bodies' thickness, of `edge`, of `body_length`, and of the variance
    # of the rock around them. The last two have these medians, as factors: a body must be more
    # uniform than the model's, and its ground emptier, or it would go back to the model's shape.
    body_spread: tuple[float, float, float, float] = (0.6, 0.15, 0.6, 2.0)
    member_length: float = 6
    member_around: float = 0.15


TUNING = Tuning()


def ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.clip((value - ends[0]) / (ends[1] - ends[0]), 0, 1))
