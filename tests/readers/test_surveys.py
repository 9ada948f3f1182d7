import struct

import numpy as np
import pyproj
import pytest
import rasterio
import trimesh

from benchmarks.roof_scenes import write_cloud
from sunclad.model.errors import InputError
from sunclad.readers.formats import read_model
from sunclad.readers.point_cloud import open_cloud, read_points
from sunclad.readers.raster import open_raster, read_heights
from sunclad.readers.survey import Grid
from tests.helpers import real

POINTS = np.array(
    [[85000.125, 5447000.5, -1.25], [85010.5, 5447000.25, 3.5], [85004.75, 5447008.001, 6.125]]
)
GRID = """NCOLS 3
NROWS 2
XLLCENTER 85000.25
YLLCENTER 447000.25
CELLSIZE 0.5
NODATA_VALUE -99
1 2.5 -99
-4.25 5 6
"""


def points_in(path):
    [(points, classes)] = read_points(open_cloud(path))
    return points, classes.tolist()


def lines(row):
    return "".join(row.format(x=x, y=y, z=z, n=n) + "\n" for n, (x, y, z) in enumerate(POINTS, 1))


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        (lines("{x} {y} {z}"), [0, 0, 0]),
        (lines("  {x}\t{y}\t{z}").replace(".", ","), [0, 0, 0]),
        (lines("{x}, {y}, {z}, 255") + "nan, nan, nan, 0\n", [0, 0, 0]),
        ("3\n" + lines("{x} {y} {z} -1200 9 9 9"), [0, 0, 0]),
        ("//X;Y;Z;Classification\n3\n" + lines("{x};{y};{z};{n}.0").replace(".", ","), [1, 2, 3]),
        ("Site 4\nPoint,Northing,Easting,Elevation (m)\n" + lines("{n},{y},{x},{z}"), [0, 0, 0]),
    ],
    ids=["plain", "decimal commas", "no return", "leica", "cloudcompare", "surveyor"],
)
def test_lists_of_points(tmp_path, text, classes):
    (tmp_path / "a.xyz").write_text(text, encoding="utf-16", newline="\r\n")
    points, found = points_in(tmp_path / "a.xyz")
    assert (points.tolist(), found) == (POINTS.tolist(), classes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5\n" + lines("{x} {y} {z}"), "promises 5 points, and 3 follow"),
        (lines("{x} {y} {z}") + "85001.5 54", "line 4: .* should hold 3 values"),
        (lines("{x} {y} {z}") + "85001.5 5447001 n/a", "line 4: .* should hold numbers"),
        (lines("{x} {y} {z}") + "#N/A 5447001 2", "line 4: .* should hold numbers"),
        (lines("{n} {x} {y} {z}"), "first column numbers the points"),
        (lines('"{x:,}","{y:,}",{z}'), "no points"),
    ],
    ids=["count", "cut short", "word", "spreadsheet error", "ids", "thousands"],
)
def test_faulty_lists_are_explained(tmp_path, text, message):
    (tmp_path / "a.pts").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"a.pts.*{message}"):
        open_cloud(tmp_path / "a.pts")


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
def test_a_ply_cloud_keeps_its_millimetres_and_classes(tmp_path, form):
    header = (
        f"ply\nformat {form} 1.0\nelement vertex 3\nproperty double x\nproperty double y\n"
        "property double z\nproperty float scalar_Classification\nend_header\n"
    )
    packed = b"".join(struct.pack("<dddf", *point, n) for n, point in enumerate(POINTS, 1))
    path = tmp_path / "a.ply"
    path.write_bytes(
        header.encode() + (lines("{x} {y} {z} {n}").encode() if form == "ascii" else packed)
    )
    points, classes = points_in(path)
    assert (points.tolist(), classes) == (POINTS.tolist(), [1, 2, 3])
    with pytest.raises(InputError, match=r"points and no faces.*terrain\.surface"):
        read_model(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"a\.ply"):
        open_cloud(path)


def test_a_mesh_is_not_taken_for_a_cloud(tmp_path):
    trimesh.creation.box().export(tmp_path / "a.ply")
    with pytest.raises(InputError, match=r"mesh.*context\.models"):
        open_cloud(tmp_path / "a.ply")


def test_a_point_with_a_code_for_its_height_is_noise(tmp_path):
    (tmp_path / "a.xyz").write_text(lines("{x} {y} {z}") + "85001 5447001 -9999", encoding="utf-8")
    assert points_in(tmp_path / "a.xyz")[1] == [0, 0, 0, 7]


def test_a_las_header_that_hides_points_is_refused(tmp_path):
    path = write_cloud(tmp_path / "a.las", POINTS, [2, 2, 2])
    content = bytearray(path.read_bytes())
    struct.pack_into("<d", content, 179, 85005)  # the greatest x
    path.write_bytes(content)
    with pytest.raises(InputError, match="outside the extent in its header"):
        points_in(path)


@pytest.mark.parametrize("decimal", ".,")
def test_an_ascii_grid_agrees_with_gdal(tmp_path, decimal):
    path = tmp_path / "a.asc"
    path.write_text(GRID, encoding="ascii")
    with rasterio.open(path) as file:
        bounds, expected = tuple(file.bounds), file.read(1, masked=True).filled(np.nan)[::-1]
    path.write_text(GRID.replace(".", decimal), encoding="utf-8-sig")
    path.with_suffix(".prj").write_text(pyproj.CRS(28992).to_wkt("WKT1_ESRI"), encoding="ascii")
    tile = open_raster(path)
    assert (tile.bounds, tile.crs.to_epsg()) == (bounds, 28992)
    heights = read_heights(tile, Grid(*bounds[:2], 0.5, (2, 3)), tile.crs)
    assert np.array_equal(heights, expected, equal_nan=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID[:-3], "promises 6 heights, and 5 follow"),
        (GRID.replace("2.5", "n/a"), "line 7"),
        (lines("{x} {y} {z}"), "rename it to .xyz"),
    ],
    ids=["cut short", "word", "points"],
)
def test_faulty_grids_are_explained(tmp_path, text, message):
    (tmp_path / "a.asc").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"a.asc.*{message}"):
        open_raster(tmp_path / "a.asc")


def test_published_clouds_in_ply_and_text():
    for path in real("lidar", "roofn3d").glob("*.pts"):
        assert np.array_equal(points_in(path)[0], np.loadtxt(path))
    record = np.dtype([("xyz", "<f4", 3), ("normal", "<f4", 3), ("colour", "u1", 3)])
    for path in real("lidar", "city3d_ahn3").glob("*.ply"):
        body = path.read_bytes().partition(b"end_header\n")[2]
        assert np.array_equal(points_in(path)[0], np.frombuffer(body, record)["xyz"])


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_an_aerial_picture_is_not_taken_for_heights(tmp_path, dtype):
    path, transform = tmp_path / "a.tif", rasterio.Affine(0.5, 0, 85000, 0, -0.5, 447000)
    with rasterio.open(path, "w", "GTiff", 4, 4, 3, "EPSG:28992", transform, dtype) as file:
        file.write(np.full((3, 4, 4), 120, dtype))
    with pytest.raises(InputError, match=r"a\.tif: this is a picture"):
        open_raster(path)
