"""A script that times the public interface, and so runs under any release. It prints JSON."""

import json
import sys
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from focusinv import InducingField, sensitivity


def product(folder: str, earth: list[float], threads: int) -> dict[str, float]:
    """G and its transpose, for the stations and the mesh of a magnetic result."""
    table = pd.read_csv(Path(folder, "predicted.csv"))
    operator = sensitivity(
        Path(folder, "mesh.msh"),
        tuple(table[name].to_numpy() for name in ("easting", "northing", "upward")),
        field="magnetic",
        inducing_field=InducingField(*earth),
        active=xr.load_dataset(Path(folder, "model.nc"))["susceptibility"].notnull().to_numpy(),
        precision="single",
        threads=threads,
    )
    data = np.random.default_rng(0).standard_normal(len(table)).astype(operator.dtype)
    times = timeit.repeat(lambda: operator.matvec(operator.rmatvec(data)), number=1, repeat=15)
    return {"seconds": min(times)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
