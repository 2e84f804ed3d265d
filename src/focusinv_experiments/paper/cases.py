"""The units of work, and their names. A case is computed once and shared between result sets."""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from focusinv.domain import FieldName
from focusinv_experiments.paper import sizes

FOLDER = "results/cases"
FIELD_NAMES: tuple[FieldName, ...] = ("gravity", "magnetic")
# The solvers that project onto a subspace, and so have a rank and a printed form.
PROJECTED = ("gkb", "rsvd")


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


Case: TypeAlias = Run | Timing | FieldRun | Truth


def record_path(case: Case) -> str:
    return f"{FOLDER}/{case.table}/{case.name}.json"


def view_paths(case: Case) -> dict[str, str]:
    return {view: f"{FOLDER}/{case.table}/{view}.npz" for view in case.views}


def case_from_wildcards(table: str, wildcards: dict) -> Case:
    """The inverse of the names above. ``divisor`` and ``form`` are "" or "-s40", "-printed"."""
    if table == "sizes":
        return Truth(int(wildcards["scale"]), int(wildcards["seed"]))
    if table == "field":
        return FieldRun(wildcards["survey"], int(wildcards["layers"]), wildcards["solver"])
    divisor, solver, printed = wildcards["divisor"], wildcards["solver"], wildcards["form"]
    if bool(divisor) != (solver in PROJECTED) or (printed and solver not in PROJECTED):
        raise ValueError("gkb and rsvd need a divisor, such as -s8; no other solver takes one.")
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
