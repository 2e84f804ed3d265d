"""What combines with what. Any two features that are not a row of the table go together.

A conflict that the options show with no data is in their own table, in `settings`.
"""

from collections.abc import Sequence

from focusinv.domain import FIELDS, FieldName
from focusinv.errors import InputError
from focusinv.prepare.knowledge.values import regions_in, soft_options
from focusinv.prepare.properties import of_property
from focusinv.settings import Settings

_VECTOR = (
    "--magnetisation vector does not go with {}. Leave that out, or take one direction with "
    "--magnetisation uniform or INC,DEC."
)
_ONLY_BOUNDS = (
    "cannot use {soft}. It takes only hard bounds, as in --inside FILE=LOW..HIGH. Use the default "
    "style, or --style bodies."
)
REFUSED = {
    ("coupling", "one property"): (
        "--coupling is for gravity and magnetics together, but all the data are {field}."
    ),
    ("remanence", "gravity alone"): (
        "--magnetisation is for magnetic data, but the field is gravity."
    ),
    ("ensemble", "paper's solver"): (
        "--solver {solver} finds one model and has no posterior, so it cannot draw an --ensemble."
    ),
    ("ensemble", "penalised"): (
        "The {style} style finds one model and has no posterior, so it cannot draw an --ensemble. "
        "Use the default style, or --style bodies."
    ),
    ("vector", "paper's solver"): _VECTOR.format("--solver {solver}"),
    ("shared bodies", "separate models"): (
        "--coupling 0 asks for two separate models, but the kinds of --contrast give them the same "
        "bodies. Leave out --coupling, or invert each field on its own."
    ),
    ("vector", "not blocky"): _VECTOR.format("the {style} style, since it is always blocky"),
    ("vector", "soft knowledge"): _VECTOR.format("{soft}"),
    ("remanence", "background"): (
        "--magnetisation does not go with a --background of susceptibility, since the host's "
        "direction is not known. Leave out one of them, and give contrasts."
    ),
    ("soft knowledge", "paper's solver"): "--solver {solver} " + _ONLY_BOUNDS,
    ("soft knowledge", "penalised"): "The {style} style " + _ONLY_BOUNDS,
    ("vector with a reference", "regions"): _VECTOR.format("a range, if there is a --reference"),
    ("vector", "joint"): _VECTOR.format("gravity data"),
    ("vector with a reference", "least length"): _VECTOR.format(
        "any --lower but 0, if there is a --reference"
    ),
}


def check_combination(settings: Settings, fields: Sequence[FieldName]) -> None:
    """Refuse the first row of the table that these settings, with their defaults, ask for."""
    own, is_vector = of_property(settings, fields[-1]), settings.magnetisation == "vector"
    soft = soft_options(settings, [FIELDS[field].property_name for field in fields])
    asked = {
        "soft knowledge": bool(soft),
        "regions": any(regions_in(settings)),
        "background": bool(own.background),
        "one property": len(fields) == 1,
        "joint": len(fields) > 1,
        "gravity alone": "magnetic" not in fields,
        "coupling": bool(settings.coupling),
        "remanence": settings.magnetisation not in (None, "induced"),
        "vector": is_vector,
        "vector with a reference": is_vector and own.reference is not None,
        "least length": own.lower > 0 if isinstance(own.lower, float) else own.lower is not None,
        "paper's solver": settings.solver != "auto",
        "ensemble": settings.ensemble is not None,
        "penalised": settings.style in ("compact", "smooth", "blocky") and not is_vector,
        "shared bodies": settings.style == "bodies"
        and all(any(r.contrast for r in settings.rocks(FIELDS[f].property_name)) for f in fields),
        "separate models": len(fields) > 1 and settings.coupling == 0,
        "not blocky": settings.style != "blocky",
    }
    for (first, second), message in REFUSED.items():
        if asked[first] and asked[second]:
            words = vars(settings) | {"field": fields[0], "soft": soft[0] if soft else ""}
            raise InputError(message.format(**words))
