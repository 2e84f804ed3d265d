"""The rock that is sought: a range of values, a named kind, or both."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of
from focusinv.diagnostics.ranges import too_few_members
from focusinv.domain.rock import REAL_ROCK
from focusinv.errors import InputError
from focusinv.options.kinds import listed
from focusinv.options.option import flag
from focusinv.options.questions import TARGET
from focusinv.options.rock import rock_key
from focusinv.results.outcome import Outcome
from focusinv.results.variables import PROPERTY_UNITS, ROCK

# A cell at a bound must count as reaching it, though members are kept in single precision.
_ROUNDING = 1e-6
# In g/cm³, little rock is lighter than this, and few contrasts are larger.
_LIGHTEST = 1.5
# A host that is at this share of the contrast that is sought is worth a warning.
_OFF_HOST = 0.15
# What is sought in a model that has no body.
_WEAK = {"density": 0.1, "susceptibility": 0.01}


class Target(NamedTuple):
    """The rock that is sought, as ``limits`` and in ``words``.

    The limits are (least, greatest) by variable of model.nc: contrasts in g/cm³ or SI, or the
    number of a named rock.
    """

    limits: dict[str, tuple[float, float]]
    words: str
    warnings: tuple[str, ...] = ()

    def holds(self, cells: Mapping[str, Array]) -> Array:
        """A mask of such rock in ``cells``, which has model.nc's variables. Air is False."""
        found: Any = True
        for name, (low, high) in self.limits.items():
            values = cells[name]
            found &= values >= low - _ROUNDING * abs(low)
            found &= values <= high + _ROUNDING * abs(high)
        return found


def target_of(
    outcome: Outcome, at_least: Any = None, at_most: Any = None, rock: str | None = None
) -> Target | None:
    """The target that the user asks for, or None if no limit and no named ``rock`` is given.

    ``at_least`` and ``at_most`` are in g/cm³ or SI: one number, or one for each property by name.
    They are absolute where the run had a background, and are contrasts otherwise.
    """
    lows, highs = (
        _by_property(outcome, "at_least", at_least),
        _by_property(outcome, "at_most", at_most),
    )
    limits, phrases = {}, []
    if rock is not None:
        number = _rock_number(outcome, rock)
        limits[ROCK] = float(number), float(number)
        phrases.append(outcome.rock_names[number - 1])
    for name in lows | highs:
        low, high = lows.get(name, -math.inf), highs.get(name, math.inf)
        if low > high:
            raise InputError(f"--at-least is {low:g}, which is above --at-most, {high:g}.")
        level = outcome.background.get(name, 0.0)
        limits[name] = low - level, high - level
        span = f"{low:g} to {high:g}" if name in lows else f"at most {high:g}"
        span = span if name in highs else f"at least {low:g}"
        kind = name if name in outcome.background else f"{name} contrast"
        phrases.append(f"a {kind} of {span} {PROPERTY_UNITS[name].replace('cm3', 'cm³')}")
    given = [*lows.items(), *highs.items()]
    doubts = [doubt for name, value in given if (doubt := _other_scale(outcome, name, value))]
    hosts = {name: background_of(outcome.cells[name]) for name in lows | highs}
    if rock is None and all(low <= hosts[name] <= high for name, (low, high) in limits.items()):
        doubts.append(
            "The target takes in the host rock, which fills most of the mesh. Seek a body above "
            "the host's value with --at-least, and one below it with --at-most."
        )
    doubts += [doubt for name, value in given if (doubt := _near_host(outcome, name, value, hosts))]
    return Target(limits, " and ".join(phrases), tuple(doubts[:1])) if limits else None


def require(target: Target | None) -> Target:
    """The ``target``, which is refused if it is None."""
    if target is None:
        raise InputError("Say what rock is sought, with --at-least, --at-most or --rock.")
    return target


def usual_target(outcome: Outcome, name: str | None = None) -> Target:
    """Rock with at least half the main body's contrast, in the property called ``name``.

    By default that is the first property that has a body.
    """
    name = name or next((body.property for body in outcome.bodies), next(iter(outcome.ranges)))
    main = next((body.contrast for body in outcome.bodies if body.property == name), None)
    step, host = (
        float(f"{main / 2:.2g}") if main else _WEAK[name],
        background_of(outcome.cells[name]),
    )
    level = round(host, 1 - math.floor(math.log10(abs(step))))
    value = {name: outcome.background.get(name, 0.0) + level + step}
    target = target_of(outcome, at_most=value) if step < 0 else target_of(outcome, value)
    return require(target)._replace(warnings=())


def doubts_of(outcome: Outcome, target: Target) -> tuple[str, ...]:
    """The warnings that go with any answer about the ``target``: its own, and the run's."""
    found = list(target.warnings)
    if not outcome.converged:
        found.append(
            "The run did not reach its target misfit, so the model lacks part of the data."
        )
    if outcome.ensemble_file is not None:
        found += too_few_members(len(outcome.ensemble_file))
        asked = outcome.ranges if ROCK in target.limits else target.limits
        if any(body.range is None for body in outcome.bodies if body.property in asked):
            found.append(
                "Sharp bodies did not suit these data, so this answer's chance and ranges "
                "understate the doubt. Use the default style with --ensemble 16."
            )
    return tuple(found)


def chance_of(outcome: Outcome, target: Target) -> Array:
    """The fraction of members in which each cell is the ``target``: mesh-shaped, NaN for air."""
    ensemble = outcome.require_ensemble()
    counts = np.where(np.isnan(next(iter(outcome.cells.values()))), np.nan, 0.0)
    for member in ensemble.members(target.limits):
        counts += target.holds(member)
    return counts / len(ensemble)


def _other_scale(outcome: Outcome, name: str, value: float) -> str | None:
    """A warning, if the unit seems wrong, or a contrast is given for a density, or the reverse."""
    if abs(value) > max(REAL_ROCK[name][1], *map(abs, outcome.ranges[name])):
        unit, other = ("g/cm³", "kg/m³") if name == "density" else ("SI", "thousandths")
        return f"{value:g} {unit} is beyond any rock. If it is in {other}, divide it by 1000."
    if name != "density":
        return None
    host = outcome.background.get("density")
    if host is not None and value < min(_LIGHTEST, host / 2):
        return (
            f"{value:g} g/cm³ is taken as an absolute density, since the run had --background "
            f"{host:g}. If it is a contrast, give {host + value:g}."
        )
    if host is None and value > max(_LIGHTEST, outcome.ranges["density"][1]):
        return (
            f"{value:g} g/cm³ is taken as a contrast, since the run had no --background. If it "
            "is absolute, take the host's density off it."
        )
    return None


def _near_host(outcome: Outcome, name: str, value: float, hosts: dict[str, float]) -> str | None:
    """A warning, if the model's host is not at 0, as where a bound has lifted it."""
    asked, host = value - outcome.background.get(name, 0.0), hosts[name]
    if abs(host) <= _OFF_HOST * abs(asked):
        return None
    return (
        f"The model's host has a contrast of {host:.3g}, so {value:g} differs from it by "
        f"{asked - host:.3g}. For rock that differs by {asked:.3g}, give {value + host:.3g}."
    )


def _by_property(outcome: Outcome, option: str, value: Any) -> dict[str, float]:
    if value is None:
        return {}
    value, names = TARGET[option].check(value, option), list(outcome.ranges)
    if not isinstance(value, dict):
        if names[1:]:
            raise InputError(
                f"{flag(option)} is {value:g}, but there are two models. Say which it is for, as "
                f"in {flag(option)} density={value:g} or {flag(option)} susceptibility={value:g}."
            )
        return {names[0]: value}
    if other := value.keys() - names:
        raise InputError(
            f"{flag(option)} is given for {other.pop()}, but the model is of {names[0]}."
        )
    return value


def _rock_number(outcome: Outcome, name: str) -> int:
    if not outcome.rock_names:
        raise InputError(
            "The run had no named rock. Give --at-least or --at-most, or invert again with "
            "--style bodies --contrast NAME:VALUE."
        )
    for number, known in enumerate(outcome.rock_names, 1):
        if rock_key(known) == rock_key(str(name)):
            return number
    raise InputError(f"--rock is {name!r}; expected {listed(outcome.rock_names, 'or')}.")
