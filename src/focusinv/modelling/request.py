"""Which component of which source a call of `forward` or `sensitivity` asks for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, FIELDS, FieldName, InducingField, Survey
from focusinv.errors import InputError
from focusinv.io.survey import read_stations_as_survey
from focusinv.kernels import VECTOR, Kernel, KernelTable, Source, magnetised_along
from focusinv.options import kinds
from focusinv.options.option import Option
from focusinv.settings import Settings

_COMPONENT = Option(kinds.Choice(*COMPONENTS), "")
_MAGNETISATION = Option(kinds.Magnetisation("induced", "vector"), "")


def choose_component(
    component: str | None,
    field: FieldName | None,
    inducing_field: InducingField | None,
    magnetisation: Any,
    stations: Any,
    header: InducingField | None,
    held: list[FieldName | None],
) -> str:
    """The component that the arguments ask for, or the model's ``held`` fields or survey imply."""
    field = Settings(field=field).field
    if component is not None:
        field_of(component, field)
        return component
    if isinstance(stations, str | Path):
        asked = usable_components(read_stations_as_survey(stations)[1], field)
        if asked[1:]:
            raise InputError(f"The stations ask for {', '.join(asked)}. Choose with component=.")
        if asked:
            return asked[0]
    survey = stations if isinstance(stations, Survey) else None
    field = field or ("magnetic" if inducing_field or magnetisation is not None else None)
    field = field or (held[0] if len(held) == 1 else None)
    field = field or (survey.field if survey else None) or ("magnetic" if header else None)
    if field is None:
        raise InputError('Say which field is wanted: field="gravity" or field="magnetic".')
    own = survey.component if survey and survey.field == field else None
    return own or FIELDS[field].component


def usable_components(asked: Sequence[str], field: FieldName | None) -> list[str]:
    """Those of the components ``asked`` for by a file of stations that are of the ``field``.

    "" stands for one that cannot be computed. "tmi" alone gives none, as it is the default.
    """
    if "" in asked and field != "gravity":
        raise InputError(
            "The stations' UBC header asks for a direction or a gradient that is not computed. "
            "Choose with --component, as in --component bn --component be --component bd."
        )
    usable = [name for name in asked if name and field in (None, COMPONENTS[name].field)]
    return [] if usable == ["tmi"] else usable


def field_of(component: str, stated: FieldName | None) -> FieldName:
    """The field of the named ``component``. It must agree with any field that was ``stated``."""
    field = COMPONENTS[_COMPONENT.check(component, "component")].field
    if stated not in (None, field):
        raise InputError(f"{component} is {field} data, but the field is {stated}.")
    return field


def property_for(field: FieldName, properties: dict[FieldName | None, Array]) -> Array:
    """Densities must not be taken for susceptibilities, where the model says what it holds."""
    for key in (field, None):
        if key in properties:
            return properties[key]
    ((other, values),) = properties.items()
    held = "a vector of magnetisation" if len(values) > 1 else FIELDS[str(other)].property_name
    raise InputError(f"The field is {field}, but the model holds {held}.")


def sources_for(field: FieldName, magnetisation: Any, parts: int | None = None) -> Sequence[Source]:
    """A source for each part of the model. ``parts`` counts them, where there is a model."""
    if magnetisation is None:
        return VECTOR if parts == len(VECTOR) else [Source(field)]
    chosen = _MAGNETISATION.check(magnetisation, "magnetisation")
    if field != "magnetic":
        raise InputError(f"--magnetisation is for magnetic data, but the field is {field}.")
    if chosen == "vector":
        if parts == 1:
            raise InputError("--magnetisation is vector, but the model has one number a cell.")
        return VECTOR
    if parts == len(VECTOR):
        raise InputError("A vector model has its own directions. Leave out --magnetisation.")
    return [Source(field) if chosen == "induced" else magnetised_along(*chosen)]


def kernels_for(
    component: str,
    given: InducingField | None,
    header: InducingField | None,
    sources: Sequence[Source],
) -> KernelTable:
    """The inducing field is as ``given``, or else from the stations' ``header``."""
    inducing_field = None
    if COMPONENTS[component].field == "gravity":
        if given is not None:
            raise InputError("inducing_field is for magnetic data, but the field is gravity.")
    elif given or header:
        inducing_field = checked_field(given or header)
    else:
        raise InputError(
            "A magnetic field needs inducing_field=InducingField(inclination, declination, "
            "intensity)."
        )
    return KernelTable([[Kernel(component, inducing_field, source) for source in sources]])


def checked_field(inducing_field: Any) -> InducingField:
    """The caller's ``inducing_field``, which is refused unless it is an `InducingField`."""
    if not isinstance(inducing_field, InducingField):
        raise InputError(
            f"inducing_field is {inducing_field!r}; expected "
            "InducingField(inclination, declination, intensity)."
        )
    return inducing_field
