"""The drawings and the report of a round tower on a slope, and of a building of many façades."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely

import sunclad
from sunclad.geometry.triangles import prism
from sunclad.model.bend import Bend
from sunclad.model.module import Module
from sunclad.model.panels import Panels
from sunclad.model.report_data import ReportData, attitudes
from sunclad.model.scene import Scene, Surface, tilt_and_azimuth
from sunclad.model.system import Array, System
from sunclad.simulation.materials import bill_of_materials
from sunclad.writers.designs import saved_design
from sunclad.writers.elevations import elevations
from sunclad.writers.page_geometry import scene_data
from sunclad.writers.report import write_report

RADIUS_M, HEIGHT_M, COLUMNS, ROWS = 12.0, 52.0, 40, 40
ROUND_M = 2 * np.pi * RADIUS_M
SIZE_M = (1.722, 1.134)
PLACES = np.array([(1 + 1.88 * i, 4 + 1.2 * j) for j in range(ROWS) for i in range(COLUMNS)])


def round_wall():
    u, v = np.meshgrid(np.arange(0, ROUND_M + 0.25, 0.25), np.arange(0, HEIGHT_M + 0.25, 0.25))
    nodes = np.stack([-RADIUS_M * np.sin(u / RADIUS_M), RADIUS_M * np.cos(u / RADIUS_M), v], -1)
    bend, outline = Bend(nodes, np.zeros(2), 0.25, 0.01), shapely.box(0, 0, ROUND_M, HEIGHT_M)
    return Surface(
        "curved-1",
        nodes[0, 0],
        bend.axes_at(np.array([ROUND_M / 2, 0])),
        outline,
        shapely.box(20, 2, 50, 3),
        outline,
        bend=bend,
        ground_line=np.array([[0, 0], [ROUND_M / 2, 1.5], [ROUND_M, 0]]),
    )


def panels_on(wall, places, tilt=90.0):
    sin, cos = np.sin(np.radians(tilt)), np.cos(np.radians(tilt))
    axes = np.array([[1, 0, 0], [0, sin, -cos], [0, cos, sin]]) @ wall.axes_at(places)
    centres = wall.to_scene(np.insert(places, 2, 0.05 + SIZE_M[1] / 2 * cos, axis=1))
    return Panels(wall.id, centres, axes, np.tile(SIZE_M, (len(places), 1)))


def clad(result, scene, arrays):
    """Return a result with other panels, since only their drawing is tested."""
    panels = [
        replace(
            result.panels[0],
            surface=each.surface_id,
            corners=tuple(map(tuple, corners.tolist())),
            tilt=float(tilt),
            azimuth=float(azimuth),
            energy_kwh=300 - abs(azimuth - 180) + corners[0, 2],
        )
        for each in arrays
        for corners, tilt, azimuth in zip(
            each.corners, *tilt_and_azimuth(each.normals), strict=True
        )
    ]
    totals = {**result.totals, "panel_count": len(panels)}
    return replace(result, scene=scene, panels=tuple(panels), totals=totals, exhibits=None)


@pytest.fixture(scope="module")
def plain(house):
    return sunclad.evaluate(house, mounting="flush", workers=1)


@pytest.fixture(scope="module")
def tower(plain):
    wall = round_wall()
    scene = Scene(prism(shapely.Point(0, 0).buffer(RADIUS_M, 32), 0, HEIGHT_M), facades=(wall,))
    return clad(plain, scene, [panels_on(wall, PLACES, tilt=60)])


def test_a_round_wall_is_drawn_unrolled_with_its_ground(tower, tmp_path):
    folder = sunclad.save_result(tower, tmp_path / "out")
    space = ezdxf.readfile(folder / "elevation-curved-1.dxf").modelspace()
    drawn = np.array([list(line.vertices()) for line in space.query("LWPOLYLINE[layer=='PV']")])
    assert drawn.mean(axis=1) == pytest.approx(1000 * PLACES, abs=5)
    # They stand a third of a metre out, where the round is 3% longer than the wall.
    assert np.ptp(drawn[..., 0], axis=1) == pytest.approx(1722 / 1.028, abs=10)
    assert len(space.query("LWPOLYLINE[layer=='GROUND']")) == 1
    drawing = ET.parse(folder / "elevation-curved-1.svg")
    texts = [text.text for text in drawing.findall(".//{*}text")]
    assert "Elevation curved-1, unrolled" in texts
    assert (
        "1600 panels of 1722 \N{MULTIPLICATION SIGN} 1134, at tilt 60°, facing all round." in texts
    )
    assert drawing.find(".//*[@class='ground']") is not None
    again = elevations(sunclad.load_result(folder))[0].panels
    assert 1000 * np.array(again)[..., :2] == pytest.approx(drawn, abs=0.1)


def test_a_panel_over_the_seam_stays_whole(tower):
    panels = panels_on(tower.scene.facades[0], np.array([[0.05, 9], [ROUND_M - 0.3, 12]]))
    (elevation,) = elevations(clad(tower, tower.scene, [panels]))
    assert np.ptp(elevation.panels, axis=1)[:, :2] == pytest.approx(np.tile(SIZE_M, (2, 1)), 0.02)


def test_openings_follow_the_wall(tower):
    corners = np.reshape(scene_data(tower.scene)["windows"]["corners_cm"], (-1, 3)) / 100
    assert len(corners) > 30
    assert np.hypot(*corners[:, :2].T) == pytest.approx(RADIUS_M + 0.04, abs=0.02)


def test_supports_along_a_curve_are_one_line():
    array = Array(panels_on(round_wall(), PLACES, tilt=60), Module())
    _, supports, *_ = bill_of_materials(System((array,)), 0, 1.2)
    assert supports.description == "Supports at tilt 60°, facing all round"
    assert supports.quantity == len(PLACES)
    arc = attitudes(np.array([80, 85, 90]), np.array([350, 20, 5]))
    assert arc == "tilt 80 to 90°, azimuth 350 to 20°"


def test_fifty_alternatives_make_a_light_page(tower, optimised, tmp_path):
    shown, random = saved_design(tower), np.random.default_rng(1)
    assert len(shown.groups) == 1
    others = []
    for number in range(101, 151):
        panels = panels_on(tower.scene.facades[0], PLACES + random.random(2) / 9, number - 70)
        others.append(replace(saved_design(clad(tower, tower.scene, [panels])), id=number))
    front = tuple(replace(optimised.front[0], id=each.id) for each in others)
    result = replace(tower, front=front, exhibits=ReportData(alternatives=tuple(others)))
    write_report(tmp_path / "report.html", result)
    assert (tmp_path / "report.html").stat().st_size < 2.5e6


def test_the_page_gives_each_panel_its_own_direction(tower, opened):
    with opened(tower) as page:
        assert page.inner_text("h1") == "1,600 panels on the curved façade"
        assert "unrolled" in page.inner_text("#elevations figcaption")
        assert page.locator("#elevations .ground").count() == 1
        for row in (5, 17, 30):
            shape = page.locator("#elevations .panel").nth(row)
            left, width = shape.evaluate("(path) => [path.getBBox().x, path.getBBox().width]")
            assert left + width / 2 == pytest.approx(PLACES[row, 0], abs=0.02)
            shape.scroll_into_view_if_needed()
            page.wait_for_timeout(200)
            shape.hover()
            azimuth = tower.panels[row].azimuth
            assert page.inner_text("#tooltip").endswith(f"tilt 60°, azimuth {azimuth:.0f}°")


def test_many_facades_share_a_dozen_sheets(plain, tmp_path):
    axes, walls = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]), []
    for number in range(1, 61):
        outline = shapely.box(0, 0, 2 + number % 7, 3 + number % 5)
        origin = np.array([10.0 * number, 0, 0])
        walls.append(Surface(f"south-{number}", origin, axes, outline, shapely.Polygon(), outline))
    two = np.array([[1.0, 1], [1, 2.2]])
    arrays = [panels_on(wall, two[: 1 + (wall.id == "south-40")]) for wall in walls]
    result = clad(plain, Scene(plain.scene.building, facades=tuple(walls)), arrays)
    folder = sunclad.save_result(result, tmp_path / "out")
    drawings = [ET.parse(path) for path in folder.glob("elevation-*.svg")]
    assert len(drawings) == 12
    assert (folder / "elevation-south-40.svg").exists()
    assert sum(len(each.findall(".//*[@class='panel']")) for each in drawings) == 61
    count = 0
    for path in folder.glob("elevation-*.dxf"):
        space = ezdxf.readfile(path).modelspace()
        shapes, panels = (
            [shapely.Polygon(line.vertices()) for line in space.query(f"*[layer=='{layer}']")]
            for layer in ("WALL", "PV")
        )
        whole = shapely.union_all(shapes)
        assert whole.area == pytest.approx(sum(shape.area for shape in shapes))
        count += whole.contains(panels).sum()
    assert count == 61
