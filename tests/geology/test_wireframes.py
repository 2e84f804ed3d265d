"""Wireframes, surfaces and polygons, as other programs save them."""

import gzip
import json
import re
import struct

import ezdxf
import numpy as np
import omf
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from ezdxf.render import MeshBuilder

from focusinv import Mesh
from focusinv.domain.shares import share_beside, share_inside
from focusinv.errors import InputError, TooLargeError
from focusinv.io.geology.polygons import read_polygons
from focusinv.io.geology.site import Site
from focusinv.io.geology.wireframes import read_solid, read_surface
from focusinv.io.reading import limits

WEST, SOUTH = 458_000, 7_563_000
MESH = Mesh.regular(
    west=WEST, south=SOUTH, top=0, cell_size=50, layer_thickness=50, shape=(4, 4, 4)
)
LOW, HIGH = (WEST + 25, SOUTH + 50, -150), (WEST + 125, SOUTH + 175, -30)
VOLUME = 100 * 125 * 120


def site(**more):
    return Site("EPSG:28354", None, (MESH.easting_edges, MESH.northing_edges), **more)


def volume(source):
    return share_inside(read_solid(source, site()), MESH).sum() * 50**3


def gocad(frame, system="", scale=(1, 1, 1)):
    points = (frame.vertices * scale).tolist()
    lines = [f"PVRTX {10 + n} {x} {y} {z} 0.5" for n, (x, y, z) in enumerate(points)]
    lines += [f"ATOM {30 + n} {10 + n}" for n in range(len(points))]
    lines += [f"TRGL {a + 10} {b + 30} {c + 10}" for a, b, c in frame.triangles]
    return (
        f"GOCAD TSurf 1\nHEADER {{\nname: pipe\n}}\n{system}TFACE\n" + "\n".join(lines) + "\nEND\n"
    )


def stl(frame):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join(f"  vertex {x:e} {y:.9e} {z}\n" for x, y, z in corners)
        + " endloop\nendfacet\n"
        for corners in frame.vertices[frame.triangles].tolist()
    )
    return "solid pipe\n" + "".join(facets) + "endsolid\n"


def binary_stl(frame):
    facets = frame.vertices[frame.triangles].reshape(-1, 9)
    body = b"".join(struct.pack("<12fH", 0, 0, 0, *facet, 0) for facet in facets)
    return b"solid pipe".ljust(80) + struct.pack("<I", len(facets)) + body


def test_each_plain_format_gives_the_same_solid(box, as_obj, save):
    frame = box(LOW, HIGH)
    system = 'AXIS_UNIT "ft" "ft" "ft"\nZPOSITIVE Depth\n'
    obj = as_obj(frame)
    next_zone = pyproj.Transformer.from_crs(28354, 28353).transform(*frame.vertices.T)
    for content in (
        obj,
        re.sub(r"f (\d) (\d) (\d)", lambda m: f"f {m[1]}/1/1 {int(m[2]) - 9} {m[3]}//2", obj),
        obj.replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(gocad(frame).encode()),
        gocad(frame, system, np.array([1, 1, -1]) / 0.3048),
        gocad(frame, 'AXIS_UNIT "ft" "ft" "m"\n', np.array([1, 1, 0.3048]) / 0.3048),
        "# CRS: EPSG:28353\n" + as_obj(frame._replace(vertices=np.transpose(next_zone))),
        stl(frame),
        binary_stl(frame),
    ):
        assert volume(save(content)) == pytest.approx(VOLUME, rel=2e-3)


@pytest.mark.parametrize("kind", ["render_3dfaces", "render_polyface", "render_mesh"])
def test_a_dxf_is_read_through_its_blocks_and_by_layer(box, tmp_path, kind):
    drawing, frame, builder = ezdxf.new(), box((0, 0, 0), (50, 125, 120)), MeshBuilder()
    builder.add_mesh(frame.vertices.tolist(), frame.triangles.tolist())
    getattr(builder, kind)(drawing.blocks.new("lens"))
    drawing.modelspace().add_blockref("lens", LOW, {"xscale": 2, "layer": "Ore"})
    drawing.modelspace().add_3dface([(0, 0, 0), (1, 0, 0), (0, 1, 0)], {"layer": "topo"})
    drawing.saveas(tmp_path / "a.dxf", fmt="bin" if kind == "render_mesh" else "asc")
    assert volume(tmp_path / "a.dxf#ore") == pytest.approx(VOLUME, rel=2e-3)
    with pytest.raises(InputError, match=r"not closed.*'Ore', 'topo': choose one with a\.dxf#NAME"):
        volume(tmp_path / "a.dxf")


@pytest.mark.filterwarnings("ignore:__array_wrap__")
def test_omf_surfaces_are_where_the_omf_package_puts_them(box, tmp_path):
    frame = box(LOW, HIGH)
    solid = omf.SurfaceGeometry(
        vertices=frame.vertices - (WEST, SOUTH, 7), triangles=frame.triangles, origin=[0, SOUTH, 7]
    )
    grid = omf.SurfaceGridGeometry(
        tensor_u=[100.0, 100], tensor_v=[200.0], origin=[0, SOUTH, 0], offset_w=[0.0, -50, -100] * 2
    )
    elements = [omf.SurfaceElement(name=n, geometry=g) for n, g in (("ore", solid), ("top", grid))]
    omf.OMFWriter(omf.Project(origin=[WEST, 0, 0], elements=elements), str(tmp_path / "a.omf"))
    assert volume(tmp_path / "a.omf#ore") == pytest.approx(VOLUME, rel=2e-3)
    above = share_beside(read_surface(tmp_path / "a.omf#top", site()), MESH, above=True)
    np.testing.assert_allclose(above.sum(axis=0) * 50, [[12.5, 37.5, 62.5, 87.5]] * 4, atol=0.1)


def test_a_gap_is_refused_with_its_place(box, as_obj, save):
    frame = box(LOW, HIGH)
    walls = frame.triangles[(frame.vertices[frame.triangles, 2] < -30).any(axis=1)]
    with pytest.raises(InputError, match=r"gap at 458075.0 east, 7563112.5 north and -30.0 up"):
        volume(save(as_obj(frame._replace(triangles=walls))))


def test_flaws_of_saving_are_no_gaps(box, as_obj, save):
    frame = box(LOW, HIGH)
    corners = frame.vertices[frame.triangles].reshape(-1, 3)
    apart = corners + np.random.default_rng(0).uniform(-2e-3, 2e-3, corners.shape)
    a, b, c = frame.triangles[0]
    on_edge = np.vstack([frame.vertices, 0.3 * frame.vertices[a] + 0.7 * frame.vertices[b]])
    for vertices, triangles in (
        (apart, np.arange(36).reshape(-1, 3)),
        (frame.vertices, np.vstack([frame.triangles, frame.triangles[:3]])),
        (frame.vertices, np.vstack([frame.triangles, frame.triangles[:, ::-1]])),
        (on_edge, np.vstack([frame.triangles[1:], [a, 8, c], [8, b, c]])),
    ):
        flawed = frame._replace(vertices=vertices, triangles=triangles)
        assert volume(save(as_obj(flawed))) == pytest.approx(VOLUME, rel=2e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n", "beyond the 3"),
        ("v 0 0 0\nv 1 0\n", "Line 2"),
        ("v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "blank"),
        ("GOCAD PLine 1\nVRTX 1 0 0 0\nEND\n", "PLine with no triangles"),
        ("GOCAD TSurf 1\nVRTX 1 0 0 0\nTRGL 1 2 3\n", "Line 3"),
        ("0\nSECTION\n2\nENTITIES\n0\n3DFACE\n10\n", "cut short"),
        (b"\x84\x83\x82\x81OMF-v0.9.0", "cut short"),
        ("x,y,z\n1,2,3\n", "no wireframe"),
    ],
)
def test_a_broken_wireframe_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        volume(save(content))


def test_limits_of_size_hold_before_the_work(box, as_obj, save, tmp_path, monkeypatch):
    drawing = ezdxf.new()
    drawing.blocks.new("0").add_3dface([(0, 0, 0), (1, 0, 0), (0, 1, 0)])
    for level in range(1, 10):
        block = drawing.blocks.new(str(level))
        for _ in range(10):
            block.add_blockref(str(level - 1), (0, 0, 0))
    drawing.modelspace().add_blockref("9", (0, 0, 0))
    drawing.saveas(tmp_path / "copies.dxf")
    with pytest.raises(TooLargeError):
        volume(tmp_path / "copies.dxf")
    monkeypatch.setattr(limits, "MAX_TRIANGLES", 11)
    for write in (as_obj, gocad, stl, binary_stl):
        with pytest.raises(TooLargeError, match="12 triangles"):
            volume(save(write(box(LOW, HIGH))))


def test_a_grid_and_its_points_give_one_surface_to_the_edge_of_their_cells(tmp_path):
    depth = np.tile([60.0, 60, 90, 90], (4, 1))
    places = {"northing": MESH.northing, "easting": MESH.easting}
    grid = xr.Dataset(
        {"upward": (tuple(places), -depth), "depth": (tuple(places), depth + 7)}, places
    )
    grid["ground"] = grid.upward + grid.depth
    bands = {"width": 4, "height": 4, "count": 3, "dtype": "float32", "crs": "EPSG:28354"}
    corner = rasterio.Affine(50, 0, WEST, 0, -50, SOUTH + 200)
    with rasterio.open(tmp_path / "a.tif", "w", transform=corner, **bands) as file:
        file.write(grid[["depth", "upward", "ground"]].to_array().values)
        file.descriptions = "depth", "upward", "ground"
    grid.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    grid.to_dataframe().to_csv(tmp_path / "a.csv")
    for name in ("a.nc", "a.csv", "a.tif", "a.nc#depth", "a.csv#depth"):
        surface = read_surface(tmp_path / name, site(ground=lambda east, north: 0 * east + 7))
        found = share_beside(surface, MESH, above=True).sum(axis=0) * 50
        np.testing.assert_allclose(found, [[60, 63.75, 86.25, 90]] * 4, atol=0.1)


@pytest.mark.parametrize("header", ["top,base", "dem,topography"])
def test_a_surface_with_two_columns_of_heights_says_how_to_choose(save, header):
    path = save(f"easting,northing,{header}\n0,0,1,2\n50,0,1,2\n0,50,1,2\n", "a.csv")
    with pytest.raises(InputError, match=r"Or choose with a\.csv#NAME\.$"):
        read_surface(path, site())


def test_each_format_of_polygons_gives_the_same_area(save, tmp_path):
    ring = np.array([[0, 0], [150, 0], [150, 50], [50, 100], [0, 0]]) + np.array([WEST, SOUTH])
    to_degrees = pyproj.Transformer.from_crs(28354, 4326, always_xy=True)
    degrees = np.column_stack(to_degrees.transform(*ring.T))
    features = [
        {
            "properties": {"rock": name},
            "geometry": {"type": "Polygon", "coordinates": [own.tolist()]},
        }
        for name, own in (("granite", degrees), ("shale", degrees + 1e-3))
    ]
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline(ring[:-1].tolist(), close=True)
    drawing.saveas(tmp_path / "a.dxf")
    for name in ("a.shp", "a.gpkg"):
        shapes = shapely.to_wkb([shapely.Polygon(degrees)])
        pyogrio.raw.write(tmp_path / name, shapes, [], [], geometry_type="Polygon", crs="EPSG:4326")
    for source in (
        f"{save(json.dumps({'features': features}), 'a.json')}#Granite",
        save("id;Easting;Northing\n" + "".join(f"7;{x},0;{y}\n" for x, y in ring[:-1]), "a.csv"),
        save("id,lon,lat\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(degrees)), "b"),
        save("".join(f"{x} {y}\n" for x, y in ring), "a.xy"),
        save("4,1\n" + "".join(f"{x},{y}\n" for x, y in ring[:-1]), "a.bln"),
        save(
            "".join(
                f"{x} {y}\n" + ">\n" * (n == 2) for n, (x, y) in enumerate(ring[[0, 1, 2, 0, 2, 3]])
            ),
            "b.xy",
        ),
        *(tmp_path / name for name in ("a.dxf", "a.shp", "a.gpkg")),
    ):
        share = read_polygons(source, site()).shares(MESH.easting_edges, MESH.northing_edges)
        assert share.sum() * 50**2 == pytest.approx(shapely.Polygon(ring).area, rel=1e-3), source


def test_the_island_of_a_hatch_is_left_out(tmp_path):
    drawing, square = ezdxf.new(), np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    hatch = drawing.modelspace().add_hatch()
    for ring in (150 * square, 50 + 50 * square):
        hatch.paths.add_polyline_path((ring + np.array([WEST, SOUTH])).tolist())
    drawing.saveas(tmp_path / "a.dxf")
    share = read_polygons(tmp_path / "a.dxf", site()).shares(
        MESH.easting_edges, MESH.northing_edges
    )
    assert share[1, 1] == 0 and share.sum() == pytest.approx(8)
