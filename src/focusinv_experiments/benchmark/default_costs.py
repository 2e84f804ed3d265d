"""What the default style spends on small uncertainties and on members, and other runs' memory."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from focusinv import Mesh, forward, invert
from focusinv.domain import FieldName
from focusinv.results.table import write_table
from focusinv_experiments.benchmark.command_run import (
    OSBORNE,
    Command,
    no_survey,
    synthetic_command,
)
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, Ground, crowded
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.benchmark.programs import this_version
from focusinv_experiments.paper import synthetic

_TENSOR = ("gnn", "gee", "gdd", "gne", "gnd", "ged")
_SCALE = 8
_WINDOW = ("140.535", "140.612", "-22.128", "-22.056")


def small_uncertainties(field: FieldName) -> list[Measurement]:
    """Products at σ = 0.1 % of the data's spread, over those at 1 %, on crowded ground."""
    grounds = [crowded(field, seed) for seed in REPORTING_SEEDS[:3]]
    rows = []
    for layout in ("a grid with holes", "scattered stations"):
        for lower in (None, 0):
            large, small = (
                sum(_products(ground, layout, noise, lower) for ground in grounds) / len(grounds)
                for noise in (1, 0.1)
            )
            rows.append(
                Measurement(
                    f"{field}, {layout}, {'no bounds' if lower is None else 'lower bound 0'}",
                    "products at a tenth of the uncertainty, over those at the whole",
                    small / large,
                    f"{small:.0f} against {large:.0f}, means over {len(grounds)} models",
                    at_most=1.5,
                )
            )
    return rows


def _products(ground: Ground, layout: str, noise: float, lower: float | None) -> int:
    survey, random = ground.survey(noise), np.random.default_rng(ground.seed)
    east, north = survey.easting, survey.northing
    kept, settings = np.ones(survey.n_data, bool), dict[str, Any]()
    if layout == "a grid with holes":
        for x, y in random.uniform(0, 3600, (6, 2)):
            kept &= np.hypot(east - x, north - y) > 300
    else:
        # The stations keep their places, and the cells are of another size, so none is on a node.
        kept, settings = random.random(survey.n_data) < 0.6, {"cell_size": 47}
    sigma = np.full(survey.n_data, 0.01 * noise * ground.exact.value.std())
    survey = replace(survey, value=np.where(kept, survey.value, np.nan), sigma=sigma)
    result = invert(survey, height=ground.height, lower=lower, threads=1, **settings)
    return sum(line.products for line in result.history)


def members() -> list[Measurement]:
    with synthetic_command("gravity", _SCALE) as command:
        return _members(f"ℓ = {_SCALE}, gravity", command)


def osborne_members(path: Path | None = None) -> list[Measurement]:
    case = "8 km of Osborne"
    if path is None:
        return no_survey(case)
    command = Command((path, *OSBORNE[:-1], "--region", *_WINDOW))
    return _members(case, command) + _members(f"{case}, lower bound 0", command.plus("--lower=0"))


def _members(case: str, command: Command) -> list[Measurement]:
    sides = command, command.plus("--ensemble=16")
    with this_version() as program:
        rounds = [[side.run(program) for side in sides] for _ in range(2)]
    one, many = (
        min(run.summary["solve_seconds"] for run in runs) for runs in zip(*rounds, strict=True)
    )
    detail = f"{many:.3g} s against {one:.3g} s"
    return [
        Measurement(
            case,
            "time of the solve with 16 members, over that without",
            many / one,
            detail,
            at_most=5,
        ),
        *rounds[-1][1].rows(f"{case}, 16 members"),
    ]


def memory_of(kind: str) -> list[Measurement]:
    """The paper's model at ℓ = 8, on the mesh that the program chooses."""
    earth = vars(synthetic.DEFAULT_SETUP.inducing_field)
    gravity, magnetic = {"component": "gz"}, {"component": "tmi"}
    kinds: dict[str, tuple[list[dict[str, str]], dict[str, Any]]] = {
        "scattered": ([gravity], {}),
        "vector": ([magnetic], {"magnetisation": "vector"}),
        "uniform": ([magnetic], {"magnetisation": "uniform"}),
        "tensor": ([{"component": name} for name in _TENSOR], {}),
        "joint": ([gravity, magnetic], {}),
        "logs": ([gravity], {"bedding": "40/270"}),
        # Cut short, since the whole search takes minutes.
        "bodies": ([gravity], {"style": "bodies", "max_iterations": 2, "ensemble": 2}),
    }
    surveys, settings = kinds[kind]
    mesh = synthetic.synthetic_mesh(_SCALE)
    with tempfile.TemporaryDirectory() as folder:
        for survey in surveys:
            survey["data"] = str(Path(folder, f"{survey['component']}.csv"))
            _write(Path(survey["data"]), mesh, survey["component"], scattered=kind == "scattered")
        known = {"surveys": surveys, **settings, **(earth if magnetic in surveys else {})}
        if kind == "logs":
            _write_logs(logs := Path(folder, "logs.csv"), mesh)
            known["logs"] = str(logs)
        config = Path(folder, "settings.yaml")
        config.write_text(yaml.safe_dump(known), encoding="utf-8")
        run = Command(("--config", config)).run_once()
    return run.memory(f"{kind}, {run.summary['n_cells']:,} cells")


def _write(path: Path, mesh: Mesh, component: str, scattered: bool) -> None:
    field: FieldName = "magnetic" if component == "tmi" else "gravity"
    random = np.random.default_rng(0)
    east, north = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    up = np.full(east.size, 10.0)
    if scattered:
        east, north, up = (axis + random.uniform(-3, 3, axis.size) for axis in (east, north, up))
    earth = synthetic.DEFAULT_SETUP.kernel(field).inducing_field
    model = synthetic.true_model(field, mesh)
    value = forward(
        model, (east, north, up), mesh=mesh, component=component, inducing_field=earth
    ).to_numpy()
    sigma = np.full(value.size, 0.01 * abs(value).max())
    columns = {"easting": east, "northing": north, "upward": up, "sigma": sigma}
    write_table(path, columns | {"value": random.normal(value, sigma)})


def _write_logs(path: Path, mesh: Mesh) -> None:
    """A reading in each layer of 60 upright holes."""
    holes = np.s_[:, 10::20, 10::20]
    up, north, east = np.meshgrid(mesh.upward, mesh.northing, mesh.easting, indexing="ij")
    columns = {"easting": east, "northing": north, "upward": up}
    columns["density"] = synthetic.true_model("gravity", mesh)
    write_table(path, {name: values[holes].ravel() for name, values in columns.items()})
