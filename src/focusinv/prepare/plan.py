"""Everything about an inversion that is settled before the heavy work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import COMPONENTS, FIELDS, FieldName, Mesh, Survey, contact
from focusinv.domain.components import usual_depth_exponent
from focusinv.domain.mesh_core import Core, core_of
from focusinv.inversion.choice import default_precision
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.problem import Observations, Prior, Problem
from focusinv.kernels import Kernel
from focusinv.operators.stack import Measurement, build_stack
from focusinv.prepare.agreement import contradictions
from focusinv.prepare.fitted_survey import FittedSurvey, fit_survey
from focusinv.prepare.gathering import Given
from focusinv.prepare.geometry.ground import Terrain
from focusinv.prepare.geometry.layout import Layout, lay_out
from focusinv.prepare.magnetisation import check_magnetisation, magnetised, sources_of
from focusinv.prepare.memory import require_room, require_room_for_all
from focusinv.prepare.parts import Part, about, settle_parts, told_once
from focusinv.prepare.priors import read_priors
from focusinv.prepare.properties import check_properties, of_property
from focusinv.settings import Settings
from focusinv.system.machine import usable_cores
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

# Single precision errs by up to 1e-5 of the largest value, which must stay well inside the noise.
_FINEST_SINGLE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """``settings`` are resolved, ``notes`` say what was assumed, and ``warnings`` what to doubt.

    ``mesh`` is the one that is inverted, with any growing padding. ``priors``, ``active``,
    ``regional`` and ``length`` are as in `Problem`. ``memory_bytes`` estimates the peak of the
    whole process.
    """

    settings: Settings
    mesh: Mesh
    crs: str | None
    surveys: tuple[FittedSurvey, ...]
    priors: tuple[Prior, ...]
    active: Array | bool
    regional: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    memory_bytes: int
    length: Prior | None = None

    @property
    def field(self) -> FieldName:
        return self.surveys[0].kernel.field

    @property
    def n_data(self) -> int:
        return sum(survey.data.size for survey in self.surveys)

    @property
    def core(self) -> Core:
        return core_of(self.mesh)

    def build_problem(self) -> Problem:
        """This builds the operator, which is the first heavy step."""
        precision, threads = self.settings.precision, self.settings.threads
        assert precision and threads
        measured = _measurements(self.mesh, self.surveys)
        sources = [prior.source for prior in self.priors if prior.source is not None]
        operator = build_stack(
            self.mesh, measured, sources, active=self.active, precision=precision, threads=threads
        )
        surveys = tuple(
            Observations(survey.data, survey.uncertainty.sigma, where, survey.uncertainty.estimated)
            for survey, where in zip(self.surveys, measured, strict=True)
        )
        return Problem(
            operator, self.mesh, surveys, self.priors, self.active, self.regional, self.length
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class JointPlan:
    """A plan for gravity and one for magnetics, on one mesh.

    ``order`` has each survey's number among the user's, for those of both ``plans`` in turn.
    """

    settings: Settings
    plans: tuple[Plan, ...]
    order: tuple[int, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    memory_bytes: int

    @property
    def mesh(self) -> Mesh:
        return self.plans[0].mesh

    @property
    def core(self) -> Core:
        return self.plans[0].core

    @property
    def n_data(self) -> int:
        return sum(plan.n_data for plan in self.plans)


def make_plan(surveys: Survey | Sequence[Given], settings: Settings) -> Plan | JointPlan:
    """Fill in every default. Bad input, and a run too large for the memory, raise InputError."""
    settings = replace(settings.with_defaults(), threads=settings.threads or usable_cores())
    # The BLAS's threads gain nothing on such small matrices, and would spin beside later work.
    # They slow the ground's interpolation many times, as SciPy calls LAPACK for each triangle.
    with blas_threads(1):
        return _make_plan(surveys, settings)


def _make_plan(surveys: Survey | Sequence[Given], settings: Settings) -> Plan | JointPlan:
    notes: list[str] = []
    stage("checking the surveys and their lines")
    parts = settle_parts([Given(surveys, {})] if isinstance(surveys, Survey) else surveys, settings)
    fields = sorted({part.field for part in parts})
    members = {field: [n for n, p in enumerate(parts) if p.field == field] for field in fields}
    check_properties(settings, fields)
    check_magnetisation(settings, fields)
    stage("laying out the mesh")
    layout = lay_out(parts, settings, notes)
    stage("weighing the readings")
    fitted = [_fitted(*each) for each in zip(parts, layout.surveys, layout.terrains, strict=True)]
    settings = replace(settings, **layout.resolved)
    active = layout.active_cells(notes)
    plans = [
        _plan_of_field([fitted[n] for n in own], layout, own, active, of_property(settings, field))
        for field, own in members.items()
    ]
    names = [part.name for part in parts]
    notes[:0] = told_once(names, [part.notes for part in parts])
    warnings = told_once(names, [part.warnings for part in parts])
    if len(plans) > 1:
        order = tuple(number for own in members.values() for number in own)
        return _joint_plan(settings, plans, order, notes, warnings)
    (plan,) = plans
    if len(parts) == 1 and settings.surveys is None:
        plan = replace(plan, settings=replace(plan.settings, noise=fitted[0].uncertainty.shares))
    return replace(plan, notes=(*notes, *plan.notes), warnings=(*warnings, *plan.warnings))


def _fitted(part: Part, survey: Survey, terrain: Terrain) -> FittedSurvey:
    part.warnings.extend(terrain.warnings)
    kernel = Kernel(str(survey.component), survey.inducing_field)
    with about(part.prefix):
        found = fit_survey(
            part.name, survey, kernel, terrain, part.settings, part.notes, part.warnings
        )
    return replace(found, prefix=part.prefix)


def _plan_of_field(
    fitted: list[FittedSurvey],
    layout: Layout,
    numbers: list[int],
    active: Array | bool,
    settings: Settings,
) -> Plan:
    """``numbers`` are those of the surveys in the ``layout``."""
    mesh, field, notes = layout.mesh, fitted[0].kernel.field, list[str]()
    exponent = settings.depth_exponent
    if not isinstance(exponent, float):
        exponent = usual_depth_exponent(survey.component for survey in fitted)
    inducing_field, *others = {survey.kernel.inducing_field for survey in fitted}
    settings = replace(
        settings,
        **({} if inducing_field is None or others else asdict(inducing_field)),
        rank=_rank(settings, sum(survey.data.size for survey in fitted)),
        depth_exponent=exponent,
        precision=settings.precision or _precision(settings, fitted, notes),
    )
    sources = sources_of(field, settings)
    estimated = any(survey.uncertainty.estimated for survey in fitted)
    measurements = _measurements(mesh, fitted)
    memory_bytes = require_room(mesh, measurements, sources, active, settings, estimated=estimated)
    cells = np.broadcast_to(active, mesh.shape)
    for each in fitted:
        with about(each.prefix):
            contact.check_contact(mesh, each.stations, cells, each.component, known=False)
    warnings = list(contradictions(fitted))
    known = read_priors(settings, mesh, layout.core, active, notes, warnings)
    prior = Prior(layout.depth_below_sensor(numbers), exponent, **vars(known), source=sources[0])
    priors, length = magnetised(prior, fitted, settings, notes, warnings)
    if settings.style != "adaptive":
        notes.append(f"Depth weighting: the depth below the sensor, to the power -{exponent:g}.")
    return Plan(
        settings=settings,
        mesh=mesh,
        crs=layout.surveys[0].crs,
        surveys=tuple(fitted),
        priors=priors,
        length=length,
        active=active,
        regional=_regional(settings, length or priors[0], fitted, notes),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(warnings),
        memory_bytes=memory_bytes,
    )


def _joint_plan(
    settings: Settings,
    plans: list[Plan],
    order: tuple[int, ...],
    notes: list[str],
    warnings: list[str],
) -> JointPlan:
    """Its settings hold what both plans worked out alike, and the inducing field."""
    gravity, magnetic = (plan.settings for plan in plans)
    alike = [n for n in ("rank", "precision") if getattr(gravity, n) == getattr(magnetic, n)]
    if settings.field != "gravity":
        alike += ["inclination", "declination", "intensity"]
    resolved = {name: getattr(magnetic, name) for name in alike}
    if settings.coupling is None:
        resolved["coupling"] = float(settings.style == "adaptive")
        if not resolved["coupling"]:
            warnings.append(
                f"The {settings.style} style cannot couple two models, so each is found on its "
                "own. Give --coupling 0 if that is meant, or take the adaptive style."
            )
    names = [FIELDS[plan.field].property_name for plan in plans]
    return JointPlan(
        settings=replace(settings, **resolved),
        plans=tuple(replace(plan, notes=(), warnings=()) for plan in plans),
        order=order,
        notes=(*notes, *told_once(names, [plan.notes for plan in plans])),
        warnings=(*warnings, *told_once(names, [plan.warnings for plan in plans])),
        memory_bytes=require_room_for_all([plan.memory_bytes for plan in plans]),
    )


def _measurements(mesh: Mesh, surveys: Sequence[FittedSurvey]) -> list[Measurement]:
    return [
        Measurement(
            contact.lifted_onto_faces(mesh, survey.stations),
            survey.component,
            survey.kernel.inducing_field,
        )
        for survey in surveys
    ]


def _regional(
    settings: Settings, prior: Prior, surveys: list[FittedSurvey], notes: list[str]
) -> str:
    """What is fitted along with the model."""
    assert settings.detrend is not None
    one_sign = np.min(prior.lower) >= 0 or np.max(prior.upper) <= 0
    if settings.detrend == "auto" and all(COMPONENTS[s.component].is_gradient for s in surveys):
        # Outside sources would take the broad part of the mesh's own bodies, which in gradients is
        # weak, and is all that tells a wide body from its two edges.
        notes.append(
            "A plane is found along with the model, for each component. Gradients hardly see "
            "sources beyond the mesh's padding, so none are fitted."
        )
        return "plane"
    if settings.detrend == "auto":
        notes.append(
            "A plane, and the field of sources beside and below the mesh, are found along with "
            "the model. Give --detrend none if the data hold neither."
        )
    elif settings.detrend != "none" and settings.defaults == "0.1.0" and not one_sign:
        return "none"
    return settings.detrend


def _precision(settings: Settings, surveys: list[FittedSurvey], notes: list[str]) -> Precision:
    usual = default_precision(settings)
    clearest = max(
        np.abs(each.data[~each.wild]).max()
        * np.mean(each.uncertainty.sigma[~each.wild] ** -2.0) ** 0.5
        for each in surveys
    )
    if usual == "single" and _FINEST_SINGLE * clearest > 1:
        notes.append("The uncertainties are so small that double precision is used.")
        return "double"
    return usual


def _rank(settings: Settings, n_data: int) -> int | None:
    if settings.solver not in ("gkb", "rsvd"):
        return None
    return PaperIteration(rank=settings.rank).ranks(n_data)[0]
