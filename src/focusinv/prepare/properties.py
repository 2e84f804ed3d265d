"""The settings that may differ between density and susceptibility."""

from collections.abc import Sequence

from focusinv.domain import FIELDS, FieldName
from focusinv.errors import InputError
from focusinv.options.nested import ByProperty
from focusinv.options.option import flag
from focusinv.options.relations import merge
from focusinv.settings import SETTINGS, Settings

_BY_PROPERTY = [name for name, option in SETTINGS.items() if isinstance(option.kind, ByProperty)]
_WITH_UNITS = ("lower", "upper", "reference")


def check_properties(settings: Settings, fields: Sequence[FieldName]) -> None:
    """Refuse what names a property that is not sought, or cannot be meant for both that are."""
    sought = [FIELDS[field].property_name for field in fields]
    for name in _BY_PROPERTY:
        value = getattr(settings, name)
        if isinstance(value, dict) and (unsought := sorted(value.keys() - sought)):
            raise InputError(
                f"{flag(name)} is given for {unsought[0]}, but there are only {fields[0]} data."
            )
        if sought[1:] and name in _WITH_UNITS and isinstance(value, float) and value:
            raise InputError(
                f"{flag(name)} is {value:g}, but there are two models. Say which it is for, as in "
                f"{flag(name)} density={value:g} or {flag(name)} susceptibility={value:g}."
            )
    if settings.coupling and not sought[1:]:
        raise InputError(
            f"--coupling is for gravity and magnetics together, but all the data are {fields[0]}."
        )
    if settings.doi and sought[1:]:
        raise InputError(
            "--doi is for one property, and this is a joint inversion. Invert the gravity and the "
            "magnetic data separately to see how deep each sees."
        )


def of_property(settings: Settings, field: FieldName) -> Settings:
    """The settings of a run on this field alone."""
    values = {name: value for name, value in vars(settings).items() if value is not None}
    for name in _BY_PROPERTY:
        if isinstance(values.get(name), dict):
            values[name] = values[name].get(FIELDS[field].property_name)
    return Settings(**merge(SETTINGS, values, {"field": field}))
