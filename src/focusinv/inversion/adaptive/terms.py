"""The terms of the prior. Each is a Gaussian of zero mean that applies its covariance and draws."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import cycle
from typing import Protocol

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.components import usual_depth_exponent
from focusinv.inversion.adaptive.blur import Blur
from focusinv.inversion.adaptive.correlations import (
    Bedded,
    BeddedBlur,
    Beds,
    Cells,
    Isotropic,
    lags,
    products,
)
from focusinv.inversion.adaptive.draping import Draping
from focusinv.inversion.adaptive.hypotheses import Layering
from focusinv.inversion.adaptive.octaves import Octaves, between_cells
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.outside import OutsideSensitivity
from focusinv.inversion.problem import Problem
from focusinv.kernels.spectrum import layer_responses
from focusinv.system.threads import ALONE, Team


class Term(Protocol):
    def times(self, gradient: Array, strength: float) -> Array:
        """``strength`` times the covariance times ``gradient``, as a new array.

        The first axis holds the parts of a vector, or the one property. The others are the mesh's
        for a term of cells, and there is one more for a term of outside blocks.
        """

    def draw(self, random: np.random.Generator, parts: int, strength: float) -> Array:
        """A random array of ``strength`` times that covariance, in the shape that `times` gives."""


class Host:
    """Rock with structure at every scale, whose statistics change only with depth.

    ``freedom`` is a factor on each cell's standard deviation.
    """

    def __init__(
        self,
        problem: Problem,
        octaves: Octaves,
        layering: Layering,
        team: Team,
        freedom: Array | float = 1.0,
    ) -> None:
        self._octaves, self._team, dtype = octaves, team, problem.operator.dtype
        self._draping = draping = Draping(problem.mesh, problem.top_layers, dtype, team)
        deeper = _extra_weights(problem, (draping.edges[1:] + draping.edges[:-1]) / 2)
        self._exact = [
            matrix * np.sqrt(np.outer(deeper, deeper))
            for matrix in layering.covariances(draping.edges, octaves.lengths)
        ]
        scale = np.max(self._exact)
        # Products of tiny entries would be slow subnormal numbers.
        self._verticals = [np.where(m > 1e-12 * scale, m, 0).astype(dtype) for m in self._exact]
        self._weights = (np.sqrt(_free_per_area(problem)) * freedom).astype(dtype)
        # The draping leaves out the air by itself.
        under_ground = np.arange(problem.mesh.shape[0])[:, None, None] >= problem.top_layers
        self._is_even = self._weights.size == 1 or bool(np.all(self._weights == under_ground))
        self._of_layers = np.ones(1)
        if isinstance(freedom, np.ndarray):
            rock = np.broadcast_to(problem.active, freedom.shape).astype(dtype)
            kept, whole = (draping.from_mesh(a).sum(axis=(1, 2)) for a in (rock * freedom**2, rock))
            self._of_layers = np.sqrt((kept + 1e-9) / (whole + 1e-9))
        profile = np.sum(self._verticals, axis=0).diagonal()
        self.variance = draping.profile(profile) * self._weights**2

    def times(self, gradient: Array, strength: float) -> Array:
        verticals, draping = [strength * matrix for matrix in self._verticals], self._draping

        def of_part(part: Array) -> Array:
            layers = draping.from_mesh(part if self._is_even else part * self._weights)
            return draping.to_mesh(self._octaves.times(verticals, layers, self._team))

        model = (
            of_part(gradient[0])[None]
            if len(gradient) == 1
            else np.stack(list(map(of_part, gradient)))
        )
        return model if self._is_even else np.multiply(model, self._weights, out=model)

    def draw(self, random: np.random.Generator, parts: int, strength: float) -> Array:
        roots = [math.sqrt(strength) * root for root in self._roots]
        drawn = [self._draping.to_mesh(self._octaves.draw(roots, random)) for _ in range(parts)]
        return np.stack(drawn) * self._weights

    @cached_property
    def _roots(self) -> list[Array]:
        # The symmetric root, since it alone changes little when the covariance does.
        decomposed = map(np.linalg.eigh, self._exact)
        roots = [(vectors * np.sqrt(values.clip(0))) @ vectors.T for values, vectors in decomposed]
        return [root.astype(self._weights.dtype) for root in roots]

    def among(self, cells: Cells) -> Array:
        layer = self._draping.layers_of(*cells)
        north, east = (w * lags(i) for i, w in zip(cells[1:], self._octaves.widths, strict=True))
        squares = (north**2 + east**2).astype(np.float32)
        total, pairs = np.zeros_like(squares), (layer[..., None], layer[:, None])
        for octave, length in enumerate(self._octaves.lengths.tolist()):
            across = np.exp((-0.75 / length**2 * squares).clip(-30)) if octave else squares == 0
            total += self._verticals[octave][pairs] * across
        return total * products(np.broadcast_to(self._weights, self._draping.shape)[cells])

    def power(self, wavenumbers: Array, order: int) -> Array:
        """The spectrum on the ground of a field that is this derivative of the potential."""
        seen = layer_responses(wavenumbers, self._draping.edges, order) * self._of_layers
        of_octaves = [np.vecdot(seen @ matrix, seen) for matrix in self._exact]
        return np.sum(of_octaves * self._octaves.spectra(wavenumbers), axis=0)

    def share_beyond(self, length: float) -> float:
        """Of the variance, in the octaves that are at least this long."""
        variances = np.array([matrix.trace() for matrix in self._exact])
        return float(variances[self._octaves.lengths >= length].sum() / variances.sum())


class BeddedHost(Host):
    """The same rock, of which that ``share`` of the variance is drawn out along the ``beds``."""

    def follow(self, beds: Beds, share: float) -> None:
        variances = np.array([matrix.trace() for matrix in self._exact])
        self._bedded = Bedded(beds, self._octaves.lengths.tolist(), variances / variances.sum())
        self._root, self._rest = np.sqrt(share * self.variance).astype(beds.dtype), 1 - share

    def times(self, gradient: Array, strength: float) -> Array:
        model = super().times(gradient, strength * self._rest)
        for part, own in zip(model, gradient, strict=True):
            self._bedded.add_between(self._root, own, part, strength)
        return model

    def draw(self, random: np.random.Generator, parts: int, strength: float) -> Array:
        model = super().draw(random, parts, strength * self._rest)
        for part in model:
            part += math.sqrt(strength) * self._root * self._bedded.draw(random, model.dtype)
        return model

    def among(self, cells: Cells) -> Array:
        roots = products(np.broadcast_to(self._root, self._draping.shape)[cells])
        return self._rest * super().among(cells) + roots * self._bedded.among(cells)


class Bodies:
    """Rock inside outlines: a contrast that changes slowly, and a variance of single cells.

    ``outlines`` run from 0 to 1, and ``signs`` hold each part's share of them, from −1 to 1. The
    two variances are in proportion where the ``energy`` of the present model is, whose mean
    ``depth`` is in metres.
    """

    def __init__(
        self,
        problem: Problem,
        outlines: Array,
        signs: Array,
        energy: Array,
        blur: Blur | BeddedBlur,
        tuning: Tuning,
        beds: Beds | None,
        team: Team = ALONE,
    ) -> None:
        mesh, width, self._blur, self._team = problem.mesh, problem.cell_width, blur, team
        power = tuning.depth_power[0] + tuning.depth_power[1] * (problem.order - 1)
        depth, free = problem.priors[0].depth, _free_per_area(problem)
        weights = np.divide(depth, width, dtype=problem.operator.dtype)
        weights **= power + _extra_power(problem)
        self.variance = outlines * weights
        self.variance *= free
        self.variance *= (width / mesh.layer_thickness[:, None, None]).astype(weights.dtype)
        self.variance /= self.variance.max()
        of_layers = energy.sum(axis=(1, 2)) * mesh.layer_thickness
        self.depth = float(np.average(depth.mean(axis=(1, 2)), weights=of_layers))
        length = math.hypot(tuning.body_length[0] * self.depth, tuning.body_length[1] * width)
        self._mesh, self._beds, self._length, self._width = mesh, beds, length, width
        # A body has a contrast of its own as far as it fills that length. A small one would only
        # take the blurred shape of its outline, and grow.
        broad = self._correlation(length)
        filled = broad.times(outlines)
        filled /= broad.totals()
        ratio = np.vdot(energy, self.variance) / np.vdot(energy, outlines * outlines)
        filled *= math.sqrt(tuning.body_uniformity * (width / length) ** 3 * ratio)
        filled *= outlines
        filled *= free > 0
        self._smooth = [(signs * filled, broad)]
        # A factor on the variance of single cells.
        self._single: Array | None = None

    @property
    def whole_variance(self) -> Array:
        """Of the single cells and the smooth parts together."""
        return self.variance + sum(np.square(root).mean(axis=0) for root, _ in self._smooth)

    @property
    def _of_single_cells(self) -> Array:
        return self.variance if self._single is None else self.variance * self._single

    def _correlation(self, length: float) -> Isotropic | Bedded:
        if self._beds is None:
            return Isotropic(self._mesh, length, self._team)
        return Bedded(self._beds, [length], [1])

    def join_near(
        self, logged: Array, missed: Array, misfit_of: Callable[[Array], Array], tuning: Tuning
    ) -> None:
        """Add patches around these flat cells, which alone would take up all that a log says.

        ``missed`` is the variance that each lacks, as where a hole has found rock of no outline.
        Its patch gets that, unless the surveys would have shown it: ``misfit_of`` gives each cell's
        part in the χ² of a model.
        """
        length, shape = tuning.patch[0] * self._length, self._mesh.shape
        patch, (near, lacking) = self._correlation(length), np.zeros((2, *shape), np.float32)
        near.flat[logged], lacking.flat[logged] = 1, missed
        lacking = patch.times(lacking).clip(0) / patch.times(near).clip(length / self._width)
        if missed.any():
            lacking /= 1 + (patch.times(misfit_of(np.sqrt(lacking))) / tuning.lacking[1]) ** 2
        near = (self._smooth[0][1].times(near) * (self._width / self._length)).clip(0, 1)
        variance = tuning.patch[1] * (self._width / length) ** 3 * near * self.variance
        variance += tuning.lacking[0] * lacking * (self.variance > 0)
        self._smooth.append((np.sqrt(variance)[None], patch))
        self._single = np.ones_like(near)
        self._single.flat[logged] = tuning.patch[2]

    def times(self, gradient: Array, strength: float) -> Array:
        model = np.empty_like(gradient)

        def of_single_cells(layers: slice) -> None:
            part = np.multiply(self.variance[layers], gradient[:, layers], model[:, layers])
            part *= strength if self._single is None else strength * self._single[layers]

        self._team.in_batches(len(self.variance), of_single_cells, gradient.size)
        for roots, correlation in self._smooth:
            for root, own, part in zip(cycle(roots), gradient, model):
                correlation.add_between(root, own, part, strength)
        return model

    def draw(self, random: np.random.Generator, parts: int, strength: float) -> Array:
        """Single cells are blurred as the outlines were. Finer detail is no part of the rock."""
        dtype = self.variance.dtype
        smooth = sum(
            root * np.stack([correlation.draw(random, dtype) for _ in range(parts)])
            for root, correlation in self._smooth
        )
        white = random.standard_normal((parts, *self.variance.shape), dtype)
        single = np.sqrt(self._of_single_cells) * np.stack(list(map(self._blur, white)))
        return math.sqrt(strength) * (smooth + single)

    def among(self, cells: Cells) -> Array:
        single = self._of_single_cells[cells]
        total = single[..., None] * np.eye(single.shape[1], dtype=single.dtype)
        for root, correlation in self._smooth:
            total += products(root[0][cells]) * correlation.among(cells)
        return total


class OutsideRock:
    """The host again, in large blocks beside and below the mesh."""

    def __init__(
        self,
        problem: Problem,
        octaves: Octaves,
        layering: Layering,
        sensitivity: OutsideSensitivity,
    ) -> None:
        self.sensitivity, self._sigma = sensitivity, problem.sigma
        around = self.sensitivity.surroundings
        depths = around.mesh.upward_edges[0] - around.mesh.upward_edges
        variances = layering.variances(depths) * _extra_weights(
            problem, depths[1:] - np.diff(depths) / 2
        )
        total = np.zeros(around.mesh.shape)
        for variance, length in zip(variances, octaves.lengths, strict=True):
            # A block's value is the rock's mean over it.
            down, north, east = (
                between_cells(edges, length).diagonal()
                for edges in (depths, around.mesh.northing_edges, around.mesh.easting_edges)
            )
            total += np.multiply.outer(variance * down, np.outer(north, east))
        self._variance = total[around.outside]

    def times(self, gradient: Array, strength: float) -> Array:
        return strength * self._variance * gradient

    def draw(self, random: np.random.Generator, parts: int, strength: float) -> Array:
        spread = np.sqrt(strength * self._variance)
        return spread * random.standard_normal((parts, spread.size))

    def patterns(self, count: int) -> Iterator[Array]:
        """The main columns of the root of its covariance in the data, at strength 1."""
        return map(self.sensitivity.forward, self._main_blocks[:count])

    @cached_property
    def _main_blocks(self) -> Array:
        return self.sensitivity.main_patterns(self._variance, self._sigma)


def _extra_weights(problem: Problem, depth: Array) -> Array:
    """The factor on a variance for a depth exponent that is not the usual one."""
    return (depth / problem.cell_width) ** _extra_power(problem)


def _extra_power(problem: Problem) -> float:
    usual = usual_depth_exponent(measured.component for measured in problem.measurements)
    return float(2 * (problem.priors[0].depth_exponent - usual))


def _free_per_area(problem: Problem) -> Array:
    """A wide cell's variance is that of the mean over it. Air and fixed cells have none."""
    mesh = problem.mesh
    if mesh.cell_size is not None:
        return np.array(problem.free(), np.float32, ndmin=3)
    area = np.outer(np.diff(mesh.northing_edges), np.diff(mesh.easting_edges))
    return problem.free() * (problem.cell_width**2 / area[None])
