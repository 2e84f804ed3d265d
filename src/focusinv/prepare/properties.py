"""One property of a plan, density or susceptibility, and the settings that may be its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName, Mesh
from focusinv.domain.contact import lifted_onto_faces
from focusinv.domain.mesh_core import Core, core_of
from focusinv.errors import InputError
from focusinv.inversion.problem import Prior
from focusinv.io.models import holds_both
from focusinv.operators.stack import Measurement
from focusinv.options.nested import ByProperty
from focusinv.options.option import flag
from focusinv.options.relations import merge
from focusinv.prepare.fitted_survey import FittedSurvey
from focusinv.settings import SETTINGS, Settings

_BY_PROPERTY = [name for name, option in SETTINGS.items() if isinstance(option.kind, ByProperty)]
_WITH_UNITS = ("lower", "upper", "reference", "background")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PropertyPlan:
    """The ``surveys`` of one field, and what is known of the property that causes it.

    ``settings`` are those of a run on this field alone. ``mesh``, ``priors``, ``active``,
    ``regional`` and ``length`` are as in `Problem`. In a joint inversion the property
    ``is_named`` in messages.
    """

    settings: Settings
    mesh: Mesh
    surveys: tuple[FittedSurvey, ...]
    priors: tuple[Prior, ...]
    active: Array | bool
    regional: str
    length: Prior | None
    is_named: bool

    @property
    def field(self) -> FieldName:
        return self.surveys[0].kernel.field

    @property
    def name(self) -> str:
        return FIELDS[self.field].property_name

    @property
    def core(self) -> Core:
        return core_of(self.mesh)

    @property
    def prior(self) -> Prior:
        """The prior of the values that are reported: for a vector, that of its length."""
        return self.length or self.priors[0]

    @property
    def prefix(self) -> str:
        """What begins a message about the property."""
        return f"{self.name}: " if self.is_named else ""

    def option(self, name: str, value: float) -> str:
        """What to type to give this property the option ``name``, such as `--upper density=0.5`.

        ``value`` is a contrast in g/cm³ or SI, and is made absolute if there is a background.
        """
        value += self.settings.background_of(self.name) or 0.0
        return f"{flag(name)} {f'{self.name}=' * self.is_named}{value:.3g}"


def measurements_of(mesh: Mesh, surveys: Sequence[FittedSurvey]) -> list[Measurement]:
    """What the operator is built for: each survey's component, at stations `lifted_onto_faces`."""
    return [
        Measurement(
            lifted_onto_faces(mesh, survey.stations), survey.component, survey.kernel.inducing_field
        )
        for survey in surveys
    ]


def check_properties(settings: Settings, fields: Sequence[FieldName]) -> None:
    """Refuse what names a property that is not sought, or cannot be meant for both that are."""
    sought = [FIELDS[field].property_name for field in fields]
    for name in _BY_PROPERTY:
        value = getattr(settings, name)
        if isinstance(value, dict) and value and value.keys().isdisjoint(sought):
            raise InputError(
                f"{flag(name)} is given for {min(value)}, but there are only {fields[0]} data."
            )
        if sought[1:] and name in _WITH_UNITS and isinstance(value, float) and value:
            raise InputError(
                f"{flag(name)} is {value:g}, but there are two models. Say which it is for, as in "
                f"{flag(name)} density={value:g} or {flag(name)} susceptibility={value:g}."
            )
    if settings.style == "bodies":
        _check_kinds(settings, fields)


def refuse_one_file_for_both(settings: Settings, plans: Sequence[PropertyPlan]) -> None:
    """Refuse a model that was given with no name, unless it holds both properties or only zeros."""
    for name in ("lower", "upper", "reference"):
        source = getattr(settings, name)
        if plans[1:] and not isinstance(source, dict | float | None) and not holds_both(source):
            values = getattr(plans[1].prior, name)
            if np.any(values, where=np.isfinite(values)):
                raise InputError(
                    f"{flag(name)} holds one model, but there are two. Say which it is for, as in "
                    f"{flag(name)} density=FILE or {flag(name)} susceptibility=FILE."
                )


def _check_kinds(settings: Settings, fields: Sequence[FieldName]) -> None:
    """Refuse a kind of rock that no body could be made of."""
    names = [FIELDS[field].property_name for field in fields]
    kinds = list(zip(*map(settings.rocks, names), strict=True))
    if kinds and not any(rock.contrast and rock.contrast.mean for same in kinds for rock in same):
        raise InputError(
            f"--contrast gives no rock a {' or '.join(names)} that differs from the host's, so "
            "these data cannot show any. Give a value of one sign, or leave the option out."
        )
    for same in kinds:
        for rock, name, field in zip(same, names, fields, strict=True):
            own, host = of_property(settings, field), settings.background_of(name) or 0.0
            for option, sign in (("lower", -1), ("upper", 1)):
                bound = getattr(own, option)
                if rock.contrast and isinstance(bound, float):
                    excess = sign * (rock.contrast.mean + host - bound)
                    if excess > 2 * rock.contrast.spread + 1e-9:
                        raise InputError(
                            f"--contrast gives {rock.name} a {name} of "
                            f"{rock.contrast.mean + host:g}, which is beyond --{option} {bound:g}. "
                            "Change one of them."
                        )


def of_property(settings: Settings, field: FieldName) -> Settings:
    """The settings of a run on this field alone."""
    values = {name: value for name, value in vars(settings).items() if value is not None}
    for name in _BY_PROPERTY:
        if isinstance(values.get(name), dict):
            values[name] = values[name].get(FIELDS[field].property_name)
    return Settings(**merge(SETTINGS, values, {"field": field}))
