"""Raglan: UBC-GIF (MIT). Laguna del Maule: Miller et al. 2017, doi 10.1016/j.epsl.2016.11.007."""

import numpy as np
import pytest

from focusinv import invert, read_survey
from focusinv.io import read_mesh, read_model
from focusinv.labelled import label_model

MAIN_BODY = {"easting": slice(2500, 4000), "northing": slice(39_500, 41_500)}


def published(folder, mesh_name, model_name):
    mesh = read_mesh(folder / mesh_name)
    return label_model(read_model(folder / model_name, mesh), mesh, "model", "", None)


def likeness_in_plan(ours, theirs):
    """The correlation of the two models summed over depth, on the published columns."""
    ours, theirs = ((model * model.upward_width).sum("upward") for model in (ours, theirs))
    ours = ours.interp(easting=theirs.easting.values, northing=theirs.northing.values).values
    shared = np.isfinite(ours)
    return np.corrcoef(ours[shared], theirs.values[shared])[0, 1]


def test_raglan_by_default_has_the_published_pattern_and_peak(data_dir, centre_of_mass):
    """The peak is compared in all three coordinates."""
    folder = data_dir / "surveys" / "raglan"
    result = invert(read_survey(folder / "obs.mag"), field="magnetic", lower=0)
    theirs = published(folder, "mesh.msh", "maginv3d.sus")
    assert result.converged and result.chi2_scaled > 0.85
    assert likeness_in_plan(result.model, theirs) > 0.7
    peaks = (centre_of_mass(model.sel(MAIN_BODY), 0.8) for model in (result.model, theirs))
    assert np.allclose(*peaks, atol=200)


def test_raglan_shows_the_published_bodies_when_compact(data_dir, centre_of_mass):
    folder = data_dir / "surveys" / "raglan"
    result = invert(read_survey(folder / "obs.mag"), field="magnetic", lower=0, defaults="0.1.0")
    theirs = published(folder, "mesh.msh", "maginv3d.sus")
    assert result.converged and result.chi2_scaled > 0.85
    assert likeness_in_plan(result.model, theirs) > 0.7
    centres = (centre_of_mass(model.sel(MAIN_BODY), 0.3) for model in (result.model, theirs))
    assert np.allclose(*centres, atol=200)


@pytest.fixture(scope="module")
def unpadded_raglan(data_dir):
    folder = data_dir / "surveys" / "raglan"
    return invert(folder / "obs.mag", lower=0, mesh=folder / "mesh.msh", defaults="0.1.0")


def test_raglan_on_its_own_mesh_ends_with_the_advice_to_pad(unpadded_raglan):
    assert not unpadded_raglan.converged and unpadded_raglan.chi2_scaled < 10
    assert "--pad" in unpadded_raglan.warnings[0]
    assert unpadded_raglan.model.max() < 5


def test_raglan_on_its_own_mesh_is_like_the_published_model(unpadded_raglan, data_dir):
    theirs = published(data_dir / "surveys" / "raglan", "mesh.msh", "maginv3d.sus")
    assert likeness_in_plan(unpadded_raglan.model, theirs) > 0.6


def test_laguna_del_maule_shows_the_light_body(data_dir, centre_of_mass):
    folder = data_dir / "surveys" / "laguna_del_maule"
    # The data are a residual, and the published model has no regional field.
    known = {"lower": -0.6, "upper": 0.6, "detrend": "none"}
    result = invert(folder / "LdM_grav_obs.grv", field="gravity", **known)
    assert result.converged and result.chi2_scaled > 0.85
    assert np.allclose(centre_of_mass(-result.model, 0.5)[:2], (363_400, 6_007_000), atol=500)
    assert likeness_in_plan(result.model, published(folder, "craig_chile.msh", "Lpout.mod")) > 0.7
