"""Read each file once, and give each property what is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName
from focusinv.domain.knowledge import Bedding, Knowledge, Logs, Region
from focusinv.domain.mesh_core import between_columns
from focusinv.domain.rock import Value
from focusinv.errors import InputError
from focusinv.inversion.problem import Prior
from focusinv.io.geology.faces import some
from focusinv.io.geology.logs import read_drilling
from focusinv.io.geology.site import Site
from focusinv.prepare.geometry.layout import Layout
from focusinv.prepare.knowledge.regions import read_region, with_ranges
from focusinv.prepare.knowledge.samples import in_the_mesh, logs_of, on_the_ground
from focusinv.prepare.knowledge.values import contrast_of, regions_in
from focusinv.settings import Settings


@dataclass(frozen=True, eq=False)
class Known:
    """The logs and regions of one property. Each region has its contrast beside it."""

    logs: Logs | None
    regions: list[tuple[Region, Value]]

    def added_to(self, prior: Prior, settings: Settings, warnings: list[str]) -> Prior:
        prior = with_ranges(prior, self.regions, warnings)
        if settings.style not in ("adaptive", "bodies"):
            return prior
        regions = tuple(replace(r, mean=v.mean, deviation=v.spread) for r, v in self.regions)
        bedding = Bedding(*settings.bedding) if settings.bedding else None
        if self.logs is None and not regions and bedding is None:
            return prior
        return replace(prior, knowledge=Knowledge(self.logs, regions, bedding))


def read_known(
    settings: Settings,
    fields: Sequence[FieldName],
    layout: Layout,
    active: Array | bool,
    notes: list[str],
    warnings: list[str],
) -> list[Known]:
    """What is known for each of the ``fields``. ``notes`` and ``warnings`` are added to."""
    mesh, first = layout.mesh, layout.surveys[0]
    names = [FIELDS[field].property_name for field in fields]
    rock = np.broadcast_to(active, mesh.shape)
    ground = partial(between_columns, mesh, layout.terrain.ground)
    is_assumed = not layout.terrain.ground.any() and all(s.upward is None for s in layout.surveys)
    is_assumed = is_assumed and settings.topography is None and settings.elevation is None
    around = mesh.easting_edges, mesh.northing_edges
    site = Site(first.crs, first.file_crs, around, ground, is_assumed)
    regions = []
    files = {given.file for _, given in regions_in(settings)}
    for option, given in regions_in(settings):
        is_twin = sum(file.name == given.file.name for file in files) > 1
        name = f"--{option} {f'{given.file.parent.name}/' * is_twin}{given.file.name}"
        regions.append((read_region(option, name, given.file, mesh, rock, site), given.value))
    logs = _logs(settings, names, layout, rock, site) if settings.logs else [None] * len(names)
    notes += dict.fromkeys(site.notes)
    warnings += dict.fromkeys(site.warnings)
    return [
        Known(own, [(r, v) for r, stated in regions if (v := contrast_of(stated, name, settings))])
        for name, own in zip(names, logs, strict=True)
    ]


def _logs(
    settings: Settings, names: Sequence[str], layout: Layout, rock: Array, site: Site
) -> Sequence[Logs | None]:
    files = settings.logs or (), settings.collars or (), settings.hole_surveys or ()
    drilling = read_drilling(*files, settings.log_column or {}, site)
    drilling = on_the_ground(drilling, layout.mesh, site)
    found = [logs_of(drilling, name, settings, site, is_joint=len(names) > 1) for name in names]
    idle = [log.table for log in drilling.logs if not any(log in used for _, used in found)]
    what = f"It gives no {' or '.join(names)}"
    if not any(logs for logs, _ in found):
        rocks = [word for table in idle if "rock" in table for word in table.texts("rock") if word]
        hint = site.first_warnings.get(idle[0].path, "")
        if rocks:
            hint = f"Give its rocks values with --contrast NAME:VALUE: {some(rocks)}."
        raise InputError(f"{idle[0].path}: {what}, which is what the data can show. {hint}".strip())
    for table in idle:
        sheet = f"Its sheet {table.table.sheet!r}{what[2:]}" if table.table.sheet else what
        site.warn(table.path, f"{sheet}, and is not used.")
    return [
        logs and in_the_mesh(logs, name, layout.mesh, rock, site)
        for name, (logs, _) in zip(names, found, strict=True)
    ]
