"""The stations' elevations against the ground, the mesh, the sea and the file's other columns."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.checks.wording import typed
from focusinv.domain import Mesh, Survey
from focusinv.domain.file_survey import Doubt
from focusinv.domain.stations import Stations

# A depth in m below the ground, or the sea, that is more than the errors of elevations explain.
BURIED = 10.0
# Metres. Only a few small basins lie lower than the shore of the Caspian Sea.
_LOWEST_LAND = -30.0
# Metres. Surveys are seldom flown higher.
USUAL_CLEARANCE = 150.0
# A 0 is a blank if the ground beside it is this high (m), and this many times its own relief.
_CLIFF, _CLIFF_IN_RELIEF = 30.0, 3
# Stations this many times the mesh's size away from it see it as a point source.
_FAR = 5


def unused_elevation(label: str) -> Doubt:
    """The doubt that the unread column ``label`` holds the stations' elevations."""
    return Doubt(
        f"The stations have no elevations, though the file has a column {label!r}. If that holds "
        f"them, give --column upward={typed(label)}, and if not, --column upward=none.",
        ("elevation", "topography"),
    )


def unused_clearance(label: str, *, has_elevations: bool) -> Doubt:
    """The doubt that the unread column ``label`` holds the sensor's height above the ground.

    If the file ``has_elevations``, --topography or --mesh settles the doubt too.
    """
    return Doubt(
        f"The sensor was taken to be on the ground, though the file has a column {label!r}. If "
        f"that is its clearance, give --height {typed(label)}, and if not, --height 0.",
        ("height", "topography", "mesh") if has_elevations else ("height", "elevation"),
    )


def below_the_sea(upward: Array, label: str) -> list[Doubt]:
    """The doubt that ``upward``, (stations,) in m from the column ``label``, is positive down."""
    if upward.max() > _LOWEST_LAND:
        return []
    text = (
        f"Every station is far below sea level, at {upward.min():,.0f} to {upward.max():,.0f} m. "
        f"If z is positive down, give --column upward={typed(f'{label}:down')}, and if not, "
        f"--column upward={typed(f'{label}:up')}."
    )
    return [Doubt(text, ("elevation", "topography"))]


def on_the_seabed(ground: Array) -> list[str]:
    """Warn if stations with no elevations follow a ``ground``, (stations,) in m, below the sea."""
    if ground.min() > -BURIED:
        return []
    return [
        f"The survey has no elevations, so the sensor follows the topography, down to "
        f"{-ground.min():,.0f} m below sea level. If it was at the sea's surface or in level "
        "flight, give --elevation, as in --elevation 0."
    ]


def against_topography(upward: Array, ground: Array, height: float | None) -> list[str]:
    """Warn if the stations and the topography seem to differ in unit, sign or datum.

    A sensor rises by 0 m for each metre of the ground in level flight, and by 1 m if it is draped.

    Parameters
    ----------
    upward, ground
        The elevations of the stations and of the topography under them, (stations,) in m.
    height
        --height in m, or None if it was not given.
    """
    clearance = float(np.median(upward - ground))
    if np.ptp(ground) > BURIED and np.ptp(upward) and abs(np.corrcoef(ground, upward)[0, 1]) > 0.95:
        slope = np.polyfit(ground, upward, 1)[0]
        remedy = "If they are in feet, give --column upward=NAME:ft."
        if slope < 0:
            remedy = "If the topography is positive down, name its values depth."
        # Another unit or sign moves the stations far off the ground, as a coarse model does not.
        if not -0.5 < slope < 2.5 and clearance > np.ptp(ground):
            return [
                f"The stations rise by {slope:.3g} m for each metre of the topography, and lie a "
                f"median of {clearance:,.0f} m above it. {remedy}"
            ]
    if height is None or abs(clearance - height) <= max(2 * BURIED, height / 2):
        return []
    return [
        f"--height is {height:.4g} m, but the stations' elevations lie a median of "
        f"{clearance:,.0f} m above the topography, and those were used. If the two are on "
        "different datums, give --column upward=none."
    ]


def lost_elevations(survey: Survey) -> list[str]:
    upward, rows = survey.upward, survey.rows
    # More zeros than this are a survey at sea, or on level ground under a flight.
    if upward is None or rows is None or np.mean(upward == 0) > 0.2:
        return []
    if not (level := level_around_zeros(survey.easting, survey.northing, upward)):
        return []
    lost = rows[upward == 0]
    more = f" and {lost.size - 1:,} more" if lost.size > 1 else ""
    return [
        f"The elevation is 0 in data row {lost[0]}{more}, among others near {level:,.0f} m. If 0 "
        "stands for no data, give the true elevation there, or leave it blank."
    ]


def blank_terrain(easting: Array, northing: Array, ground: Array, warnings: list[str]) -> Array:
    """A mask of the nodes of a terrain model whose 0 is a blank, as reprojection leaves.

    ``easting``, ``northing`` and the elevation ``ground`` are (nodes,) in m, and the mask has that
    shape. ``warnings`` is added to.
    """
    if not (level := level_around_zeros(easting, northing, ground)):
        return np.zeros(ground.size, dtype=bool)
    warnings.append(
        f"The topography has {np.count_nonzero(ground == 0):,} zeros beside ground near "
        f"{level:,.0f} m. They were taken for blanks, and not for a cliff. Declare 0 as its "
        "no-data value, or if they are the sea, write them as 0.01."
    )
    return np.asarray(ground == 0)


def level_around_zeros(easting: Array, northing: Array, upward: Array) -> float:
    """The elevation beside those that are exactly 0, if no slope leads down to them. Else 0."""
    zero = upward == 0
    if not zero.any() or np.count_nonzero(~zero) < 3:
        return 0.0
    points = np.column_stack([easting, northing])
    tree = KDTree(points[~zero], 64, compact_nodes=False, balanced_tree=False)
    rim = tree.query(points[zero][:: 1 + zero.sum() // 500])[1]
    around = upward[~zero][tree.query(tree.data[rim], min(25, tree.n))[1]]
    levels = np.median(around, axis=1)
    level = float(np.median(levels))
    relief = np.median(np.abs(around).max(axis=1) - np.abs(levels))
    return level if abs(level) > max(_CLIFF, _CLIFF_IN_RELIEF * relief) else 0.0


def mesh_under_ground(mesh: Mesh, ground: Array, *, flown: bool) -> list[str]:
    """Warn if the mesh's top is well below ``ground``, the elevation in m under each station.

    If the survey may be ``flown`` at an unknown height, a usual clearance is allowed for.
    """
    top, high = mesh.upward_edges[0], float(np.quantile(ground, 0.75))
    if high - top <= max(mesh.layer_thickness[0] + BURIED, USUAL_CLEARANCE * flown):
        return []
    return [
        f"The mesh's top is at {top:g} m, but the ground is near {high:,.0f} m, so the model "
        f"lacks the top {high - top:,.0f} m of rock. Give a --mesh that reaches the ground, or if "
        "the sensor was above the ground, give its --height."
    ]


def mesh_over_assumed_ground(mesh: Mesh, upward: Array) -> list[str]:
    """Warn if stations with no elevations, put at ``upward`` (m), are under the top layer."""
    if mesh.upward_edges[1] < np.median(upward):
        return []
    return [
        f"The stations have no elevations and were put at {np.median(upward):g} m, under the top "
        f"of the mesh, which runs from {mesh.upward_edges[0]:g} down to {mesh.upward_edges[-1]:g} "
        "m. Give them a column named upward, or one --elevation for all."
    ]


def stations_against_model(mesh: Mesh, model: Array, stations: Stations) -> list[str]:
    """Warn if the stations are far from the mesh, or mostly under the model's rock.

    ``model`` is a mask in the mesh's shape, True in the cells that are not 0.
    """
    east, north, upward = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    gaps = np.hypot(
        stations.easting - stations.easting.clip(east[0], east[-1]),
        stations.northing - stations.northing.clip(north[0], north[-1]),
    )
    size = max(np.ptp(east), np.ptp(north), np.ptp([*upward, stations.upward.max()]))
    if gaps.min() > _FAR * size:
        return [
            f"No station is near the mesh: it starts at ({east[0]:.0f}, {north[0]:.0f}), and the "
            f"nearest station is {gaps.min() / 1000:,.4g} km from it. Give a --mesh in the "
            "stations' coordinates, or check --crs."
        ]
    row = np.searchsorted(north[1:-1], stations.northing)
    column = np.searchsorted(east[1:-1], stations.easting)
    tops = np.where(model.any(axis=0), upward[model.argmax(axis=0)], upward[-1])[row, column]
    # A hillside's cells are steps, which may stand a little over a station.
    under = stations.upward < np.where(gaps > 0, upward[-1], tops - mesh.layer_thickness[0])
    if under.mean() <= 0.5:
        return []
    return [
        f"Most stations are under the model's rock: they lie near {np.median(stations.upward):g} "
        f"m, and the mesh runs from {upward[0]:g} down to {upward[-1]:g} m. Both must be "
        "elevations. If z is positive down, give --column upward=NAME:down."
    ]
