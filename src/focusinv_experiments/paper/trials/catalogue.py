"""Each experiment, and its trials. A trial is a case with one thing changed."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from focusinv.domain import FieldName
from focusinv_experiments.paper.cases import FIELD_NAMES, PROJECTED, Case, FieldRun, Run, Trial

FALSE_BODY, ERROR_AND_RANK = "false-body", "error-and-rank"
FIELD_NOISE, FIELD_START = "field-noise", "field-start"
SMALLEST_RANK, OVERSAMPLING = "smallest-t", "oversampling"
# The solver that the paper prefers for each field
PREFERRED: dict[FieldName, str] = {"gravity": "rsvd", "magnetic": "gkb"}

# The false body is there by then, and each iteration with a dense G is dear.
FALSE_BODY_ITERATIONS = 12
_COARSEST, _FINEST = 20, 239


def all_trials(survey: str) -> list[Trial]:
    synthetic = [*_false_body(), *_error_and_rank(), *_smallest_rank(), *_oversampling()]
    return [*synthetic, *_field_noise(survey), *_field_start(survey)]


def explained_by(experiment: str, survey: str) -> Case:
    """A case of the paper that shows what the experiment is to explain."""
    cases: dict[str, Case] = {
        FALSE_BODY: _magnetic(4, 8, "rsvd"),
        ERROR_AND_RANK: _magnetic(4, 40, "gkb"),
        SMALLEST_RANK: _magnetic(4, 8, "gkb"),
        OVERSAMPLING: _magnetic(4, 8, "gkb"),
        FIELD_NOISE: FieldRun(survey, _COARSEST, "rsvd"),
        FIELD_START: FieldRun(survey, _FINEST, "gkb"),
    }
    return cases[experiment]


def _magnetic(scale: int, divisor: int, solver: str, seed: int = 0) -> Run:
    return Run("magnetic", scale, divisor, 0, "fft", solver, "data-space", seed)


def _trial(experiment: str, variant: str, base: Run | FieldRun, **changes: Any) -> Trial:
    return Trial(experiment, variant, base, tuple(changes.items()))


def _false_body() -> Iterator[Trial]:
    variants: dict[str, dict[str, Any]] = {
        "ours": {},
        "dense": {"dense": "rsvd"},
        "exact-truncated": {"dense": "truncated"},
        "exact-whole": {"dense": "whole"},
        "stopped-early": {"max_iterations": 6},
        "no-lower-bound": {"signed": True},
        "southern-field": {"mirrored_field": True},
    }
    for name, changes in variants.items():
        limited = {"max_iterations": FALSE_BODY_ITERATIONS} | changes
        yield _trial(FALSE_BODY, name, _magnetic(3, 8, "rsvd"), **limited)
    yield _trial(FALSE_BODY, "gkb", _magnetic(3, 8, "gkb"), max_iterations=FALSE_BODY_ITERATIONS)


def _error_and_rank() -> Iterator[Trial]:
    variants: dict[str, dict[str, Any]] = {
        "ours": {},
        "raised": {"deeper_by": -50.0},
        "lowered": {"deeper_by": 50.0},
        "dike-alone": {"only_body": "dike"},
        "loose-bound": {"upper_times": 2.0},
    }
    for (name, changes), divisor in product(variants.items(), (160, 40, 8)):
        yield _trial(ERROR_AND_RANK, name, _magnetic(4, divisor, "gkb"), **changes)
    for seed, divisor in product((1, 2), (160, 40, 8)):
        base = _magnetic(4, divisor, "gkb", seed)
        yield _trial(ERROR_AND_RANK, f"loose-bound-{seed}", base, **variants["loose-bound"])


def _smallest_rank() -> Iterator[Trial]:
    """On from the paper's smallest t, until the solvers fail."""
    for scale, divisors in ((4, (80, 200, 500, 1200, 3000)), (11, (160, 640, 2560, 20000))):
        for (field, solver), divisor in product(PREFERRED.items(), divisors):
            base = Run(field, scale, divisor, 0, "fft", solver, "data-space", 0)
            yield _trial(SMALLEST_RANK, "ours", base)


def _oversampling() -> Iterator[Trial]:
    for field, solver, percent in product(FIELD_NAMES, PROJECTED, (0, 25)):
        base = Run(field, 4, 8, 0, "fft", solver, "data-space", 0)
        yield _trial(OVERSAMPLING, str(percent), base, oversampling=1 + percent / 100)


def _field_noise(survey: str) -> Iterator[Trial]:
    for solver in PROJECTED:
        base = FieldRun(survey, _COARSEST, solver)
        for over in (4, 16):
            yield _trial(FIELD_NOISE, f"tau2-over-{over}", base, tau2_times=1 / over)
        yield _trial(FIELD_NOISE, "s40", base, divisor=40)
        yield _trial(FIELD_NOISE, "on-the-ground", base, height=0.0)


def _field_start(survey: str) -> Iterator[Trial]:
    for layers, other in ((20, _FINEST), (40, _FINEST), (59, 20), (59, 40)):
        yield _trial(FIELD_START, f"as-z{other}", FieldRun(survey, layers, "gkb"), start_as=other)
