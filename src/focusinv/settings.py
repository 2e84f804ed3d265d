"""Every setting of an inversion, under the name of its command-line option."""

import datetime
import difflib
import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from focusinv.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from focusinv.domain import Mesh

    Source: TypeAlias = str | Path | xr.DataArray

_CHOICES = {
    "field": ("gravity", "magnetic"),
    "detrend": ("none", "mean", "plane"),
    "solver": ("auto", "gkb", "rsvd", "lanczos"),
    "rule": ("upre", "gcv"),
    "style": ("compact", "smooth", "blocky"),
    "precision": ("single", "double"),
}
_RANGES = {
    "inclination": (-90, 90),
    "declination": (-360, 360),
    "height": (0, math.inf),
    "norm": (0, 2),
    "depth_exponent": (0, 4),
}
_POSITIVE = ("intensity", "sigma", "depth")
_SMALLEST_COUNT = {"pad": 0, "seed": 0, "rank": 1, "max_iterations": 1, "threads": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None means "from the survey, or the default". Bad values raise InputError.

    ``cell_size`` is one width or (east, north). ``layer_thickness`` is one thickness, or one for
    each layer from the top. ``depth`` is measured from the lowest ground.
    """

    field: Literal["gravity", "magnetic"] | None = None
    inclination: float | None = None
    declination: float | None = None
    intensity: float | None = None
    date: str | None = None
    height: float | None = None
    topography: "Source | None" = None
    detrend: Literal["none", "mean", "plane"] = "none"
    sigma: float | None = None
    noise: tuple[float, float] | None = None
    cell_size: float | tuple[float, float] | None = None
    layer_thickness: float | tuple[float, ...] | None = None
    depth: float | None = None
    pad: int | None = None
    mesh: "str | Path | Mesh | None" = None
    lower: "float | Source | None" = None
    upper: "float | Source | None" = None
    reference: "float | Source | None" = None
    fixed: "Source | None" = None
    solver: Literal["auto", "gkb", "rsvd", "lanczos"] = "auto"
    rank: int | None = None
    rule: Literal["upre", "gcv"] = "upre"
    norm: float = 1.0
    style: Literal["compact", "smooth", "blocky"] = "compact"
    depth_exponent: float | None = None
    doi: bool = False
    precision: Literal["single", "double"] | None = None
    max_iterations: int | None = None
    seed: int = 0
    threads: int | None = None

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from keywords or a configuration file. Unknown keys are refused."""
        known = [setting.name for setting in fields(cls)]
        for key in values:
            if key not in known:
                close = difflib.get_close_matches(str(key), known, n=1)
                hint = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(known)}."
                raise InputError(f"There is no setting called {key!r}. {hint}")
        return cls(**values)

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            value = setting.default if value is None else _checked(setting.name, value)
            object.__setattr__(self, setting.name, value)
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        lower, upper = self.lower, self.upper
        if isinstance(lower, float) and isinstance(upper, float) and lower >= upper:
            raise InputError(
                f"The lower bound, {lower:g}, is not below the upper bound, {upper:g}. "
                "Are --lower and --upper swapped?"
            )
        if self.sigma is not None and self.noise is not None:
            raise InputError("--sigma and --noise both set the uncertainties. Give one of them.")
        for name in ("cell_size", "layer_thickness", "depth"):
            if self.mesh is not None and getattr(self, name) is not None:
                raise InputError(f"--mesh already sets what {_flag(name)} does. Give one of them.")
        for name in ("inclination", "declination", "intensity", "date"):
            if self.field == "gravity" and getattr(self, name) is not None:
                raise InputError(f"{_flag(name)} is for magnetic data, but the field is gravity.")
        if self.rank is not None and self.solver not in ("gkb", "rsvd"):
            raise InputError(f"--rank is for --solver gkb or rsvd; the solver is {self.solver}.")
        if self.rule != "upre" and self.solver == "auto":
            raise InputError("--rule is for --solver gkb, rsvd or lanczos; the solver is auto.")
        if self.style != "compact" and self.solver != "auto":
            raise InputError(f"--style {self.style} needs --solver auto, not {self.solver}.")
        if self.style != "compact" and self.norm != 1:
            raise InputError(f"--norm is for --style compact; the style is {self.style}.")


def _checked(name: str, value: Any) -> Any:
    """The value in its plain type, since YAML gives lists for pairs and text for 1e-9."""
    if name in _CHOICES:
        if not isinstance(value, str) or value not in _CHOICES[name]:
            raise _bad(name, value, "one of " + ", ".join(_CHOICES[name]))
        return value
    if name in _RANGES:
        low, high = _RANGES[name]
        number = _number(value)
        if not (math.isfinite(number) and low <= number <= high):
            span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
            raise _bad(name, value, f"a number {span}")
        return number
    if name in _POSITIVE:
        return _positive(name, value)
    if name in _SMALLEST_COUNT:
        number = _number(value)
        if not (number.is_integer() and number >= _SMALLEST_COUNT[name]):
            raise _bad(name, value, f"a whole number of {_SMALLEST_COUNT[name]} or more")
        return int(value if isinstance(value, numbers.Integral) else number)
    if name in ("cell_size", "layer_thickness"):
        lengths = tuple(_positive(name, item) for item in _items(value))
        if not lengths or (name == "cell_size" and len(lengths) > 2):
            raise _bad(name, value, "one width or two" if name == "cell_size" else "a number")
        return lengths[0] if len(lengths) == 1 else lengths
    if name == "noise":
        shares = tuple(_number(item) for item in _items(value))
        if len(shares) != 2 or not all(0 <= s < math.inf for s in shares) or not any(shares):
            raise _bad(name, value, "two numbers of 0 or more, not both 0, such as 0.02 0.01")
        return shares
    if name == "date":
        return _date(value)
    if name == "doi":
        if not isinstance(value, bool):
            raise _bad(name, value, "true or false")
        return value
    return _source(name, value)


def _source(name: str, value: Any) -> Any:
    takes_number = name in ("lower", "upper", "reference")
    number = _number(value) if takes_number else math.nan
    if (name, number) in (("lower", -math.inf), ("upper", math.inf)):
        return None
    if math.isfinite(number):
        return number
    in_memory = hasattr(value, "upward_edges") if name == "mesh" else getattr(value, "ndim", 0) > 0
    if math.isinf(number) or not (in_memory or isinstance(value, str | os.PathLike)):
        raise _bad(name, value, "a finite number or a file" if takes_number else "a file")
    return value


def _date(value: Any) -> str:
    try:
        return datetime.datetime.fromisoformat(str(value)).date().isoformat()
    except ValueError:
        raise _bad("date", value, "a date such as 1990-07-01") from None


def _items(value: Any) -> list[Any]:
    several = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return list(value) if several else [value]


def _number(value: Any) -> float:
    """NaN for what is not one number."""
    if isinstance(value, bool) or getattr(value, "ndim", 0) > 0:
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _positive(name: str, value: Any) -> float:
    number = _number(value)
    if not 0 < number < math.inf:
        raise _bad(name, value, "a number above 0")
    return number


def _bad(name: str, value: Any, expected: str) -> InputError:
    return InputError(f"{_flag(name)} is {value!r}; expected {expected}.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
