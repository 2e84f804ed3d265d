"""The constants of the adaptive style. None is a density or a susceptibility."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Chosen on the tuning seeds of the benchmark's two suites."""

    # The fabric: its variance grows as depth and as the length of an octave to these powers, up to
    # this many cells. Errors on crowded ground hardly depend on any of the three.
    fabric_depth_power: float = 0.5
    octave_power: float = 0.6
    longest_octave: float = 16
    # The crust is layered, and its contrasts fade with depth. So in metres, rock is alike over no
    # more than this depth, and the variance falls by e over this one. Small surveys feel neither.
    tallest: float = 2000
    upper_crust: float = 7000

    # A body's variance grows with depth to this power for gz, and by this much more for each
    # further derivative. Then the passes move a body neither up nor down.
    body_depth_power: float = 1.3
    body_depth_power_per_order: float = 0.7
    # A body ends where the model falls to this share of its plateau. Near one half the passes
    # neither grow nor shrink it, so its size is left to the data. Models of gz are the flattest.
    edge: float = 0.55
    edge_of_derivatives: float = 0.48
    # The model is blurred first: by this share of the depth, and at least this many cells.
    blur: float = 0.15
    least_blur: float = 0.7
    # A plateau is the level within about this many depths, and at least this many cells.
    plateau_reach: float = 1.0
    least_plateau_reach: float = 4
    # A body spreads if its plateau is above this share of a bound, so that few cells pass that.
    headroom: float = 0.6
    # This share of the surveyed ground is taken to be quiet. Its amplitude is compared with that of
    # the strongest body of this radius in cells.
    quiet_share: float = 0.25
    least_width: float = 2.0
    # One pass of focusing is always tried, and a second while the contrast is below the first of
    # these. Each must raise it by the second, or leave the fabric idle.
    worth_keeping: float = 25
    lone_gain: float = 2.7
    # Fitting noise explains a χ² of about 2 for each degree of freedom. Focusing needs this.
    least_signal: float = 4
    # A body begins to count at this many times the quiet amplitude, and counts fully at twice that.
    stands_out: float = 4.0
    # Cells outside the bodies get this share of a body's variance, so that a missed one can appear.
    leak: float = 3e-4
    # Less will do once the noise is below this share of the data's standard deviation.
    leak_noise: float = 0.01
    # The fabric's variance follows the quiet ground's, from this share of it.
    first_fade: float = 0.1

    # Passes stop when one changes the model by less than this share, or after this many.
    settled: float = 0.05
    passes: int = 7
    # Where the fabric still does this share of the fitting, bodies soon stop improving.
    crowded_share: float = 0.2
    passes_if_crowded: int = 3
    # The fabric is left out once it does less than this share.
    least_share: float = 0.05
    # The outside sources gain strength while they fit more than this many patterns' worth of the
    # data, and lose it below that. It is set high, since they could otherwise fit a body's anomaly.
    outside_freedom: float = 45
    # With many data they could fit the roots of bodies too. So they must also pass the square of
    # the number of patterns that they could fit, over this.
    outside_caution: float = 22
    # They get another pass before any focusing if they gain this much. No gain is above the limit.
    outside_gain: float = 2
    largest_gain: float = 30
    # From this many patterns' worth on, the preconditioner takes in this many of their patterns.
    outside_worth_knowing: float = 10
    outside_patterns: int = 48

    # The error left in a solve, as a share of the residual, and its most steps: on the way,
    loose: float = 0.7
    loose_steps: int = 16
    # and at the end.
    tight: float = 0.25
    most_steps: int = 90
    # A solve that is still above a given target goes on to this error.
    tightest: float = 0.04
    # Until a given uncertainty is met, the prior is made this much stronger, at most this often,
    # while that closes this share of the gap.
    strengthening: float = 8
    most_strengthenings: int = 6
    progress: float = 0.15
    # Focusing is undone if it leaves the scaled χ² above this.
    spoilt: float = 3
    # An estimated uncertainty that the residual exceeds by this factor calls for another solve.
    underestimate: float = 1.2
    # The likelihood chooses the misfit, but no lower than these shares of the target: with given
    # uncertainties, which the user means to be met, and with estimated ones.
    lowest_given: float = 0.87
    lowest_estimated: float = 0.5
    # The prior is weakened towards that by at most this log a step, once the error is this small.
    weakening: float = 0.3
    trust: float = 1.0
    # The misfit must end below the target by this many of χ²'s standard deviations, for rounding.
    margin: float = 0.3

    # Under a lower bound, the rock's background is such that this share of the fabric would fall
    # below the bound.
    below_bound: float = 0.1
    # Bounds are met by changing single cells, with this many times the finest octave's variance.
    cell_variance: float = 3.0
    # The bodies lend this share of theirs. More takes longer, and gives no better a model.
    body_variance: float = 0.3
    # For the preconditioner, cells at a bound keep this share of their variance.
    held_share: float = 0.3
    # That fit may end at this share of the χ² that it aims at.
    below_aim: float = 0.98
    # Bounds may raise an estimated uncertainty by this factor before the target counts as missed.
    allowance_for_bounds: float = 1.5

    def highest(self, count: int) -> float:
        """The χ² to end at or below, for that many data."""
        return count + (1 - self.margin) * math.sqrt(2 * count)


TUNING = Tuning()
