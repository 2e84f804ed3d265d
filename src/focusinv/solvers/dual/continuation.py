"""Bringing a bounded fit down to its target misfit, and noticing when it cannot get there."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.solvers.dual.bounded import BoundedFit
from focusinv.solvers.stopping import StopReason


@dataclass(frozen=True)
class Tuning:
    # Errors allowed in the dual: on the way, and at the end.
    loose: float = 0.15
    tight: float = 0.05
    # Limits on the products, far above what a reachable target takes.
    products_to_reach: int = 5000
    products_to_settle: int = 1000
    # α², where the data's own direction has the eigenvalue 1. Each stage divides it by `fall`.
    first_floor: float = 1e-2
    fall: float = 10
    # A stage is slow when it closes less than this share of the gap to the target,
    slow: float = 0.1
    # and is picking up when it closes this much more of it than the stage before.
    picking_up: float = 0.01
    # Each stage takes about three times the products of the last. Past this many products, give up
    # if the gains shrink below this share, and this many more such stages would not do.
    patience: int = 500
    shrinking: float = 0.6
    stages_ahead: int = 3
    # Fitting the last few percent adds the most artefacts. So where the target is out of reach,
    # stop at this times the lowest χ².
    settle: float = 1.25

    def last_floor(self, dtype: np.dtype) -> float:
        """Below this, rounding in the products decides the fit."""
        return 1e-10 if dtype == np.float32 else 1e-14


TUNING = Tuning()


class _Stage(NamedTuple):
    chi2: float
    floor: float
    multipliers: Array


def fit_to_target(fit: BoundedFit, window: tuple[float, float] | None = None) -> StopReason:
    """Step the ``fit``, lowering its floor of α², until it reaches its radius.

    It does so roughly, or with χ² between the two ends of ``window``. If that fails, the fit is
    left at a larger misfit that it can reach.
    """
    start = fit.products
    stages: list[_Stage] = []
    while fit.products < start + TUNING.products_to_reach:
        if not fit.on_floor:
            if window is None and fit.error <= TUNING.loose:
                return StopReason.TARGET_REACHED
            if (
                window is not None
                and fit.error <= TUNING.tight
                and window[0] <= fit.chi2 <= window[1]
            ):
                return StopReason.TARGET_REACHED
            fit.step()
        elif fit.error > (TUNING.tight if _slow(stages, fit.radius**2) else 2 * TUNING.loose):
            fit.step()
        else:
            stages.append(_Stage(fit.chi2, fit.floor, fit.multipliers))
            aim, costly = fit.radius**2, fit.products - start > TUNING.patience
            if (
                _stalled(stages, aim)
                or (costly and _levelling_off(stages, aim))
                or fit.floor <= TUNING.last_floor(fit.model.dtype)
            ):
                _back_off(fit, stages)
                return StopReason.TARGET_OUT_OF_REACH
            fit.set_floor(fit.floor / TUNING.fall)
    _back_off(fit, [*stages, _Stage(fit.chi2, fit.floor, fit.multipliers)])
    return StopReason.ITERATION_LIMIT


def _gain(stages: list[_Stage]) -> float:
    return math.log(stages[-2].chi2 / stages[-1].chi2)


def _slow(stages: list[_Stage], aim: float) -> bool:
    return len(stages) > 1 and _gain(stages) < TUNING.slow * math.log(stages[-1].chi2 / aim)


def _stalled(stages: list[_Stage], aim: float) -> bool:
    """Slow twice running, and not picking up, as it does when only noise is left to fit."""
    earlier = stages[:-1]
    return (
        _slow(stages, aim)
        and _slow(earlier, aim)
        and _gain(stages)
        < max(_gain(earlier), 0) + TUNING.picking_up * math.log(stages[-1].chi2 / aim)
    )


def _levelling_off(stages: list[_Stage], aim: float) -> bool:
    """The gains shrink, and even a few more like the last would not reach the aim."""
    return (
        len(stages) > 2
        and _gain(stages) < TUNING.shrinking * _gain(stages[:-1])
        and TUNING.stages_ahead * _gain(stages) < math.log(stages[-1].chi2 / aim)
    )


def _back_off(fit: BoundedFit, stages: list[_Stage]) -> None:
    """Go back to the α that gives `Tuning.settle` times the least χ², and converge there."""
    goal = TUNING.settle * min(stage.chi2 for stage in stages)
    index = next(index for index, stage in enumerate(stages) if stage.chi2 <= goal)
    rough, close = stages[max(index - 1, 0)], stages[index]
    share = math.log(rough.chi2 / goal) / math.log(rough.chi2 / close.chi2) if index else 0
    fit.set_floor(rough.floor * (close.floor / rough.floor) ** share)
    fit.restart(rough.multipliers)
    budget = fit.products + TUNING.products_to_settle
    while fit.error > TUNING.tight and fit.products < budget:
        fit.step()
