"""Drill holes and wireframes against the mesh and the ground. Places are (3, n), in metres."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.units import FOOT
from focusinv.errors import InputError

# In m: the usual error of a collar against a terrain model, and one that implies another datum.
_USUAL_ERROR, _OTHER_DATUM = 20.0, 300.0


def is_over(places: Array, mesh: Mesh) -> Array:
    """Whether each of the ``places``, (2 or 3, n) in m, is within the mesh's outline in plan."""
    east, north = mesh.easting_edges, mesh.northing_edges
    x, y = places[:2]
    return (x >= east[0]) & (x <= east[-1]) & (y >= north[0]) & (y <= north[-1])


def allowed_height(mesh: Mesh) -> float:
    """How far, in m, a collar or a sample may be from the ground before it is in doubt."""
    return max(_USUAL_ERROR, float(mesh.layer_thickness[0]))


def collars_against_ground(names: Array, height: Array, mesh: Mesh) -> list[str]:
    """Warn of collars far from the ground, and refuse those that must be on another datum.

    ``names`` are the holes', and ``height`` is each collar's above the ground in m. Both are
    (holes,).
    """
    if not (is_off := np.abs(height) > allowed_height(mesh)).any():
        return []
    usual, worst = float(np.median(height)), int(np.abs(height).argmax())
    if abs(usual) <= allowed_height(mesh) or height.size == 1:
        more = f", and {is_off.sum() - 1:,} more are off too" if is_off.sum() > 1 else ""
        text = f"The collar of {names[worst]} is {_from_ground(height[worst])}{more}."
    else:
        text = f"The collars are a median of {_from_ground(usual)}, as {names[worst]} is."
    if height[worst] < 0:
        return [
            f"{text} Unless that is in a mine, check the elevations, --height and --topography."
        ]
    if usual > _OTHER_DATUM:
        raise InputError(
            f"{text} Give their elevations in metres on the survey's datum, with no constant "
            "added as on a mine's grid. Collars with no elevations are put on the ground."
        )
    return [f"{text} Check the elevations, --height and --topography."]


def _from_ground(height: float) -> str:
    return f"{abs(height):,.0f} m {'above' if height > 0 else 'below'} the ground"


def beyond_the_mesh(name: str, places: Array, mesh: Mesh) -> list[str]:
    """A message about ``name`` if its vertices, ``places``, pass the mesh's base or sides."""
    if (deepest := places[2].min()) < mesh.upward_edges[-1]:
        return [
            f"{name} goes down to {deepest:.0f} m, below the mesh's base at "
            f"{mesh.upward_edges[-1]:g} m. A larger --depth would take it all in."
        ]
    return [] if is_over(places, mesh).all() else [f"{name} reaches beyond the mesh's sides."]


def in_the_air(name: str, height: Array, mesh: Mesh, *, is_assumed: bool) -> list[str]:
    """Warn if the wireframe that messages call ``name`` stands well above the ground.

    ``height`` is each vertex's above the ground in m, (n,). ``is_assumed`` says that the ground is
    flat at 0 only because the survey has no elevations.
    """
    if not height.size or (height.max() if is_assumed else np.median(height)) <= allowed_height(
        mesh
    ):
        return []
    cause = "Check its datum, and the survey's --height and --topography."
    if is_assumed:
        cause = "The survey has no elevations, so its ground is flat at 0 m. Give --topography."
    return [f"{name} reaches {_from_ground(height.max())}, and only rock counts. {cause}"]


def why_apart(places: Array, mesh: Mesh, rock: Array) -> str:
    """Sentences for an error: where ``places`` lie that miss all the rock, and the likely cause.

    ``rock`` is a mask in the mesh's shape, False in air.
    """
    east, north, upward = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    low, high = places.min(axis=1), places.max(axis=1)
    if low[0] < east[-1] and high[0] > east[0] and low[1] < north[-1] and high[1] > north[0]:
        top = upward[rock.any(axis=(1, 2)).argmax()]
        is_turned = low[2] >= top and -low[2] > upward[-1] and -high[2] < top
        return (
            f"Its elevations run from {low[2]:.6g} to {high[2]:.6g} m, and the rock's from "
            f"{upward[-1]:.6g} to {top:.6g} m. "
            + ("Are they depths, positive down? " if is_turned else "")
            + "Check the datum, and the survey's --topography and --depth."
        )
    middle, hint = np.median(places, axis=1), "Give it in the survey's coordinate system."
    if is_over(middle[1::-1], mesh):
        hint = "Its eastings and northings seem to be swapped."
    elif is_over(np.array([middle[0], -middle[2]]), mesh) and abs(middle[2]) > np.ptp(upward):
        hint = "It seems to have y upward, as in graphics programs. Export it with z upward."
    elif is_over(middle * FOOT, mesh):
        hint = "It may be in feet: say so in its columns' names, or in a .prj file beside it."
    return (
        f"It spans {low[0]:.0f} to {high[0]:.0f} east and {low[1]:.0f} to {high[1]:.0f} north, and "
        f"the mesh {east[0]:.0f} to {east[-1]:.0f} and {north[0]:.0f} to {north[-1]:.0f}. {hint}"
    )
