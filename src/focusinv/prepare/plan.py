"""Everything about an inversion that is settled before the heavy work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import COMPONENTS, FIELDS, FieldName, Mesh, Survey, contact
from focusinv.domain.components import usual_depth_exponent
from focusinv.domain.mesh_core import Core, core_of
from focusinv.errors import InputError
from focusinv.inversion.choice import default_precision
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.problem import Observations, Prior, Problem
from focusinv.kernels import Kernel, Source
from focusinv.machine import usable_cores
from focusinv.operators.stack import Measurement, build_stack
from focusinv.prepare import readings
from focusinv.prepare.fitted_survey import FittedSurvey, fit_survey
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field
from focusinv.prepare.layout import Part, lay_out
from focusinv.prepare.memory import require_room
from focusinv.prepare.priors import read_priors, unit_warnings
from focusinv.prepare.uncertainty import check_own_sigma
from focusinv.settings import Settings

# Single precision errs by up to 1e-5 of the largest value, which must stay well inside the noise.
_FINEST_SINGLE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """``settings`` are resolved, ``notes`` say what was assumed, and ``warnings`` what to doubt.

    ``mesh`` is the one that is inverted, with any growing padding. ``priors``, ``active`` and
    ``regional`` are as in `Problem`. ``memory_bytes`` estimates the peak of the whole process.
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
        return Problem(operator, self.mesh, surveys, self.priors, self.active, self.regional)


def make_plan(surveys: Survey | Sequence[Survey], settings: Settings) -> Plan:
    """Fill in every default. Bad input, and a run too large for the memory, raise InputError."""
    settings, notes, warnings = settings.with_defaults(), list[str](), list[str]()
    given = [surveys] if isinstance(surveys, Survey) else list(surveys)
    parts = [_part(survey, settings, notes, warnings) for survey in given]
    _check_alike([part.survey for part in parts])
    layout = lay_out(parts, settings, notes)
    mesh, fitted = layout.mesh, []
    for part, survey, terrain in zip(parts, layout.surveys, layout.terrains, strict=True):
        warnings += terrain.warnings
        name = str(survey.component)
        kernel = Kernel(name, survey.inducing_field)
        fitted.append(fit_survey(name, survey, kernel, terrain, part.settings, notes, warnings))

    first, exponent = fitted[0], settings.depth_exponent
    field, inducing_field = first.kernel.field, first.kernel.inducing_field
    if exponent is None:
        exponent = usual_depth_exponent(survey.component for survey in fitted)
    data = np.concatenate([survey.data[~survey.wild] for survey in fitted])
    sigma = np.concatenate([survey.uncertainty.sigma[~survey.wild] for survey in fitted])
    settings = replace(
        settings,
        **layout.resolved,
        **({} if inducing_field is None else asdict(inducing_field)),
        field=field,
        noise=first.uncertainty.shares if len(fitted) == 1 else settings.noise,
        rank=_rank(settings, sum(survey.data.size for survey in fitted)),
        depth_exponent=exponent,
        precision=settings.precision or _precision(settings, data, sigma, notes),
        threads=settings.threads or usable_cores(),
    )
    active, source = layout.active_cells(notes), Source(field)
    memory_bytes = require_room(mesh, _measurements(mesh, fitted), [source], active, settings)
    cells = np.broadcast_to(active, mesh.shape)
    for each in fitted:
        contact.check_contact(mesh, each.stations, cells, each.component, known=False)
    known = read_priors(settings, mesh, layout.core, active, notes)
    warnings += unit_warnings(known, field)
    prior = Prior(layout.depth_below_sensor(), exponent, **vars(known), source=source)
    if settings.style != "adaptive":
        notes.append(f"Depth weighting: the depth below the sensor, to the power -{exponent:g}.")
    return Plan(
        settings=settings,
        mesh=mesh,
        crs=given[0].crs,
        surveys=tuple(fitted),
        priors=(prior,),
        active=active,
        regional=_regional(settings, prior, notes),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warnings)),
        memory_bytes=memory_bytes,
    )


def _part(survey: Survey, settings: Settings, notes: list[str], warnings: list[str]) -> Part:
    """The survey with its component and its inducing field settled."""
    notes += survey.notes
    field = choose_field(survey, settings)
    inducing_field = choose_inducing_field(survey, settings, notes) if field == "magnetic" else None
    warnings += [*survey.warnings, *readings.check_level(survey, field, settings, notes)]
    check_own_sigma(survey, settings)
    component = survey.component or FIELDS[field].component
    return Part(
        replace(survey, component=component, inducing_field=inducing_field), settings, notes
    )


def _check_alike(surveys: list[Survey]) -> None:
    if not surveys:
        raise InputError("There is no survey to invert.")
    if len({COMPONENTS[str(survey.component)].field for survey in surveys}) > 1:
        raise InputError("The surveys hold both gravity and magnetic data. Invert each on its own.")
    if len({survey.crs for survey in surveys}) > 1:
        raise InputError("The surveys differ in their coordinate systems. Give them all in one.")


def _measurements(mesh: Mesh, surveys: Sequence[FittedSurvey]) -> list[Measurement]:
    return [
        Measurement(
            contact.lifted_onto_faces(mesh, survey.stations),
            survey.component,
            survey.kernel.inducing_field,
        )
        for survey in surveys
    ]


def _regional(settings: Settings, prior: Prior, notes: list[str]) -> str:
    """What is fitted along with the model."""
    assert settings.detrend is not None
    one_sign = np.min(prior.lower) >= 0 or np.max(prior.upper) <= 0
    if settings.detrend == "auto":
        notes.append(
            "A plane, and the field of sources beside and below the mesh, are found along with "
            "the model. Give --detrend none if the data hold neither."
        )
    elif settings.detrend != "none" and settings.defaults == "0.1.0" and not one_sign:
        return "none"
    return settings.detrend


def _precision(settings: Settings, data: Array, sigma: Array, notes: list[str]) -> Precision:
    usual = default_precision(settings)
    if usual == "single" and _FINEST_SINGLE * np.abs(data).max() * np.mean(sigma**-2.0) ** 0.5 > 1:
        notes.append("The uncertainties are so small that double precision is used.")
        return "double"
    return usual


def _rank(settings: Settings, n_data: int) -> int | None:
    if settings.solver not in ("gkb", "rsvd"):
        return None
    return PaperIteration(rank=settings.rank).ranks(n_data)[0]
