import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from focusinv.api.result import Result
from focusinv.diagnostics.ranges import with_ranges
from focusinv.domain import InducingField, Mesh
from focusinv.inversion.protocol import Iteration
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.report import render_report
from focusinv.results.ensemble import Ensemble
from focusinv.results.netcdf import write_members
from focusinv.settings import Settings

BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
ODD_TEXT = "</script><b id=\"bold\">a & b</b> {{ 7*7 }} $x^$ [red] 'é'"


def anomaly(east, north):
    return 5 * np.exp(-((east - 500_850) ** 2 + (north - 7_002_150) ** 2) / 500**2)


def survey_rows(east, north, component, number):
    """Survey n has n + 1 times the anomaly, over a regional field that rises to the east."""
    predicted = (number + 1) * anomaly(east, north)
    values = {
        "observed": predicted + np.random.default_rng(0).normal(0, 0.1, east.size),
        "predicted": predicted,
        "sigma": np.full(east.size, 0.1),
        "regional": 20 + (east - 500_000) / 1000,
    }
    places = {"easting": east, "northing": north, "upward": np.full(east.size, 350.0)}
    places |= {"component": np.full(east.size, component), "survey": np.full(east.size, number)}
    return values | places


def two_bodies(shape=(12, 30, 40), surveys=None, values=None, doi=False, joint=False, **changes):
    """A result on 100 × 100 × 50 m cells, with +1 in the north-west and −0.5 in the south-east.

    The ground is at 300 m in the west, and at 250 m in the east. A joint result also has a vector
    of a tenth the size, with inclination −40° and declination 120°. ``surveys`` are (east, north,
    component); the default is a grid that stops two cells short of the mesh's sides.
    """
    mesh = Mesh.regular(
        west=500_000, south=7_000_000, top=300, cell_size=100, layer_thickness=50, shape=shape
    )
    if values is None:
        values = np.zeros(shape)
        values[2:6, 18:25, 5:12] = 1.0
        values[5:9, 4:9, 25:35] = -0.5
        values[0, :, 20:] = np.nan
    models = {"density": values}
    if joint:
        parts = zip(VECTOR_VARIABLES, InducingField(-40, 120, 1).direction, strict=True)
        models["susceptibility"] = 0.1 * np.abs(values)
        models |= {name: part * models["susceptibility"] for name, part in parts}
    grid = (axis.ravel() for axis in np.meshgrid(mesh.easting[2:-2], mesh.northing[2:-2]))
    rows = [survey_rows(*survey, n) for n, survey in enumerate(surveys or [(*grid, "gz")])]
    if doi:
        models["doi"] = np.linspace(0, 1, shape[0])[:, None, None] * np.ones(shape)
    parts = {
        "cells": models,
        "table": {name: np.concatenate([own[name] for own in rows]) for name in rows[0]},
        "history": tuple(Iteration(i + 1, 1, x, 1, 1) for i, x in enumerate([90, 7, 1.4, 0.95])),
        "stop_reason": "target_reached",
        "chi2_scaled": 0.95,
        "crs": None,
        "settings": Settings(inclination=60, declination=10, intensity=50_000),
    }
    costs = {"solve_seconds": 1.2, "peak_memory_mb": 150}
    return Result(mesh=mesh, **costs, **parts | changes)


def with_members(result, kinds, names, path):
    """The result with a member for each array of ``kinds``: its model where that is not 0."""
    cells, mesh = dict(result.cells), result.mesh
    models = {name: values for name, values in cells.items() if name != "doi"}
    members = [
        {name: (values * (kind > 0)).astype("float32") for name, values in models.items()}
        | {"rock": kind.astype(float)}
        for kind in kinds
    ]
    with path.open("w+b") as file:
        checksum = write_members(file, members, len(members), cells, mesh, None, names)
    ensemble = Ensemble(path, len(members), checksum)
    for name in result.ranges:
        ends, variance = ensemble.statistics(name)
        cells |= ends
        posterior = np.sqrt(variance.mean(axis=(1, 2)))
        ensemble.spread[name] = {"prior": 2 * posterior + 0.01, "posterior": posterior}
    bodies = with_ranges(result.cells, members, mesh, result.inducing_field)
    cells |= ensemble.rocks(names)
    return replace(result, cells=cells, ensemble_file=ensemble, known_bodies=bodies)


@pytest.fixture(scope="session")
def add_members():
    return with_members


@pytest.fixture(scope="session")
def make_result():
    return two_bodies


@pytest.fixture(scope="session")
def true_anomaly():
    return anomaly


@pytest.fixture(scope="session")
def odd_text():
    return ODD_TEXT


class Reader:
    """Someone at the page. Each action waits until the page has been drawn again."""

    def __init__(self, page):
        self.page, self.faults, self.fetched = page, [], []
        page.set_default_timeout(180_000)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("request", lambda request: self.fetched.append(request.url))

    def wait(self):
        self.page.wait_for_selector("body[data-drawn]")
        assert self.faults == []

    def click(self, selector):
        self.page.click(selector)
        self.wait()

    def fill(self, selector, value):
        self.page.fill(selector, str(value))
        self.page.locator(selector).blur()
        self.wait()

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    def drawn(self, plot, expression):
        """The numbers that an expression gives, in which `plot` is that element."""
        return np.array(
            self.page.locator(plot).evaluate(
                "plot => { const plain = (x) => x?.length >= 0 ? Array.from(x, plain) : x; "
                f"return plain({expression}); }}"
            ),
            dtype=float,
        )

    def pixel(self, plot, east, north):
        area = self.page.locator(f"{plot} .nsewdrag")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        across, up = self.drawn(plot, "[plot.layout.xaxis.range, plot.layout.yaxis.range]")
        return (
            box["x"] + box["width"] * (east - across[0]) / np.ptp(across),
            box["y"] + box["height"] * (up[1] - north) / np.ptp(up),
        )

    def drag(self, plot, start, end):
        self.page.mouse.move(*self.pixel(plot, *start))
        end = self.pixel(plot, *end)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        self.wait()

    def middle(self, element):
        """The pixel at an element's middle, once that is in the middle of the window."""
        return np.array(
            element.evaluate(
                "element => { element.scrollIntoView({ block: 'center' }); "
                "const { x, y, width, height } = element.getBoundingClientRect(); "
                "return [x + width / 2, y + height / 2]; }"
            )
        )

    def swipe(self, start, end):
        """A finger's path between two pixels. It is held still at the end, so nothing coasts."""
        touch = self.page.context.new_cdp_session(self.page)
        path = [[{"x": x, "y": y}] for x, y in np.linspace(start, end, 3)]
        kinds = ("touchStart", "touchMove", "touchMove", "touchEnd")
        for n, (kind, points) in enumerate(zip(kinds, [*path, []], strict=True)):
            event = {"type": kind, "touchPoints": points, "timestamp": time.time() + n}
            touch.send("Input.dispatchTouchEvent", event)
        touch.detach()
        self.wait()

    def swipe_down(self, start, sign):
        self.swipe(start, start - np.array([10, 120 * sign]))

    def wheel_down(self, start, sign):
        self.page.mouse.move(*start)
        self.page.mouse.wheel(0, 100 * sign)

    def views(self):
        """What the plots and the sliders show."""
        return self.page.evaluate(
            "() => JSON.stringify([profile.from, profile.to, "
            "...[...document.querySelectorAll('[type=range]')].map((slider) => slider.value), "
            "...[...document.querySelectorAll('.plot')].map((plot) => "
            "sceneOf(plot)?.getCamera().eye ?? [plot.layout.xaxis?.range, plot.layout.yaxis?.range]"
            ")], (_, value) => value?.toPrecision?.(9) ?? value)"
        )

    def scrolls_from(self, selector, gesture):
        """Make the gesture from the middle of each such element. Only the page may move."""
        before, elements = self.views(), self.page.locator(selector).all()
        assert elements
        for element in elements:
            start, top = self.middle(element), self.page.evaluate("scrollY")
            gesture(start, 1 if top < 200 else -1)
            self.page.wait_for_function(f"Math.abs(scrollY - {top}) > 30", timeout=30_000)
        self.wait()
        assert self.views() == before

    def clashes(self):
        """The text that is cut off or printed over other text, and all that is too wide."""
        return self.page.evaluate(Path(__file__).with_name("clashes.js").read_text("utf-8"))


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=BROWSER_FLAGS, chromium_sandbox=not is_root
        )


@pytest.fixture(scope="module")
def open_report(browser, tmp_path_factory):
    def open_report(result, title="survey.csv", settings=None, phone=False):
        """The report of a ``result``, or the one at that path."""
        path = result
        if not isinstance(result, Path):
            path = tmp_path_factory.mktemp("report") / "report.html"
            path.write_text(render_report(result, title=title, settings=settings or {}), "utf-8")
        size = {"width": 390, "height": 750} if phone else {"width": 1200, "height": 1000}
        page = browser.new_page(offline=True, viewport=size, has_touch=phone, is_mobile=phone)
        reader = Reader(page)
        reader.page.goto(path.as_uri())
        reader.wait()
        return reader

    return open_report
