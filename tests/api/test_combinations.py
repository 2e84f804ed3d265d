"""Joint and vector runs with a reference, and with the depth of investigation."""

import numpy as np
import pytest
import xarray as xr

from focusinv import InducingField, Mesh, Survey, forward, invert

EARTH = InducingField(60, 10, 5e4)
MESH = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(8, 14, 14))
PLACES = [axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing)]
COMMON = {"mesh": MESH, "height": 20, "detrend": "none", "threads": 1}
KNOWN, UNKNOWN = np.zeros((2, *MESH.shape))
KNOWN[3:6, 2:5, 2:5] = UNKNOWN[1:3, 8:11, 8:11] = 1
REMANENT = np.array(InducingField(-40, 120, 1).direction)


def vector(direction, cells):
    return 0.05 * np.multiply.outer(direction, cells)


def measured(model, component, noise=0.01):
    kind = {"component": component, "inducing_field": EARTH if component == "tmi" else None}
    value = forward(model, (*PLACES, 20), mesh=MESH, **kind).values
    sigma = noise * np.abs(value).max()
    value = value + sigma * np.random.default_rng(0).normal(size=value.size)
    return Survey(*PLACES, value, upward=20, sigma=sigma, **kind)


def parts_of(result):
    return np.array([result.models[f"magnetisation_{way}"] for way in ("east", "north", "up")])


@pytest.mark.parametrize("kind", ["susceptibility", "stored vector"])
def test_a_vector_run_keeps_its_reference_and_finds_the_rest(kind, tmp_path):
    reference, known = 0.05 * KNOWN, vector(EARTH.direction, KNOWN)
    if kind == "stored vector":
        known, reference = vector([0.6, 0, 0.8], KNOWN), tmp_path / "model.nc"
        axes = {name: getattr(MESH, name) for name in ("upward", "northing", "easting")}
        names = [f"magnetisation_{way}" for way in ("east", "north", "up")]
        parts = {name: (list(axes), part) for name, part in zip(names, known, strict=True)}
        xr.Dataset(parts, axes).to_netcdf(reference, engine="h5netcdf")
    survey = measured(known + vector(REMANENT, UNKNOWN), "tmi")
    result = invert(survey, magnetisation="vector", reference=reference, upper=0.06, **COMMON)
    assert result.converged and result.model.max() <= 0.06
    np.testing.assert_allclose(np.linalg.norm(parts_of(result), axis=0), result.model, atol=1e-8)
    np.testing.assert_allclose(parts_of(result)[:, KNOWN > 0], known[:, KNOWN > 0], atol=0.005)
    moment = (parts_of(result) - known).sum(axis=(1, 2, 3))
    assert moment @ REMANENT > np.cos(np.radians(15)) * np.linalg.norm(moment)


def test_a_vector_run_sees_less_deep_through_more_noise():
    quiet, noisy = (
        invert(survey, magnetisation="vector", doi=True, **COMMON).doi
        for survey in (measured(vector(REMANENT, UNKNOWN), "tmi", n) for n in (0.01, 0.05))
    )
    assert quiet[0].mean() < 0.2 < 0.5 < quiet[-1].mean()
    assert noisy.mean() > quiet.mean() + 0.05


def test_each_property_of_a_joint_run_has_its_own_reference_and_index(tmp_path):
    surveys = [measured(KNOWN + UNKNOWN, "gz"), measured(0.05 * UNKNOWN, "tmi", 0.05)]
    joint = invert(surveys, reference={"density": KNOWN}, coupling=0, doi=True, **COMMON)
    gravity = invert(surveys[0], reference=KNOWN, doi=True, **COMMON)
    magnetic = invert(surveys[1], doi=True, **COMMON)
    assert joint.model.values[KNOWN > 0].mean() == pytest.approx(1, abs=0.1)
    joint.save(tmp_path)
    with xr.open_dataset(tmp_path / "model.nc") as stored:
        np.testing.assert_array_equal(stored.doi, gravity.doi)
        np.testing.assert_array_equal(stored.doi_susceptibility, magnetic.doi)
    np.testing.assert_array_equal(joint.doi_susceptibility, magnetic.doi)


def test_advice_in_a_joint_run_names_the_property():
    surveys = [measured(UNKNOWN, "gz"), measured(0.05 * UNKNOWN, "tmi")]
    bounds = {"lower": 0, "upper": {"susceptibility": 0.01}}
    warnings = invert(surveys, style="compact", coupling=0, **bounds, **COMMON).warnings
    (at_bound,) = (text for text in warnings if "Many cells are at a bound" in text)
    assert at_bound.startswith("susceptibility: ") and "--upper susceptibility=0.02" in at_bound
