"""Fast 3D focusing inversion of gravity and magnetic data.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from focusinv.api import invert
    from focusinv.api.basement import basement
    from focusinv.api.opening import open_result
    from focusinv.domain import InducingField, Mesh, Survey
    from focusinv.errors import InputError
    from focusinv.io import read_survey
    from focusinv.modelling.interface import forward, sensitivity
    from focusinv.reduction.interface import reduce

__version__ = "0.3.0"
__all__ = [
    "InducingField",
    "InputError",
    "Mesh",
    "Survey",
    "basement",
    "forward",
    "invert",
    "open_result",
    "read_survey",
    "reduce",
    "sensitivity",
]

_HOMES = {
    "InducingField": "domain",
    "InputError": "errors",
    "Mesh": "domain",
    "Survey": "domain",
    "basement": "api.basement",
    "forward": "modelling.interface",
    "invert": "api",
    "open_result": "api.opening",
    "read_survey": "io",
    "reduce": "reduction.interface",
    "sensitivity": "modelling.interface",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `focusinv --help` does not wait for SciPy and xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'focusinv' has no attribute {name!r}")
    return getattr(import_module(f"focusinv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
