"""An entry of the config that stands for every combination of its lists."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from focusinv_experiments.paper.cases import FIELD_NAMES, PROJECTED, WITHOUT_RANK

# The config's name for each axis of a grid, the attribute of a case, and the default values.
AXES: dict[str, tuple[str, tuple]] = {
    "fields": ("field", FIELD_NAMES),
    "scales": ("scale", ()),
    "divisors": ("divisor", ()),
    "paddings": ("padding_percent", (0,)),
    "operators": ("operator", ("fft",)),
    "solvers": ("solver", PROJECTED),
    "forms": ("form", ("data-space",)),
}


def expand(
    grids: list[dict], added: Iterable[str] = ()
) -> Iterator[tuple[Any, Any, Any, Any, Any, Any, Any]]:
    """The ``added`` solvers get each case that RSVD has by FFT, so some may come twice."""
    for grid in grids:
        axes = {key: grid.get(key, default) for key, (_, default) in AXES.items()}
        for solver in axes["solvers"]:
            own = {"solvers": [solver]}
            if solver in WITHOUT_RANK:
                own |= {"divisors": [None], "forms": ["data-space"]}
            yield from product(*(axes | own).values())
        if "rsvd" in axes["solvers"] and "fft" in axes["operators"]:
            own = {"solvers": list(added), "operators": ["fft"], "forms": ["data-space"]}
            yield from product(*(axes | own).values())
