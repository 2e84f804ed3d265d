"""What to doubt about a basin's floor."""

import math

import numpy as np

from focusinv.domain.mesh_core import core_of
from focusinv.inversion.basement.method import Floor
from focusinv.inversion.basement.ties import interpolation
from focusinv.prepare.basin import BasinPlan

# The wells contradict the contrast if they differ from it by this factor, and by this many
# standard deviations. A well disagrees with the rest by that many too.
_OTHER_CONTRAST, _SURE = 1.3, 3.0
# Below this many decay lengths, the fill has too little contrast for gravity to find its floor.
_FADED = 3
# The floor is a hill if the survey's edge is deeper than its middle by this share of the relief.
_HILL = 1.0
# The basement is worth a warning if its field is this share of the anomaly.
_VARIED = 0.25
# The floor is at odds with the wells if its rms miss is this share of the greatest depth.
_AT_ODDS = 0.25
_NAMED = 5


def floor_warnings(plan: BasinPlan, floor: Floor) -> list[str]:
    """Warnings about the contrast, depth, level and wells of the ``floor`` found for a ``plan``."""
    found = (_contrast, _too_deep, _level, _wells, _stopped_wells)
    return [warning for check in found if (warning := check(plan, floor))]


def _contrast(plan: BasinPlan, floor: Floor) -> str | None:
    (multiple, doubt), given = floor.multiple, f"{floor.contrast:.3g} g/cm³"
    sign = "Fill that is lighter than the basement has a negative contrast."
    if plan.wells.measure_fill and multiple + 2 * doubt < 0:
        return (
            f"The contrast of {given} seems to have the wrong sign: the wells or the outcrop show "
            f"the most fill where the gravity would give the least. {sign} Do not use this surface."
        )
    core = core_of(plan.mesh)
    depth = floor.first_depth[core.rows, core.columns]
    middle = depth[tuple(slice(count // 5, -(count // 5) or None) for count in depth.shape)]
    edge = np.r_[depth[0], depth[-1], depth[:, 0], depth[:, -1]]
    if multiple < 2 * doubt and edge.mean() - middle.mean() > _HILL * depth.std() > 0:
        return (
            f"The contrast of {given} may have the wrong sign: it gives a buried hill, with the "
            f"most fill round the survey's edge, and not a basin. {sign}"
        )
    if floor.contrast > 0 and multiple < 2 * doubt:
        return (
            f"The contrast of {given} may have the wrong sign: it makes the fill denser than the "
            f"basement, which is rare, and no wells confirm it. {sign}"
        )
    if (
        plan.wells.measure_fill
        and multiple > 0
        and abs(multiple - 1) > _SURE * doubt
        and abs(math.log(multiple)) > math.log(_OTHER_CONTRAST)
    ):
        size, relief = ("small", "less") if multiple < 1 else ("large", "more")
        return (
            f"The contrast of {given} seems too {size} for the anomaly: the wells show {relief} "
            f"relief than it gives, and suggest about {floor.contrast / multiple:.2g}. Give a "
            "wider --contrast, as LOW..HIGH, so that it is learnt from them."
        )
    # Gradients leave the floor's broad shape loose, which the basement then takes up.
    has_gz = any(survey.component == "gz" for survey in plan.surveys)
    if floor.variation > _VARIED and has_gz and (plan.wells.depth.size or plan.outcrop.any()):
        odd = "" if floor.odd_well is None else plan.wells.name[floor.odd_well][:40]
        return (
            "The gravity does not follow the wells and the outcrop closely, so the basement is "
            f"taken to vary, by about {100 * floor.variation:.0f} % of the anomaly. The range "
            "is wider for it. A --contrast that is too small, or of the wrong sign, would look "
            "the same."
            + f" So would a wrong well, and the one that agrees least is {odd}."
            * bool(odd)
        )
    return None


def _too_deep(plan: BasinPlan, floor: Floor) -> str | None:
    core = core_of(plan.mesh)
    limit = min(_FADED * plan.decay, float(plan.ground.min() - plan.mesh.upward_edges[-1]))
    if not (share := np.mean(floor.depth[core.rows, core.columns] > limit)):
        return None
    return (
        f"The contrast seems too small to explain the anomaly: under {100 * share:.3g} % of the "
        f"survey the floor is below {limit:,.0f} m, where gravity hardly sees it. Give a larger "
        f"--contrast{' or --decay' * math.isfinite(plan.decay)}, if the basement is uniform."
    )


def _level(plan: BasinPlan, floor: Floor) -> str | None:
    has_level = plan.settings.detrend == "none" and any(s.component == "gz" for s in plan.surveys)
    if has_level or plan.wells.reached.any() or plan.outcrop.any():
        return None
    return (
        "No well reached the basement and no outcrop is given, so the floor's level is unknown: "
        "gravity cannot tell an even layer of fill from the regional field. The depth is about the "
        "least that fits, and the range allows for more. Give --wells or --outcrop."
    )


def _wells(plan: BasinPlan, floor: Floor) -> str | None:
    doubts = np.abs(np.nan_to_num(floor.misses / floor.spreads))
    # Among many wells, some miss by that much by chance.
    limit = max(_SURE, math.sqrt(2 * math.log(20 * doubts.size + 1)))
    worst = np.argsort(-doubts, kind="stable")[: np.count_nonzero(doubts > limit)]
    if not worst.size:
        return _all_wells(plan, floor)
    misses = np.abs(np.maximum(floor.misses, -plan.wells.depth))
    named = [f"{plan.wells.name[n][:40]} (by {misses[n]:,.0f} m)" for n in worst[:_NAMED]]
    more = f" and {worst.size - _NAMED:,} more" if worst.size > _NAMED else ""
    return (
        f"These wells disagree with the gravity and the other wells: {', '.join(named)}{more}. "
        "Check their places and depths. A well beside a fault may be right all the same."
    )


def _all_wells(plan: BasinPlan, floor: Floor) -> str | None:
    """Where most wells disagree, their scatter is taken to be large, and none stands out."""
    wells, core = plan.wells.chosen(plan.wells.reached), core_of(plan.mesh)
    if not wells.depth.size:
        return None
    depths = interpolation(plan.mesh, wells.easting, wells.northing) @ floor.depth.ravel()
    miss = math.sqrt(np.mean((depths - wells.depth) ** 2))
    if miss <= _AT_ODDS * max(wells.depth.max(), floor.depth[core.rows, core.columns].max(), 1):
        return None
    return (
        f"The floor follows the gravity and not the wells, which it misses by {miss:,.0f} m (rms). "
        "Check their places, that their depths are in metres, and the contrast."
    )


def _stopped_wells(plan: BasinPlan, floor: Floor) -> str | None:
    wells = plan.wells.chosen(~plan.wells.reached)
    if not wells.depth.size:
        return None
    depths = interpolation(plan.mesh, wells.easting, wells.northing) @ floor.depth.ravel()
    worst = int(np.argmax(wells.depth * (1 - _AT_ODDS) - depths))
    if depths[worst] >= wells.depth[worst] * (1 - _AT_ODDS):
        return None
    return (
        f"Well {wells.name[worst][:40]} was still in the fill at {wells.depth[worst]:,.0f} m, but "
        f"the floor is at {depths[worst]:,.0f} m there. Check the well, and the contrast."
    )
