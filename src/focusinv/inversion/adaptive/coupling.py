"""Drawing the bodies of two fields towards shared outlines.

Each field is first inverted on its own. Where the two models then look alike, a few more passes
draw each one's outlines from both. Only variances are shared, so values and signs stay free, and
where one model has nothing the two do not look alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.algorithm import Adaptive, Run
from focusinv.inversion.adaptive.blur import Blur
from focusinv.inversion.adaptive.bodies import BodyFinder
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Solution


@dataclass(frozen=True)
class Tuning:
    """Chosen on seeds 0 to 20 of the joint benchmark, which reports on others."""

    # On crowded ground, where neither field showed bodies, more passes make the models worse.
    passes: int = 3
    passes_if_crowded: int = 1
    # Models are compared within this many depths, and at least this many cells.
    reach: float = 2.0
    least_reach: float = 4
    # Their correlation there begins to count at the first value, and counts fully at the second.
    alike: tuple[float, float] = (0.55, 0.8)
    # Coupling is not worth a pass where less than this share of both models is alike.
    least_share: float = 0.03
    # Each field's say goes as its degrees of freedom to this power.
    say_power: float = 3
    # A shared body this many cells deep ends at this share of its plateau. Blurring shrinks the
    # shallower ones and spreads the deeper, so the share grows with depth to this power.
    edge_depth: float = 6
    edge: float = 0.46
    edge_power: float = 0.15
    edges: tuple[float, float] = (0.3, 0.56)
    # In a model that showed no bodies of its own, the fabric keeps this share of its variance,
    # and the outlines are blurred by this many cells, or they would speckle it.
    fade: float = 0.8
    softening: float = 1.5


TUNING = Tuning()
# Keeps the ratios of empty regions finite, as a share of the peak.
_FLOOR = 1e-4


def invert_coupled(
    problems: Sequence[Problem],
    options: Adaptive,
    histories: Sequence[History],
    coupling: float,
    tuning: Tuning = TUNING,
) -> tuple[list[Solution], list[float]]:
    """The two solutions, and the share of each model that was found to be like the other."""
    runs = [_CoupledRun(p, options, h) for p, h in zip(problems, histories, strict=True)]
    ready = [run.begin() for run in runs]
    settled = [found is None and run.focus() for found, run in zip(ready, runs, strict=True)]
    shares = [0.0, 0.0] if any(ready) else _couple(runs, coupling, tuning)
    endings = zip(ready, runs, settled, strict=True)
    return [found or run.finish(done) for found, run, done in endings], shares


def _couple(runs: list["_CoupledRun"], coupling: float, tuning: Tuning) -> list[float]:
    around = runs[0].neighbourhood(tuning)
    # Judged once, from the separate models: coupled ones would grow alike whatever the rocks are.
    likeness = _likeness(runs, around, tuning)
    energies = [np.square(run.amplitude()) * run.volumes for run in runs]
    shares = [float(np.vdot(likeness, energy) / energy.sum()) for energy in energies]
    del energies
    if max(shares) < tuning.least_share:
        return [0.0, 0.0]
    likeness *= coupling
    says = np.array([run.freedom for run in runs]) ** tuning.say_power
    crowded = not any(run.has_bodies for run in runs)
    for _ in range(tuning.passes_if_crowded if crowded else tuning.passes):
        amplitudes = [run.amplitude() for run in runs]
        levels = [np.sqrt(around(amplitude * amplitude)) for amplitude in amplitudes]
        shape = sum(
            float(say / says.sum()) * amplitude / level
            for say, amplitude, level in zip(says, amplitudes, levels, strict=True)
        )
        for run, amplitude, level, share in zip(runs, amplitudes, levels, shares, strict=True):
            if share >= tuning.least_share:
                run.redraw(amplitude + likeness * (level * shape - amplitude), likeness, tuning)
    return shares


def _likeness(runs: list["_CoupledRun"], around: Blur, tuning: Tuning) -> Array:
    """From 0 to 1 in each cell, whatever the signs and sizes of the two models are there."""
    # Any two fabrics have like amplitudes, so they must agree in their ups and downs as well.
    focused = all(run.has_bodies for run in runs)
    first, second = (run.amplitude() if focused else run.relief() for run in runs)
    correlation = np.abs(around(first * second))
    for values in (first, second):
        correlation /= np.sqrt(around(values * values) + (30 * _FLOOR) ** 2)
    low, high = tuning.alike
    return np.clip((correlation - low) / (high - low), 0, 1)


class _SharedFinder(BodyFinder):
    def lean(self, amplitude: Array, likeness: Array, cells_deep: Array, tuning: Tuning) -> None:
        """Move the edges towards those of shared bodies."""
        energy = amplitude * amplitude
        depth = self._far(energy * cells_deep) / self._far(energy) / tuning.edge_depth
        shared = np.clip(tuning.edge * depth**tuning.edge_power, *tuning.edges)
        self._edge = self._edge + likeness * (shared - self._edge)


class _CoupledRun(Run):
    # True where the field showed no bodies of its own, and gets only those that both show.
    _only_shared = False

    def focus(self) -> bool:
        return self._focus()

    @property
    def has_bodies(self) -> bool:
        return self._passes.covariance.bodies is not None

    @property
    def freedom(self) -> float:
        return self._passes.freedom

    @property
    def volumes(self) -> Array:
        return self._problem.mesh.layer_thickness[:, None, None].astype(np.float32)

    def neighbourhood(self, tuning: Tuning) -> Blur:
        mesh, width = self._problem.mesh, self._passes.covariance.width
        depth = np.broadcast_to(self._problem.prior.depth, mesh.shape)[:, self._surveyed]
        reach = np.hypot(tuning.reach * depth.mean(axis=1), tuning.least_reach * width)
        return Blur(mesh, reach, self._tuning.least_blur)

    def amplitude(self) -> Array:
        """As a share of its peak."""
        amplitude = self._amplitude()
        return amplitude / (amplitude.max() or 1) + _FLOOR

    def relief(self) -> Array:
        model = self._passes.model[0]
        return model / (np.abs(model).max() or 1)

    def redraw(self, amplitude: Array, likeness: Array, tuning: Tuning) -> None:
        """Another pass, with the outlines of this ``amplitude``."""
        if not self._may_go_on():
            return
        passes, covariance, problem = self._passes, self._passes.covariance, self._problem
        finder = _SharedFinder(
            problem, covariance.width, self._surveyed, self._tuning, covariance.team
        )
        finder.lean(amplitude, likeness, problem.prior.depth / covariance.width, tuning)
        own = self._amplitude()
        room = np.maximum(self._upper - self._start, self._start - self._lower).max(axis=0)
        strongest = np.abs(passes.model).max(axis=(0, 1))
        outlines = finder.outlines(amplitude * own.max(), strongest, room)
        if outlines is None:
            return
        inside = outlines.inside
        fabric = covariance.strength.fabric
        if not self.has_bodies:
            self._unfocused, self._only_shared = passes.saved(), True
            fabric *= tuning.fade
        if self._only_shared:
            widths = np.full(len(inside), tuning.softening * covariance.width)
            inside = Blur(problem.mesh, widths, self._tuning.least_blur)(inside * likeness)
        self._next_pass(bodies=self._give_variance(inside, own), fabric=fabric)
