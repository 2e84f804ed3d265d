"""Whether the components of one field agree with each other.

All are derivatives of one potential, so in the wavenumber domain each is a known multiple of any
other. A flipped sign, swapped columns or a wrong unit breaks that, whatever the geology is.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.stations import nearest_spacing
from focusinv.kernels import Kernel
from focusinv.options.kinds import listed
from focusinv.prepare.fitted_survey import FittedSurvey

_FEWEST_PIXELS, _MOST_PIXELS, _MARGIN = 10, 112, 8
# Longer waves than this share of the area are trends and edges. Shorter ones than this many pixels
# are mostly noise.
_LONGEST, _SHORTEST = 0.6, 4
# Components are compared only where each holds this many times the power of its noise.
_CLEAR = 8
# The correlation of two that plainly agree, or with a minus sign that plainly contradict.
_PLAIN = 0.7
# Exchanging two columns must raise their correlations by this much.
_BETTER = 0.25
# Sizes differ by a unit or a definition beyond these factors: on the same stations, and on others.
_LARGER_BESIDE, _LARGER = 1.6, 4
# A trace counts beyond this many times its noise, and this share of the variation of gdd.
_TRACE_NOISE, _TRACE_SHARE = 3, 0.15
_MIRRORED = (("gnn", "gee"), ("gnd", "ged"), ("bn", "be"), ("tmi_n", "tmi_e"))
# Nobody doubts the sign of the first. That of the last differs from program to program.
_TRUSTED, _DOUBTED = ("gz", "gdd", "gne", "tmi", "rtp"), ("guv", "bd", "tmi_d")


class _Match(NamedTuple):
    """``ratio`` is the first one's size over that which the second implies for it."""

    correlation: float
    ratio: float


def contradictions(surveys: Sequence[FittedSurvey]) -> list[str]:
    """Warnings that name the likely culprit. The surveys are all of one field."""
    pairs = {}
    for first, second in combinations(range(len(surveys)), 2):
        if (pair := _Pair.of(surveys[first], surveys[second])) is not None:
            pairs[first, second] = pair
    kernels = [survey.kernel for survey in surveys]
    matches = {(a, b): pair.match(kernels[a], kernels[b]) for (a, b), pair in pairs.items()}
    found = _swapped(surveys, pairs) or _flipped(surveys, matches) or _scaled(surveys, matches)
    return found + _trace(surveys)


class _Pair:
    """The spectra of two surveys over the area that both cover, as at the higher one's level."""

    def __init__(self, maps: list[Array], lifts: list[float], taper: Array, pixel: float) -> None:
        self._taper = np.pad(taper, _MARGIN)
        axes = (2 * np.pi * fft.fftfreq(count, pixel) for count in self._taper.shape[::-1])
        self._east, self._north = np.meshgrid(*axes)
        self._k = k = np.hypot(self._east, self._north)
        self._band = (k * pixel * _LONGEST * min(taper.shape) > 2 * np.pi) & (
            k * pixel * _SHORTEST < 2 * np.pi
        )
        self._spectra = [
            fft.fft2(np.pad(values, _MARGIN, "linear_ramp"))
            * np.exp(-(k * lift + (k * pixel) ** 2 / 2).clip(max=30))
            for values, lift in zip(maps, lifts, strict=True)
        ]

    @classmethod
    def of(cls, *surveys: FittedSurvey) -> "_Pair | None":
        """None if they share too little, or either is mostly noise."""
        low = np.max([np.min(survey.stations[:2], axis=1) for survey in surveys], axis=0)
        span = np.min([np.max(survey.stations[:2], axis=1) for survey in surveys], axis=0) - low
        spacing = max(nearest_spacing(survey.stations) for survey in surveys)
        if not span.min() > 0 or not spacing:
            return None
        # Along flight lines, the stations' number says more than their spacing.
        areas = (np.ptp(s.stations[:2], axis=1).prod() / s.data.size for s in surveys)
        spacing = max(spacing, math.sqrt(max(areas)))
        pixel = spacing * math.ceil(span.max() / spacing / _MOST_PIXELS)
        columns, rows = np.rint(span / pixel).astype(int) + 1
        if min(rows, columns) < _FEWEST_PIXELS:
            return None
        rasters = [_raster(survey, low, pixel, (rows, columns)) for survey in surveys]
        covered = np.all([cover for _, cover, _ in rasters], axis=0)
        if covered.sum() < _FEWEST_PIXELS**2:
            return None
        taper = np.outer(*(np.hanning(count + 2)[1:-1] for count in covered.shape))
        taper *= covered * gaussian_filter(1.0 * covered, 2) ** 4
        maps = [covered * _less_plane(values, taper) for values, _, _ in rasters]
        for values, (_, _, noise) in zip(maps, rasters, strict=True):
            # Blurring leaves about a twelfth of the noise's variance.
            if not np.average(gaussian_filter(values, 1) ** 2, weights=taper) > _CLEAR * noise / 12:
                return None
        levels = [float(np.median(survey.stations.upward)) for survey in surveys]
        return cls(maps, [max(levels) - level for level in levels], taper, pixel)

    def match(self, first: Kernel, second: Kernel) -> _Match:
        """If they are these components. Each is multiplied by the other's response."""
        along = {"e": -1j * self._east, "n": -1j * self._north, "u": self._k}
        order = max(COMPONENTS[kernel.component].order for kernel in (first, second))
        sides = []
        for spectrum, kernel in zip(self._spectra, (second, first), strict=True):
            terms = kernel.terms.items()
            response = sum(f * math.prod(along[axis] for axis in axes) for axes, f in terms)
            # Tapering first would smear the directions, which are what tells components apart.
            tapered = self._taper * fft.ifft2(spectrum * response).real
            sides.append(fft.fft2(tapered)[self._band] * self._k[self._band] ** (1.0 - order))
        sizes = [float(np.linalg.norm(side)) for side in sides]
        return _Match(np.vdot(sides[0], sides[1]).real / math.prod(sizes), sizes[0] / sizes[1])


def _raster(
    survey: FittedSurvey, corner: Array, pixel: float, shape: tuple[int, int]
) -> tuple[Array, Array, float]:
    """Means in pixels with small gaps filled, where there are any, and a pixel's noise variance."""
    column, row = np.rint((np.array(survey.stations[:2]).T - corner) / pixel + 1e-3).astype(int).T
    kept = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1]) & ~survey.wild
    sums, counts = (
        np.bincount((row * shape[1] + column)[kept], weights[kept], math.prod(shape)).reshape(shape)
        for weights in (survey.data, np.ones(kept.size))
    )
    held = counts > 0
    means = sums / counts.clip(1)
    near = gaussian_filter(1.0 * held, 1)
    filled = np.where(held, means, gaussian_filter(means, 1) / near.clip(1e-9))
    noise = np.mean(survey.uncertainty.sigma[~survey.wild] ** 2) / (counts.mean() or 1)
    return filled, near > 0.05, float(noise)


def _less_plane(values: Array, weights: Array) -> Array:
    terms = np.stack([np.ones(values.shape), *np.indices(values.shape)], axis=-1)
    weighted = (terms * weights[..., None]).reshape(-1, 3)
    return values - terms @ np.linalg.lstsq(weighted, (values * weights).ravel())[0]


def _swapped(surveys: Sequence[FittedSurvey], pairs: dict[tuple[int, int], _Pair]) -> list[str]:
    """North and east taken for each other, as when x is read in the wrong frame."""
    mirror = dict(_MIRRORED) | {east: north for north, east in _MIRRORED}

    def mirrored(survey: FittedSurvey) -> Kernel:
        return Kernel(mirror.get(survey.component, survey.component), survey.kernel.inducing_field)

    scores = [
        [
            abs(pair.match(kernel(surveys[a]), kernel(surveys[b])).correlation)
            for kernel in (lambda survey: survey.kernel, mirrored)
        ]
        for (a, b), pair in pairs.items()
        if surveys[a].component in mirror or surveys[b].component in mirror
    ]
    as_given, exchanged = np.mean(scores, axis=0) if scores else (0, 0)
    if exchanged < max(_PLAIN, as_given + _BETTER):
        return []
    names = listed([survey.name for survey in surveys if survey.component in mirror], "and")
    return [
        f"The components contradict one another: north and east seem to be swapped in {names}. "
        f"They correlate with the others by {as_given:.2f}, and would by {exchanged:.2f}. Check "
        "--frame, and the columns of --component."
    ]


def _flipped(surveys: Sequence[FittedSurvey], matches: dict[tuple[int, int], _Match]) -> list[str]:
    plain = {pair: m.correlation for pair, m in matches.items() if abs(m.correlation) > _PLAIN}
    if not plain or (worst := min(plain.values())) > 0:
        return []
    sides = _two_sides(surveys, plain)
    (doubted, others), several = sides, len(sides[0]) > 1
    hint = "Check the sign in the file, and --frame if its columns are named by x, y and z."
    if {survey.component for survey in doubted} == {"gnd", "ged"}:
        hint = "That is what taking z up for z down does: check --frame."
    elif [survey.component for survey in doubted] == ["guv"]:
        hint = "Here guv is (gnn − gee)/2, and some programs write the opposite."
    return [
        f"The components contradict one another: the sign{'s' * several} of {_names(doubted)} "
        f"{'are' if several else 'is'} likely flipped, against {_names(others)} (a correlation of "
        f"{worst:.2f}, where 1 is expected). {hint}"
    ]


def _scaled(surveys: Sequence[FittedSurvey], matches: dict[tuple[int, int], _Match]) -> list[str]:
    plain = {pair: m.ratio for pair, m in matches.items() if m.correlation > _PLAIN}
    off = {}
    for (a, b), ratio in plain.items():
        alike = surveys[a].unit == surveys[b].unit and _beside(surveys[a], surveys[b])
        if max(ratio, 1 / ratio) > (_LARGER_BESIDE if alike else _LARGER):
            off[a, b] = ratio
    if not off:
        return []
    # The culprit is at odds with most, and gz has the most units to be wrong in.
    culprit = max(
        range(len(surveys)),
        key=lambda n: (sum(n in pair for pair in off), surveys[n].component in ("gz", "guv"), n),
    )
    against = {
        b if a == culprit else a: r if a == culprit else 1 / r
        for (a, b), r in off.items()
        if culprit in (a, b)
    }
    factor, survey = float(np.median(list(against.values()))), surveys[culprit]
    hint = f"It was taken to be in {survey.unit}: check its unit."
    if survey.component == "guv":
        hint += " Here guv is half of gnn − gee."
    return [
        f"The components contradict one another: {survey.name} is {max(factor, 1 / factor):.2g} "
        f"times too {'large' if factor > 1 else 'small'} for "
        f"{_names([surveys[n] for n in against])}. {hint}"
    ]


def _two_sides(
    surveys: Sequence[FittedSurvey], correlations: dict[tuple[int, int], float]
) -> list[list[FittedSurvey]]:
    """Those whose signs agree among themselves, with the more doubtful side first."""
    start = min(correlations, key=lambda pair: correlations[pair])[0]
    signs = {start: 1.0}
    for _ in surveys:
        for (a, b), value in sorted(correlations.items(), key=lambda item: -abs(item[1])):
            if (a in signs) != (b in signs):
                signs[b if a in signs else a] = signs.get(a, signs.get(b, 0)) * np.sign(value)
    sides = [[surveys[n] for n in sorted(signs) if signs[n] == sign] for sign in (-1, 1)]

    def trust(side: list[FittedSurvey]) -> float:
        return sum(1 + 0.3 * ((s.component in _TRUSTED) - (s.component in _DOUBTED)) for s in side)

    return sorted(sides, key=trust)


def _trace(surveys: Sequence[FittedSurvey]) -> list[str]:
    for down in (survey for survey in surveys if survey.component == "gdd"):
        beside = {survey.component: survey for survey in surveys if _beside(survey, down)}
        if not {"gnn", "gee"} <= beside.keys():
            continue
        diagonal = [beside["gnn"], beside["gee"], down]
        sound = ~np.any([survey.wild for survey in diagonal], axis=0)
        values = np.array([survey.value[sound] for survey in diagonal])
        noise = math.sqrt(sum(np.mean(s.uncertainty.sigma[sound] ** 2) for s in diagonal))
        trace = values.sum(axis=0)
        least = max(_TRACE_NOISE * noise, _TRACE_SHARE * values[2].std())
        found = f"The trace, {' + '.join(survey.name for survey in diagonal)}, should be zero, but"
        if trace.std() > least:
            # The likely one is that whose rescaling would take most of the trace away.
            shares = [abs(np.corrcoef(trace, part)[0, 1]) if part.std() else 1 for part in values]
            return [
                f"{found} it varies by {trace.std():.3g} E, where noise explains {noise:.2g} E. "
                f"It follows {diagonal[int(np.argmax(shares))].name} most closely: check that "
                "column's sign and unit."
            ]
        if abs(trace.mean()) > least:
            means = values.mean(axis=1) * np.sign(trace.mean())
            return [
                f"{found} its mean is {trace.mean():.3g} E. The level of "
                f"{diagonal[int(means.argmax())].name} is the likely cause. It does no harm "
                "unless --detrend is none."
            ]
    return []


def _beside(first: FittedSurvey, second: FittedSurvey) -> bool:
    return all(map(np.array_equal, first.stations, second.stations))


def _names(surveys: Sequence[FittedSurvey]) -> str:
    return listed([survey.name for survey in surveys], "and")
