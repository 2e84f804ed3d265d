"""Whatever is done to a file, our parsers give a result or an `InputError`, within a cap on memory.

The tests try a few seeds. For a long run: python tests/fuzz/test_parsers.py PARSER SECONDS [SEED]
"""

import itertools
import json
import random
import re
import struct
import sys
import tempfile
import time
import traceback
import warnings
import zlib
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import pytest

from focusinv import InputError, Mesh, Survey, io
from focusinv.config.settings_file import format_config, read_config
from focusinv.io.models import read_properties
from focusinv.prepare import make_plan
from focusinv.prepare.knowledge.values import REGIONS
from focusinv.settings import OPTIONS, Settings

MEMORY_CAP = 1_000_000_000
# fmt: off
NUMBERS = [
    "0", "-0", "1", "-1", "2", "3", "7", "0.5", "90", "361", "1e308", "-1e308", "1e999", "1e-320",
    "1e154", "1e38", "1e18", "nan", "inf", "-inf", "99999", "-99999", "2147483648", "9" * 30,
    "9" * 5000, "1d3", "1e", ".", "-", "1.2.3", "1,5", "1_0", "0x10", "٣", "²", "1e-9", "40000",
    "12:30:15", "12°30'S", "2018-05-14", "*", "",
]
WORDS = [
    *"\n\t ,;|\"'#!/\\*=:()[]{}&%^-+.", "\r", "\0", "\x0c", "\x85", "\u2028", "µ", "\n\n", ": ",
    "\n- ", "&a ", "*a", "!!binary ", "~", "null", "x", "lat", "sigma", "gzz", "tmi", "(ft)",
    "(km)", "[deg]", "(m/s^99999)", "(1e999 nT)", "(0 m)", "(10^400 mGal)", "Line 10\n", "EPSG:",
    "EPSG:4326", "EPSG:4978", "EPSG:5714", "+proj=utm", "999*", "0F0.0", "9999A9", "I0", "F4.999",
]
# fmt: on
EXTREMES = [struct.pack("<i", n) for n in (0, 1, -1, 2, 4, 1025, 1028, 4000, 2**31 - 1, -(2**31))]
EXTREMES += [struct.pack("<d", n) for n in (0, -1, 1e308, -1e308, 1e-320, np.nan, np.inf, 1e18)]


def rows(template, count=6):
    places = [(500_000 + 50 * (n % 3), 7_000_000 + 50 * (n // 3)) for n in range(count)]
    return "".join(
        template.format(x=x, y=y, lon=x / 4e3, lat=-y / 3e5, z=400 + n, v=n / 7, n=n) + "\n"
        for n, (x, y) in enumerate(places)
    )


def geosoft_grid(size, kind, compressed):
    data = np.arange(6).astype(f"<{'uif'[kind]}{size}").tobytes()
    header = struct.pack("<5i7d", size + 1024 * compressed, kind, 3, 2, 1, 9, 9, 4e5, 7e6, 0, 0, 1)
    if compressed:
        block = bytes(16) + zlib.compress(data)
        data = struct.pack("<4iqi", 0, 2, 1, 2, 540, len(block)) + block
    return header.ljust(512, b"\0") + data


def read_survey(path, choose):
    as_ground = partial(io.read_topography, crs=choose([None, "EPSG:32751"]))
    choose([io.read_surveys] * 3 + [io.read_stations, as_ground, io.describe])(path)


def read_model(path, _):
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=1, layer_thickness=1, shape=(2, 1, 2))
    read_properties(path, mesh, "gravity", [])


def read_settings(path, _):
    options = read_config(path).values
    Settings.among(options)
    format_config(options, options)


def read_known(path, _):
    """The first file's name says which option takes it, and the others' which take them."""
    east, north = np.meshgrid(500_000 + 50.0 * np.arange(4), 7_000_000 + 50.0 * np.arange(4))
    survey = Survey(east, north, east % 7, upward=400, sigma=1, field="gravity")
    given = {file.stem: file for file in path.parent.iterdir()}
    given = {key: {file: "0..1"} if key in REGIONS else file for key, file in given.items()}
    rocks = {"contrast": "ore:3+-0.1", "background": 2.6, "levelling": "none"}
    make_plan(survey, Settings(**given, **rocks, pad=1, depth=150, wild_readings="keep", threads=1))


def omf_file(vertices, triangles):
    arrays = [
        zlib.compress(np.array(a, t).tobytes()) for a, t in ((vertices, "<f8"), (triangles, "<i8"))
    ]
    index = {
        "p": {"__class__": "Project", "elements": ["e"], "origin": [0, 0, 0], "units": "m"},
        "e": {"__class__": "SurfaceElement", "geometry": "g", "name": "ore"},
        "g": {"__class__": "SurfaceGeometry", "vertices": "v", "triangles": "t"},
    }
    for key, kind, start, own in zip(
        "vt", ("<f8", "<i8"), (60, 60 + len(arrays[0])), arrays, strict=True
    ):
        index[key] = {"__class__": "", "array": {"dtype": kind, "start": start, "length": len(own)}}
    header = b"\x84\x83\x82\x81".ljust(52, b"\0") + struct.pack("<Q", 60 + sum(map(len, arrays)))
    return header + b"".join(arrays) + json.dumps(index).encode()


TIPS = [
    (500_000, 7_000_000, 380),
    (500_140, 7_000_000, 370),
    (500_050, 7_000_150, 390),
    (500_060, 7_000_050, 260),
]
FACES = [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)]
CORNERS = np.array(TIPS)[np.array(FACES)].tolist()
DRILLED = {
    "logs.csv": "hole,from,to,sg,lith\n" + rows("A1,{n}0,{n}9.5,2.{z},ore") + "b 2,0,50,,ore\n",
    "collars.csv": "hole,x,y,z,length,epsg\nA1,500050,7000050,400,90,\nB2,500100,7000020,,60,\n",
    "hole_surveys.csv": "hole,depth,azimuth,dip\n" + rows("a1,{n}0,9{n},-6{n}") + "B2,0,0,-90\n",
}
GXF = (
    '#TITLE\n"Bouguer anomaly (mGal)"\n#POINTS\n3\n#ROWS\n2\n#PTSEPARATION\n10\n#RWSEPARATION\n10\n'
    "#XORIGIN\n400000\n#YORIGIN\n7000000\n#ROTATION\n0\n#SENSE\n1\n#UNIT_LENGTH\nm,1\n#TRANSFORM\n"
    '0.5,1,"mGal"\n#DUMMY\n-7\n'
)
GXF_PROJECTION = (
    '#MAP_PROJECTION\n"Our grid"\n"Ours",6378137,0.0818,0\n'
    '"Transverse Mercator",0,141,0.9996,500000,10000000\n'
    '#MAP_DATUM_TRANSFORM\n"Ours",1,2,3,0,0,0,0\n'
)
DEFINITIONS = (
    "DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76\nDEFN 1 ST=RECD,RT=DATA;RT:A4;STATION:A4\n"
    "DEFN 2 ST=RECD,RT=;EAST:F10.1:UNIT=m,NULL=-9999.9;NORTH:F10.1;LON:F9.4;LAT:F9.4\n"
    "DEFN 3 ST=RECD,RT=;COUNTS:2I3;BOUGUER:F9.2:NULL=-77.7:UNIT=um/s^2;END DEFN\n"
)
PROJECTION = "PROJGDA94 / MGA zone 51  GDA94 6378137 298.2572 0 Transverse Mercator 0 123 0.9996\n"
SIDECAR = (
    '<georeference><projection type="PROJECTED" name="WGS 84 / UTM zone 54S" '
    'wellknown_epsg="32754"><units name="m" unit_scale="1.0"/></projection></georeference>'
)
SETTINGS = (
    "data: a.csv\nsigma: 0.1\ncell-size: 50\nlower: {density: -1, susceptibility: 0}\n"
    "region: [0, 9, 0, 9]\ncolumn: {easting: X, value: 4}\ndate: 2018-05-14\nmagnetisation: 60,10\n"
    "surveys:\n- b.csv\n- data: c.csv\n  component: [gdd, gne=Txy]\n  height: 80\n"
    "contrast: {ore: {density: -0.3+-0.05}}\ninside: [a.ts=0.1..0.4]\nbedding: 60/135\n"
)
STORED = {"data": Path("/a.csv"), "cell_size": 50.0, "upper": 0.5, "style": "compact", "seed": 1}
FIXED_WIDTHS = "DATAA{n:<3}{x:10.1f}{y:10.1f}{lon:9.4f}{lat:9.4f}  1  2{v:9.2f}"

# For each parser, how it is called and its sound files. Sidecars follow the file that is read.
# fmt: off
PARSERS = {
    "tables": (read_survey, [{"a.csv": text} for text in (
        "easting,northing,upward,gz_mgal,sigma\n" + rows("{x},{y},{z},{v:.3f},0.1"),
        '# CRS: EPSG:32751\n# nodata = -99\n"X (ft)";"Y (ft)";"TMI (nT)"\n'
        + rows("{x};{y};{v:.2f}").replace(".", ","),
        "Survey of 2018\nlon\tlat\theight\tbouguer\ndeg\tdeg\tm\tmGal\n"
        + rows("{lon:.5f}\t{lat:.5f}\t{z}\t{v:.2f}"),
        "/ X Y Z Gzz Gne\nLine 10\n" + rows("{x} {y} {z} {v:.2f} *") + "Tie 20\n1 2 3 4 5\n",
        "latitude,longitude,date,mag\n" + rows("23°2{n}'10\"S,125 0{n} 00 E,2018-05-14,{v:.1f}"),
        rows("{x} {y} {v:.3e}", 30),
        "gapvalue 999\nnumber_of_gridpoints 6\nlatitude_parallels 2\nlongitude_parallels 3\n"
        "height_over_ell 10 m\nlongitude latitude gravity_anomaly\n[deg.] [deg.] [mgal]\n"
        "end_of_head ===\n" + rows("{lon:.4f} {lat:.4f} {v:.2f}"),
    )]),
    "ubc_data": (read_survey, [{"a.obs": text} for text in (
        "6 ! readings\n" + rows("{x} {y} {z} {v:.3f} 0.1"),
        "65 25 50000\n65 25 1\n6\n" + rows("{x} {y} {z} {v:.3f} 1"),
        "65 25 50000\n0 0 0\n6\n" + rows("{x} {y} {z} 90 0 {v:.3f} 1"),
        "datacomp=zz,xy\n6\n" + rows("{x} {y} {z} {v:.3f} {n} 1 1"),
        "6\n" + rows("{x} {y} {z}"),
    )]),
    "ubc_mesh": (lambda path, _: io.read_mesh(path), [
        {"a.msh": "4 3 2\n500000 7000000 400\n100 2*50 100\n3*50\n10 20 ! layers\n"},
        {"a.msh": "2 2 2\n0 0 0\n1 1 2 2 3 3\n"},
    ]),
    "ubc_model": (read_model, [{"a.mod": "0.1\n-100\n2d-1\n0 ! c\n"}, {"a.fld": "1 2 3\n" * 4}]),
    "gdf2": (read_survey, [
        {"a.dat": rows(FIXED_WIDTHS), "a.dfn": DEFINITIONS},
        {"a.dfn": DEFINITIONS, "a.dat": rows("A,{x},{y},{lon},{lat},1,2,{v:.2f}")},
    ]),
    "projections": (read_survey, [
        {"a.dat": rows(FIXED_WIDTHS), "a.dfn": DEFINITIONS, "a.met": PROJECTION},
        {"a.gxf": GXF + GXF_PROJECTION + "#GRID\n1 2 3\n4 5 6\n"},
    ]),
    "gxf": (read_survey, [
        {"a.gxf": GXF + "#GRID\n1.1 2 3\n4 -7 6\n"},
        {"a.gxf": GXF + '#GTYPE\n1\n#GRID\n&()\n"(*\n'},
    ]),
    "text_grids": (read_survey, [
        {"a.asc": "ncols 3\nnrows 2\nxllcorner 995\nyllcorner 1995\ncellsize 10\nNODATA_value -9\n"
                  "4 5 -9\n1.1 2 3\n"},
        {"a.grd": "DSAA\n3 2\n1000 1020\n2000 2010\n1 6\n1.1 2 3\n4 5 6\n"},
    ]),
    "geosoft": (read_survey, [
        {"a.grd": geosoft_grid(*form), "a.grd.xml": SIDECAR}
        for form in ((8, 2, False), (4, 2, True), (2, 1, False), (1, 0, True))
    ]),
    "drill_tables": (read_known, [
        *({name: DRILLED[name]} | DRILLED for name in DRILLED),
        {"logs.csv": "easting;northing;depth (ft);density (kg/m3)\n" + rows("{x};{y};{n};2{z}")},
    ]),
    "wireframes": (read_known, [
        {"inside.obj": "g a\n" + "".join(f"v {x} {y} {z}\n" for x, y, z in TIPS)
                       + "".join(f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in FACES)},
        {"inside.ts": 'GOCAD TSurf 1\nAXIS_UNIT "m" "m" "m"\nZPOSITIVE Elevation\n'
                      + "".join(f"VRTX {n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(TIPS))
                      + "".join(f"TRGL {a} {b} {c}\n" for a, b, c in FACES) + "END\n"},
        {"above.stl": "solid\n" + "".join(
            "facet normal 0 0 1\nouter loop\n"
            + "".join(f"vertex {x} {y} {z}\n" for x, y, z in face)
            + "endloop\nendfacet\n" for face in CORNERS)},
        {"below.stl": bytes(80) + struct.pack("<I", 4)
                      + b"".join(struct.pack("<12x9f2x", *np.ravel(face)) for face in CORNERS)},
        {"below.dxf": "0\nSECTION\n2\nENTITIES\n" + "".join("0\n3DFACE\n8\nore\n" + "".join(
            f"1{n}\n{x}\n2{n}\n{y}\n3{n}\n{z}\n" for n, (x, y, z) in enumerate([*face, face[2]])
        ) for face in CORNERS) + "0\nENDSEC\n0\nEOF\n"},
        {"inside.omf": omf_file(TIPS, FACES)},
        {"above.csv": "x,y,elevation\n" + rows("{x},{y},3{n}0", 9)},
    ]),
    "polygons": (read_known, [
        {"outcrop.json": json.dumps({"features": [{"properties": {"rock": "ore"}, "geometry": {
            "type": "Polygon", "coordinates": [CORNERS[0]]}}]}, indent=0)},
        {"outcrop.csv": "id,x,y\n" + rows("7,{x},{y}")},
        {"outcrop.dxf": "0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n100\nAcDbEntity\n"
                        "100\nAcDbPolyline\n70\n1\n"
                        + "".join(f"10\n{x}\n20\n{y}\n42\n0.1\n" for x, y, _ in CORNERS[0])
                        + "0\nENDSEC\n0\nEOF\n"},
    ]),
    "settings": (read_settings, [
        {"a.yaml": SETTINGS}, {"a.yaml": format_config(STORED, {"upper": 0.5})},
    ]),
}
# fmt: on


def damaged_text(text, draw, parser):
    lines, at = text.split("\n"), draw.randrange(len(text) + 1)
    line = draw.randrange(len(lines))
    kind = draw.randrange(12)
    if kind < 5 and (found := list(re.finditer(r"-?[\d.]+" if kind < 4 else r"\w+", text))):
        word = draw.choice(found)
        new = draw.choice(NUMBERS if kind < 4 else [*WORDS, *(other[0] for other in found)])
        if kind == 0 and len(word[0]) > 1 and len(new) < 99:
            return text.replace(word[0], new)
        return text[: word.start()] + new + text[word.end() :]
    if kind < 7:
        return text[:at] + draw.choice(WORDS) * draw.choice([1, 1, 1, 2, 3000]) + text[at:]
    if kind == 7:
        return text[:at] + draw.choice(["", text[at + 1 :], text[at + draw.randrange(20) :]])
    if kind == 8:
        del lines[line : line + draw.choice([1, 1, 5])]
    elif kind == 9:
        lines.insert(line, draw.choice(lines))
    elif parser == "settings":
        value = draw.choice(["{}", "{}", "[{}]", "[{}, {}]", "{},{}", "{{density: {}}}", "{}%"])
        words = draw.choices(NUMBERS if kind == 10 else NUMBERS + WORDS, k=2)
        lines.insert(0, f"{draw.choice(list(OPTIONS))}: {value.format(*words)}")
    else:
        lines[line] += draw.choice(" ,") + draw.choice(NUMBERS)
    return "\n".join(lines)


def damaged_bytes(content, draw):
    at = draw.choice([4 * draw.randrange(19), 512 + 4 * draw.randrange(12), len(content) // 2])
    new = draw.choice([*EXTREMES, draw.randbytes(1), draw.randbytes(8)])
    return content[:at] + new + (content[at + len(new) :] if draw.random() < 0.95 else b"")


def read_damaged(parser, seed, folder, *, faults=(1, 1, 2, 3, 6)):
    draw = random.Random(seed)
    read, samples = PARSERS[parser]
    files = dict(draw.choice(samples))
    for _ in range(draw.choice(faults)):
        name = draw.choice([next(iter(files)), *files])
        if isinstance(files[name], str):
            files[name] = damaged_text(files[name], draw, parser)
        else:
            files[name] = damaged_bytes(files[name], draw)
    for old in folder.iterdir():
        old.unlink()
    encoding = draw.choice(["utf-8"] * 8 + ["utf-16", "cp1252"])
    for name, content in files.items():
        is_text = isinstance(content, str)
        (folder / name).write_bytes(content.encode(encoding, "replace") if is_text else content)
    read(folder / next(iter(files)), draw.choice)


@contextmanager
def strictly():
    """With the cap on memory, as a small container has it, and with warnings as errors."""
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 2 * MEMORY_CAP, before[1]))
    try:
        with (
            mock.patch("focusinv.system.machine.available_memory", lambda: MEMORY_CAP),
            mock.patch("sys.unraisablehook") as printed,
            warnings.catch_warnings(action="error", category=RuntimeWarning),
        ):
            yield
        assert not printed.called, printed.call_args[0][0].exc_value
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's")
@pytest.mark.parametrize("parser", PARSERS)
def test_damaged_files_are_read_or_refused(parser, tmp_path):
    # PROJ searches its database for each definition, which is slow.
    refused, seeds = (
        0,
        range(
            {"projections": 12, "drill_tables": 50, "wireframes": 50, "polygons": 30}.get(
                parser, 150
            )
        ),
    )
    with strictly():
        for seed in seeds:
            try:
                read_damaged(parser, seed, tmp_path)
            except InputError:
                refused += 1
    # Damage that is always or never refused would test little.
    assert 0.05 < refused / len(seeds) < 0.95


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.gxf": GXF.replace("ROWS\n2", "ROWS\n-1e308") + "#GRID\n1 2 3\n"}, "rows"),
        ({"a.gxf": GXF.replace("400000", "1e308") + "#GRID\n1 2 3\n4 5 6\n"}, "header is damaged"),
        ({"a.dat": "A,1,2\n", "a.dfn": "DEFN 1 ST=RECD,RT=DATA;RT:A4;"}, "easting"),
        ({"a.asc": "DSAA\n2 1\n0 9\n0 9\n1 6\n1 ٣\n"}, "expected a number"),
    ],
)
def test_damage_that_long_runs_have_found(files, words, tmp_path):
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        io.read_survey(tmp_path / next(iter(files)))


def search(parser, seconds, first_seed="1000"):
    """Print the first seed of each kind of failure, and any seed that takes over a second."""
    seen, end = set(), time.monotonic() + float(seconds)
    with tempfile.TemporaryDirectory() as folder, strictly():
        for seed in itertools.count(int(first_seed)):
            if (start := time.monotonic()) > end:
                break
            try:
                with suppress(InputError):
                    read_damaged(parser, seed, Path(folder))
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if "src/focusinv" in frame.filename][-1]
                if (kind := (type(error).__name__, ours.filename, ours.lineno)) not in seen:
                    print(parser, seed, *kind, str(error)[:100], flush=True)
                seen.add(kind)
            if (taken := time.monotonic() - start) > 1:
                print(parser, seed, f"took {taken:.0f} s", flush=True)
    print(f"{parser}: {seed - int(first_seed):,} files, and {len(seen)} kinds of failure")


if __name__ == "__main__":
    search(*sys.argv[1:])
