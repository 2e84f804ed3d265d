"""The field study's survey: the stand-in, the download, and a grid named in the config."""

import functools
import hashlib
import http.server
import threading

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from focusinv_experiments.paper.result_set import load_result_set

TARGET = "results/smoke/field.csv"
FETCHED = "results/survey/osborne-magnetic.csv.xz"


def anomaly(east, north):
    return 500 * np.exp(-((east - 472_700) ** 2 + (north - 7_586_300) ** 2) / 400**2)


@pytest.fixture
def served_survey(tmp_path):
    """The URL and checksum of made-up flight lines over the window, served on loopback."""
    east, north = np.meshgrid(471_500 + 10 * np.arange(240), 7_585_300 + 100 * np.arange(24))
    longitude, latitude = Transformer.from_crs(32754, 4326, always_xy=True).transform(east, north)
    columns = {"longitude": longitude, "latitude": latitude}
    columns["total_field_anomaly_nt"] = anomaly(east, north)
    file = tmp_path / "survey.csv.xz"
    pd.DataFrame({name: values.ravel() for name, values in columns.items()}).to_csv(file)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{file.name}"
        yield url, hashlib.sha256(file.read_bytes()).hexdigest()
        server.shutdown()


def download(url, checksum):
    return [f"field_study={{lightning_creek: {{url: '{url}', checksum: 'sha256:{checksum}'}}}}"]


def test_the_stand_in_says_so_and_gives_way_to_the_fetched_survey(built, served_survey):
    assert list(built.table("smoke/field.csv")["survey"]) == ["synthetic stand-in"]
    assert "fetch_survey" in load_result_set(built / "results/smoke").survey["credit"]

    built.environment["NO_PROXY"] = "127.0.0.1"
    built.run("fetch_survey", config=download(*served_survey))
    assert built.cases_among(built.outputs_in(built.run(TARGET))) == ["lightning-creek-z4-gkb"]
    results = load_result_set(built / "results/smoke")
    assert not results.field["stand_in"].any()
    assert "Geoscience Australia" in results.survey["credit"]
    view = results.view("lightning-creek-z4-gkb")
    expected = anomaly(*np.meshgrid(view.easting, view.northing))
    np.testing.assert_allclose(view.observed, expected, atol=8)


def test_a_download_with_the_wrong_checksum_leaves_nothing(fresh, served_survey):
    fresh.environment["NO_PROXY"] = "127.0.0.1"
    log = fresh.run("fetch_survey", config=download(served_survey[0], "0" * 64), succeeds=False)
    assert "Could not fetch" in log
    assert not (fresh / FETCHED).exists()


def test_the_papers_own_grid_by_config(fresh):
    east, north = np.meshgrid(472_100 + 100.0 * np.arange(12), 7_585_900 + 100.0 * np.arange(10))
    table = pd.DataFrame({"easting": east.ravel(), "northing": north.ravel()})
    table["value"] = anomaly(east, north).ravel()
    table.drop(index=17).iloc[::-1].to_csv(fresh / "grid.csv", index=False)
    earth = "{inclination: 78, declination: 3, intensity: 60000}"
    grid = f"field_study={{wuskwatim: {{path: grid.csv, height: 50, inducing_field: {earth}}}}}"
    fresh.run(TARGET, config=[grid, "only={tables: [field]}"])
    row = fresh.table("smoke/field.csv").iloc[0]
    assert (row["survey"], row["n_data"], row["cells"]) == ("Wuskwatim Lake", 119, 14 * 12 * 4)
