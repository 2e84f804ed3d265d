"""Keeping a command's start, and its end, short."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy copies every name in NumPy, which would load these though nothing uses them.
_UNUSED_OF_NUMPY = ("f2py", "testing")
# Imports make objects by the hundred thousand, and none is garbage. Python's threshold is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def pint_hidden() -> Iterator[None]:
    """xarray imports Pint wherever it is installed, in case an array is one of Pint's.

    No command has such arrays. An entry of None makes the import fail at once, and
    `domain.units` takes the entry out if a rare unit calls for Pint.
    """
    sys.modules.setdefault("pint", None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules.get("pint") is None:
            sys.modules.pop("pint", None)


def tune_process() -> None:
    """For a process that runs one command and ends."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Python would otherwise search every object for garbage as it exits.
    atexit.register(gc.freeze)

    import numpy

    for name in _UNUSED_OF_NUMPY:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")):
            assert spec.loader is not None
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
