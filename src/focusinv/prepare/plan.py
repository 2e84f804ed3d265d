"""Everything about an inversion that is settled before the heavy work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import COMPONENTS, FIELDS, Mesh, Survey, contact
from focusinv.domain.components import usual_depth_exponent
from focusinv.domain.mesh_core import Core, core_of
from focusinv.inversion.choice import default_precision
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.problem import Observations, Prior, Problem
from focusinv.kernels import Kernel
from focusinv.operators.stack import build_stack
from focusinv.prepare.agreement import contradictions
from focusinv.prepare.combinations import check_combination
from focusinv.prepare.fitted_survey import FittedSurvey, fit_survey
from focusinv.prepare.gathering import Given
from focusinv.prepare.geometry.ground import Terrain
from focusinv.prepare.geometry.layout import Layout, lay_out
from focusinv.prepare.knowledge.values import check_values, regions_in
from focusinv.prepare.magnetisation import magnetised
from focusinv.prepare.memory import require_room
from focusinv.prepare.parts import Part, about, settle_parts, told_once
from focusinv.prepare.policies import policies_of
from focusinv.prepare.priors import read_prior
from focusinv.prepare.properties import (
    PropertyPlan,
    check_properties,
    measurements_of,
    of_property,
    refuse_one_file_for_both,
)
from focusinv.settings import Settings
from focusinv.system.machine import usable_cores
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

if TYPE_CHECKING:
    from focusinv.prepare.knowledge.reading import Known

# Single precision errs by up to 1e-5 of the largest value, which must stay well inside the noise.
_FINEST_SINGLE = 1e-4

_MANY_CELLS_FOR_BODIES = 200_000


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """An inversion with every default filled in, ready to run.

    ``settings`` are resolved, ``notes`` say what was assumed, and ``warnings`` what to doubt.
    ``mesh`` is the one that is inverted, with any growing padding. ``active`` marks its rock, or is
    True for all. ``ground`` is the elevation over its columns in m, shaped (north, east).
    ``surveys`` are in the user's order, and each belongs to one of the ``properties``, of which
    density comes first. ``memory_bytes`` estimates the peak of the whole process.
    """

    settings: Settings
    mesh: Mesh
    active: Array | bool
    ground: Array
    crs: str | None
    surveys: tuple[FittedSurvey, ...]
    properties: tuple[PropertyPlan, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    memory_bytes: int

    @property
    def n_data(self) -> int:
        return sum(survey.data.size for survey in self.surveys)

    @property
    def core(self) -> Core:
        return core_of(self.mesh)

    def build_problem(self, index: int = 0) -> Problem:
        """The problem of ``properties[index]``. This builds the operator, the first heavy step."""
        own = self.properties[index]
        precision, threads = own.settings.precision, own.settings.threads
        assert precision and threads
        if own.settings.style == "bodies":  # its search would magnify the threads' rounding
            threads = 1
        measured = measurements_of(self.mesh, own.surveys)
        sources = [prior.source for prior in own.priors if prior.source is not None]
        operator = build_stack(
            self.mesh, measured, sources, active=self.active, precision=precision, threads=threads
        )
        surveys = tuple(
            Observations(
                survey.data,
                survey.uncertainty.sigma,
                where,
                survey.uncertainty.estimated,
                survey.lines.level_errors if survey.lines else None,
            )
            for survey, where in zip(own.surveys, measured, strict=True)
        )
        return Problem(
            operator, self.mesh, surveys, own.priors, self.active, own.regional, own.length
        )


def make_plan(surveys: Survey | Sequence[Given], settings: Settings) -> Plan:
    """Fill in every default. Bad input, and a run too large for the memory, raise InputError.

    Parameters
    ----------
    surveys
        One survey, or several in one CRS as `gather` gives them.
    settings
        As the user gave them.
    """
    settings = replace(settings.with_defaults(), threads=settings.threads or usable_cores())
    # The BLAS's threads gain nothing on such small matrices, and would spin beside later work.
    # They slow the ground's interpolation many times, as SciPy calls LAPACK for each triangle.
    with blas_threads(1):
        return _make_plan(surveys, settings)


def _make_plan(surveys: Survey | Sequence[Given], settings: Settings) -> Plan:
    notes: list[str] = []
    stage("checking the surveys and their lines")
    parts = settle_parts([Given(surveys, {})] if isinstance(surveys, Survey) else surveys, settings)
    fields = sorted({part.field for part in parts})
    check_properties(settings, fields)
    doubts = check_values(settings, [FIELDS[field].property_name for field in fields])
    check_combination(settings, fields)
    stage("laying out the mesh")
    layout = lay_out(parts, settings, notes)
    stage("weighing the readings")
    fitted = [_fitted(*each) for each in zip(parts, layout.surveys, layout.terrains, strict=True)]
    settings = replace(settings, **layout.resolved)
    if len(parts) == 1 and settings.surveys is None:
        settings = replace(settings, noise=fitted[0].uncertainty.shares)
    active = layout.active_cells(notes)

    own_notes, own_warnings = ([list[str]() for _ in fields] for _ in range(2))
    groups = [[survey for survey in fitted if survey.kernel.field == field] for field in fields]
    own_settings = list(map(partial(_property_settings, settings), groups, own_notes))
    memory_bytes = require_room(layout.mesh, active, groups, own_settings)
    if settings.style == "bodies" and layout.mesh.n_cells > _MANY_CELLS_FOR_BODIES:
        notes.append(
            f"Sharp bodies take many minutes on {layout.mesh.n_cells:,} cells. For one target, "
            "cut the survey down with --region, or give a larger --cell-size."
        )
    plan_property = partial(_plan_property, layout, active, fitted)
    known: Sequence[Known | None] = [None] * len(fields)
    if settings.logs or settings.bedding or any(regions_in(settings)):
        from focusinv.prepare.knowledge.reading import read_known

        stage("reading what is known of the ground")
        known = read_known(settings, fields, layout, active, notes, doubts)
    properties = tuple(map(plan_property, groups, own_settings, known, own_notes, own_warnings))
    refuse_one_file_for_both(settings, properties)

    survey_names, names = [part.name for part in parts], [each.name for each in properties]
    warnings = told_once(survey_names, [part.warnings for part in parts]) + doubts
    notes[:0] = told_once(survey_names, [part.notes for part in parts])
    settings = _common_settings(settings, own_settings, warnings)
    return Plan(
        settings=settings,
        mesh=layout.mesh,
        active=active,
        ground=_ground(layout, settings),
        crs=layout.surveys[0].crs,
        surveys=tuple(fitted),
        properties=properties,
        notes=(*notes, *told_once(names, own_notes)),
        warnings=(*warnings, *told_once(names, own_warnings)),
        memory_bytes=memory_bytes,
    )


def _ground(layout: Layout, settings: Settings) -> Array:
    """Where a given mesh ends below what was only taken for the ground, its top counts."""
    is_known = settings.mesh is None or settings.topography is not None
    return np.minimum(layout.terrain.ground, np.inf if is_known else layout.mesh.upward_edges[0])


def _fitted(part: Part, survey: Survey, terrain: Terrain) -> FittedSurvey:
    part.warnings.extend(terrain.warnings)
    kernel = Kernel(str(survey.component), survey.inducing_field)
    with about(part.prefix):
        found = fit_survey(
            part.name, survey, kernel, terrain, part.settings, part.notes, part.warnings
        )
    return replace(found, prefix=part.prefix)


def _property_settings(shared: Settings, surveys: list[FittedSurvey], notes: list[str]) -> Settings:
    """The settings of a run on these surveys alone, which are of one field."""
    settings = of_property(shared, surveys[0].kernel.field)
    exponent = settings.depth_exponent
    if not isinstance(exponent, float):
        exponent = usual_depth_exponent(survey.component for survey in surveys)
    inducing_field, *others = {survey.kernel.inducing_field for survey in surveys}
    return replace(
        settings,
        **({} if inducing_field is None or others else asdict(inducing_field)),
        rank=_rank(settings, sum(survey.data.size for survey in surveys)),
        depth_exponent=exponent,
        precision=settings.precision or _precision(settings, surveys, notes),
    )


def _plan_property(
    layout: Layout,
    active: Array | bool,
    all_surveys: list[FittedSurvey],
    surveys: list[FittedSurvey],
    settings: Settings,
    known: "Known | None",
    notes: list[str],
    warnings: list[str],
) -> PropertyPlan:
    mesh, cells = layout.mesh, np.broadcast_to(active, layout.mesh.shape)
    for each in surveys:
        with about(each.prefix):
            contact.check_contact(mesh, each.stations, cells, each.component, known=False)
    warnings += contradictions(surveys)
    depth = layout.depth_below_sensor([all_surveys.index(survey) for survey in surveys])
    prior = read_prior(settings, mesh, layout.core, active, depth, notes, warnings)
    if known is not None:
        prior = known.added_to(prior, settings, warnings)
    priors, length = magnetised(prior, surveys, settings, notes, warnings)
    if settings.style not in ("adaptive", "bodies"):
        power = prior.depth_exponent
        notes.append(f"Depth weighting: the depth below the sensor, to the power -{power:g}.")
    return PropertyPlan(
        settings=settings,
        mesh=mesh,
        surveys=tuple(surveys),
        priors=priors,
        length=length,
        active=active,
        regional=_regional(settings, length or priors[0], surveys, notes),
        is_named=len(surveys) < len(all_surveys),
    )


def _common_settings(shared: Settings, own: list[Settings], warnings: list[str]) -> Settings:
    """The settings that repeat the run: with all that the properties worked out alike."""
    if len(own) == 1:
        return own[0]
    gravity, magnetic = own
    alike = [n for n in ("rank", "precision") if getattr(gravity, n) == getattr(magnetic, n)]
    if shared.field != "gravity":
        alike += ["inclination", "declination", "intensity"]
    resolved = {name: getattr(magnetic, name) for name in alike}
    if shared.coupling is None and shared.style != "bodies":
        resolved["coupling"] = float(shared.style == "adaptive")
        if not resolved["coupling"]:
            warnings.append(
                f"The {shared.style} style cannot couple two models, so each is found on its "
                "own. Give --coupling 0 if that is meant, or take the adaptive style."
            )
    return replace(shared, **resolved)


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
    elif not (one_sign or policies_of(settings).always_refits_trend):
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
