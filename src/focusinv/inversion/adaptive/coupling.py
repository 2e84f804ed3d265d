"""Drawing the bodies of two fields towards shared outlines.

Each field is first inverted on its own. Where the two models then look alike, a few more passes
draw each one's outlines from both. Only variances are shared, so values and signs stay free, and
where one model has nothing the two do not look alike.
"""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.method import Adaptive, Run
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Solution

# Keeps the ratios of empty regions finite, as a share of the peak.
_FLOOR = 1e-4
# Coupling takes one pass for this many that focus.
_SHARE_OF_PASSES = 3


def invert_coupled(
    problems: Sequence[Problem], options: Adaptive, histories: Sequence[History], coupling: float
) -> tuple[list[Solution], list[float]]:
    """The two solutions, and the share of each model that was found to be like the other.

    There are no shares if the user's limit on iterations leaves no pass for coupling.
    """
    runs = [Run(p, options, h) for p, h in zip(problems, histories, strict=True)]
    for run in runs:
        run.focus(options.tuning.passes // _SHARE_OF_PASSES)
    shares = [0.0, 0.0]
    if not all(run.may_go_on for run in runs):
        shares = []
    elif all(run.focusing for run in runs) and any(run.weight for run in runs):
        shares = _couple(runs, problems[0].mesh.layer_thickness[:, None, None], coupling, options)
    return [run.solution() for run in runs], shares


def _couple(runs: list[Run], thickness: Array, coupling: float, options: Adaptive) -> list[float]:
    assert runs[0].focusing is not None
    around = runs[0].focusing.finder.neighbourhood(2)
    # Judged once, from the separate models: coupled ones would grow alike whatever the rocks are.
    first, second = shapes = [_amplitude(run)[0] for run in runs]
    likeness = around(first * second)
    for values in shapes:
        likeness /= np.sqrt(around(values * values) + (30 * _FLOOR) ** 2)
    low, high = options.tuning.alike
    weight = max(run.weight for run in runs)
    likeness = weight * np.clip((likeness - low) / (high - low), 0, 1)
    shares = [float(np.sum(likeness * (e := v * v * thickness)) / e.sum()) for v in shapes]
    if max(shares) < 0.005:
        return [0.0, 0.0]
    likeness *= coupling
    # The field that resolves more has by far the greater say.
    says = np.array([run.posterior.freedom for run in runs]) ** 3
    for _ in range(options.tuning.passes // _SHARE_OF_PASSES):
        amplitudes, peaks = zip(*map(_amplitude, runs), strict=True)
        levels = [np.sqrt(around(amplitude * amplitude)) for amplitude in amplitudes]
        shape = sum(
            float(say / says.sum()) * amplitude / level
            for say, amplitude, level in zip(says, amplitudes, levels, strict=True)
        )
        for run, own, level, peak, share in zip(
            runs, amplitudes, levels, peaks, shares, strict=True
        ):
            run.refocus(peak * (own + likeness * (level * shape - own)))
            run.weight = max(run.weight, coupling * share)
    return shares


def _amplitude(run: Run) -> tuple[Array, float]:
    """The model's amplitude as a share of its peak, and that peak."""
    assert run.focusing is not None
    amplitude = run.focusing.allowed()[1]
    peak = float(amplitude.max()) or 1.0
    return amplitude / peak + _FLOOR, peak
