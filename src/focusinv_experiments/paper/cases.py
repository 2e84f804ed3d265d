"""The units of work, and their names. A case is computed once and shared between result sets."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias

from focusinv.domain import FieldName
from focusinv_experiments.paper import sizes

FIELD_NAMES: tuple[FieldName, ...] = ("gravity", "magnetic")
# The paper's solvers, which have a printed form, and those of ours that have no rank.
PROJECTED = ("gkb", "rsvd")
WITHOUT_RANK = ("lanczos", "auto")


@dataclass(frozen=True)
class SyntheticCase:
    """``divisor`` is None for the solvers that have no rank."""

    field: FieldName
    scale: int
    divisor: int | None
    padding_percent: int
    operator: str
    solver: str
    form: str

    @property
    def rank(self) -> int | None:
        return None if self.divisor is None else sizes.rank(self.scale, self.divisor)

    @property
    def name(self) -> str:
        divisor = "" if self.divisor is None else f"-s{self.divisor}"
        form = "-printed" if self.form == "printed" else ""
        return (
            f"{self.field}-l{self.scale}{divisor}-pad{self.padding_percent}"
            f"-{self.operator}-{self.solver}{form}"
        )


@dataclass(frozen=True)
class Timing(SyntheticCase):
    """One timed iteration."""

    table: ClassVar[str] = "timings"
    views: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True)
class Run(SyntheticCase):
    """An inversion of synthetic data. ``seed`` draws the noise, and the solver's random numbers."""

    seed: int
    table: ClassVar[str] = "runs"

    @property
    def name(self) -> str:
        return f"{super().name}-seed{self.seed}"

    @property
    def views(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class FieldRun:
    """An inversion of the field survey."""

    survey: str
    layers: int
    solver: str
    table: ClassVar[str] = "field"

    @property
    def name(self) -> str:
        return f"{self.survey}-z{self.layers}-{self.solver}"

    @property
    def views(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Truth:
    """The true models and their data at one scale."""

    scale: int
    seed: int
    table: ClassVar[str] = "sizes"

    @property
    def name(self) -> str:
        return f"true-l{self.scale}-seed{self.seed}"

    @property
    def views(self) -> tuple[str, ...]:
        return tuple(f"{self.name}-{field}" for field in FIELD_NAMES)


@dataclass(frozen=True)
class Trial:
    """One run of an experiment: its ``base`` case with the ``changes``, as (name, value)."""

    experiment: str
    variant: str
    base: Run | FieldRun
    changes: tuple[tuple[str, Any], ...]
    table: ClassVar[str] = "trials"

    @property
    def name(self) -> str:
        return f"{self.experiment}-{self.variant}-{self.base.name}"

    @property
    def views(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class TimingGroup:
    """Timings that share ℓ and s. They are divided by one another, and so are taken together."""

    members: tuple[Timing, ...]
    table: ClassVar[str] = "timings"
    views: ClassVar[tuple[str, ...]] = ()

    @property
    def name(self) -> str:
        first, *others = self.members
        if not others:
            return first.name
        digest = hashlib.sha256(" ".join(case.name for case in self.members).encode())
        return f"group-l{first.scale}-s{first.divisor}-{digest.hexdigest()[:8]}"


class Side(NamedTuple):
    """An iteration to be run or, if it is a ``sample``, the prices of its direct products.

    ``seconds`` and ``memory`` are guesses. One that is run ``once`` is in the first round alone.
    """

    case: Timing
    settings: dict
    seconds: float
    memory: float
    sample: bool = False
    once: bool = False


def timing_form(forms: Iterable[str]) -> str:
    """The form of Figures 4 to 8: the paper's own, unless none of a set's timings has it."""
    return "printed" if "printed" in set(forms) else "data-space"


def by_fft(case: Timing) -> Timing:
    return replace(case, operator="fft")


def sample_for(case: Timing) -> Timing:
    """The case that stands for all those with one G."""
    return replace(case, operator="direct", solver="", form="")


# A case has a row in a table, and a job has a record. Only for timings do the two differ.
Case: TypeAlias = Run | Timing | FieldRun | Truth | Trial
Job: TypeAlias = Run | TimingGroup | FieldRun | Truth | Trial


def jobs_of(cases: Iterable[Case]) -> list[Job]:
    """In the order of the cases. A group of timings has the place of its last member."""
    places: dict[Any, list] = {}
    for case in cases:
        key = (case.scale, case.divisor) if isinstance(case, Timing) else case
        places[key] = [*places.pop(key, []), case]
    return [
        TimingGroup(tuple(sorted(own, key=lambda case: case.name)))
        if isinstance(own[0], Timing)
        else own[0]
        for own in places.values()
    ]


def cases_of(job: Job) -> tuple[Case, ...]:
    return job.members if isinstance(job, TimingGroup) else (job,)


def survey_of(case: Case | Job) -> str | None:
    base = case.base if isinstance(case, Trial) else case
    return base.survey if isinstance(base, FieldRun) else None


def record_path(case: Job, config: dict) -> str:
    return f"{config['results_dir']}/cases/{case.table}/{case.name}.json"


def view_paths(case: Case | Job, config: dict) -> dict[str, str]:
    return {view: f"{config['results_dir']}/cases/{case.table}/{view}.npz" for view in case.views}


def survey_grid_path(survey: str | None, config: dict) -> str:
    return f"{config['results_dir']}/cases/surveys/{survey}.npz"


def case_from_wildcards(table: str, wildcards: dict) -> Run | Timing | FieldRun | Truth:
    """The inverse of the names above. ``divisor`` and ``form`` are "" or "-s40", "-printed"."""
    if table == "sizes":
        return Truth(int(wildcards["scale"]), int(wildcards["seed"]))
    if table == "field":
        return FieldRun(wildcards["survey"], int(wildcards["layers"]), wildcards["solver"])
    divisor, solver, printed = wildcards["divisor"], wildcards["solver"], wildcards["form"]
    if bool(divisor) == (solver in WITHOUT_RANK):
        raise ValueError("lanczos and auto take no divisor; the others need one, such as -s8.")
    if printed and solver not in PROJECTED:
        raise ValueError("Only gkb and rsvd have a printed form.")
    parts = (
        wildcards["field"],
        int(wildcards["scale"]),
        int(divisor.removeprefix("-s")) if divisor else None,
        int(wildcards["padding"]),
        wildcards["operator"],
        solver,
        "printed" if printed else "data-space",
    )
    return Run(*parts, int(wildcards["seed"])) if table == "runs" else Timing(*parts)
