"""invert4geom 2.0 on gridded gravity: `python invert4geom_run.py GIVEN.npz FOUND.npz`.

It runs in an environment of its own, since that package needs GMT and PyTorch. Its own regional
field, a spline through five wells, would be unfair to it. So the plane is refitted to the wells
between its runs, as in our version of Bott's method.
"""

import sys
import time

import numpy as np
import xarray as xr

_DAMPINGS, _PASSES, _BEYOND = (0.01, 0.03), 2, 4
# In mGal, of a slab of 1 g/cm³ that is 1 m thick.
_SLAB = 0.04193586


def main(source: str, target: str) -> None:
    import invert4geom

    given, plan = np.load(source), ("northing", "easting")
    wells, contrast, data = given["wells"], float(given["contrast"]), given["data"]
    nodes = {"northing": given["north"], "easting": given["east"]}
    wider = {
        name: axis[0] + (axis[1] - axis[0]) * np.arange(-_BEYOND, axis.size + _BEYOND)
        for name, axis in nodes.items()
    }
    x, y = np.meshgrid(given["east"], given["north"])
    terms = np.stack([np.ones(x.shape), x, y], axis=-1)
    places = {"easting": xr.DataArray(wells[:, 0]), "northing": xr.DataArray(wells[:, 1])}

    def run(damping: float, passes: int, iterations: int = 8) -> xr.DataArray:
        upward = xr.DataArray(np.zeros([axis.size for axis in wider.values()]), wider, plan)
        lack = wells[:, 2] - xr.DataArray(data, nodes, plan).interp(
            places, kwargs={"fill_value": None}
        ).to_numpy() / (_SLAB * contrast)
        anomaly = data
        for _ in range(passes):
            plane = np.linalg.lstsq(np.c_[np.ones(len(wells)), wells[:, :2]], lack, rcond=None)[0]
            anomaly = anomaly + _SLAB * contrast * (terms @ plane)
            columns = {"gravity_anomaly": (plan, anomaly), "upward": (plan, np.ones(x.shape))}
            gravity = invert4geom.create_data(xr.Dataset(columns, nodes))
            model = invert4geom.create_model(
                0,
                -1000 * contrast,
                upward.to_dataset(name="upward"),
                upper_confining_layer=0 * upward,
            )
            gravity.inv.forward_gravity(model)
            gravity.inv.regional_constant(constant=0)
            inversion = invert4geom.Inversion(
                gravity,
                model,
                solver_damping=damping,
                max_iterations=iterations,
                l2_norm_tolerance=0.1**0.5,
                delta_l2_norm_tolerance=1.008,
            )
            inversion.invert(progressbar=False)
            upward = xr.DataArray(inversion.model["topography"].to_numpy(), wider, plan)
            lack = wells[:, 2] + upward.interp(places).to_numpy()
        return -upward

    run(_DAMPINGS[-1], 1, 1)  # compiles its kernels
    depths, seconds = [], []
    for damping in _DAMPINGS:
        started = time.process_time()
        depths.append(run(damping, _PASSES).to_numpy())
        seconds.append(time.process_time() - started)
    np.savez(target, east=wider["easting"], north=wider["northing"], depths=depths, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
