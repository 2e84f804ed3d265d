"""Bringing a bounded fit down to its target misfit, and noticing when it cannot get there."""

import math
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import StopReason
from focusinv.solvers.bounded import BoundedFit

# Errors allowed in the dual: on the way, and at the end.
_LOOSE, _TIGHT = 0.15, 0.05
_PRODUCTS_TO_REACH, _PRODUCTS_TO_SETTLE = 5000, 1000
# α², where the data's own direction has the eigenvalue 1. It falls tenfold at each stage.
FIRST_FLOOR = 1e-2
LAST_FLOOR = {np.dtype("float32"): 1e-10, np.dtype("float64"): 1e-14}
# A stage is slow when it closes less than this share of the gap to the target.
_SLOW = 0.1
# Each stage takes about three times the products of the last. Past this many, patience ends.
_PATIENCE = 500
# Out of reach, the last of the fit costs the most structure. Settle for this times the least χ².
_SETTLE = 1.25


class _Stage(NamedTuple):
    chi2: float
    floor: float
    multipliers: Array


def reach(fit: BoundedFit, window: tuple[float, float] | None = None) -> StopReason:
    """Lower the floor of α² until the radius is reached: roughly, or with χ² within ``window``.

    If that fails, the fit is left at a larger misfit that it can reach.
    """
    start = fit.products
    stages: list[_Stage] = []
    while fit.products < start + _PRODUCTS_TO_REACH:
        if not fit.on_floor:
            if window is None and fit.error <= _LOOSE:
                return StopReason.TARGET_REACHED
            if window is not None and fit.error <= _TIGHT and window[0] <= fit.chi2 <= window[1]:
                return StopReason.TARGET_REACHED
            fit.step()
        elif fit.error > (_TIGHT if _slow(stages, fit.radius**2) else 2 * _LOOSE):
            fit.step()
        else:
            stages.append(_Stage(fit.chi2, fit.floor, fit.multipliers))
            aim, costly = fit.radius**2, fit.products - start > _PATIENCE
            if (
                _stalled(stages, aim)
                or (costly and _levelling_off(stages, aim))
                or fit.floor <= LAST_FLOOR[fit.model.dtype]
            ):
                _back_off(fit, stages)
                return StopReason.TARGET_OUT_OF_REACH
            fit.set_floor(fit.floor / 10)
    _back_off(fit, [*stages, _Stage(fit.chi2, fit.floor, fit.multipliers)])
    return StopReason.ITERATION_LIMIT


def _gain(stages: list[_Stage]) -> float:
    return math.log(stages[-2].chi2 / stages[-1].chi2)


def _slow(stages: list[_Stage], aim: float) -> bool:
    return len(stages) > 1 and _gain(stages) < _SLOW * math.log(stages[-1].chi2 / aim)


def _stalled(stages: list[_Stage], aim: float) -> bool:
    """Slow twice running, and not picking up, as it does when only noise is left to fit."""
    earlier = stages[:-1]
    return (
        _slow(stages, aim)
        and _slow(earlier, aim)
        and _gain(stages) < max(_gain(earlier), 0) + 0.01 * math.log(stages[-1].chi2 / aim)
    )


def _levelling_off(stages: list[_Stage], aim: float) -> bool:
    """The gains shrink, and even three more like the last would not reach the aim."""
    return (
        len(stages) > 2
        and _gain(stages) < 0.6 * _gain(stages[:-1])
        and 3 * _gain(stages) < math.log(stages[-1].chi2 / aim)
    )


def _back_off(fit: BoundedFit, stages: list[_Stage]) -> None:
    """Go back to the α that gives `_SETTLE` times the least χ², and converge there."""
    goal = _SETTLE * min(stage.chi2 for stage in stages)
    index = next(index for index, stage in enumerate(stages) if stage.chi2 <= goal)
    rough, close = stages[max(index - 1, 0)], stages[index]
    share = math.log(rough.chi2 / goal) / math.log(rough.chi2 / close.chi2) if index else 0
    fit.set_floor(rough.floor * (close.floor / rough.floor) ** share)
    fit.restart(rough.multipliers)
    budget = fit.products + _PRODUCTS_TO_SETTLE
    while fit.error > _TIGHT and fit.products < budget:
        fit.step()
