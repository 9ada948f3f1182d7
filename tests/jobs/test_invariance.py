"""The answer belongs to the building, not to the way that its file was written."""

import numpy as np
import pytest
import shapely

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import prism
from tests.helpers import edited_epw, turned, write_obj

PLAN = shapely.Polygon([(0, 0), (8, 0), (8, -5), (13, -5), (13, 6), (0, 6)])
PARTS = {
    "walls": prism(PLAN, 0, 6),
    "windows": scenes.south_windows((1, 5), (3.0,)),
    "neighbours": scenes.box(-6, -22, 9, -14, 11),
    "trees": scenes.ball(3, -7, 4, 2),
}


def evaluate(folder, change=lambda triangles: triangles, north=0, **building):
    write_obj(folder / "a.obj", **{name: change(part) for name, part in PARTS.items()})
    np.savetxt(folder / "load.csv", scenes.working_day_demand(5))
    settings = {
        "site": {"weather": scenes.GOLDEN, "north": north},
        "building": {"model": "a.obj", "units": "m", "facades": ["south", "west"]} | building,
        "demand": {"file": "load.csv"},
    }
    return sunclad.evaluate(sunclad.make_study(settings, folder), tilt=50, pan=20, gap_v=0.6)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return evaluate(tmp_path_factory.mktemp("plain"))


def assert_same(found, plain, change):
    assert found.totals == pytest.approx(plain.totals, rel=1e-3)
    assert [panel.surface for panel in found.panels] == [panel.surface for panel in plain.panels]
    expected = change(np.array([panel.corners for panel in plain.panels]))
    tolerance = 1e-4 * np.ptp(expected, axis=(0, 1)).max()
    assert np.array([panel.corners for panel in found.panels]) == pytest.approx(
        expected, abs=tolerance
    )


@pytest.mark.parametrize(("units", "scale"), [("mm", 1000), ("ft", 1 / 0.3048), ("in", 1 / 0.0254)])
def test_units(tmp_path, plain, units, scale):
    assert_same(evaluate(tmp_path, lambda t: t * scale, units=units), plain, lambda t: t * scale)


@pytest.mark.parametrize("share", [0.5, 1.0])
def test_flipped_normals_in_any_order(tmp_path, plain, share):
    rng = np.random.default_rng(7)

    def flip(triangles):
        flipped = (rng.random(len(triangles)) < share)[:, None, None]
        return rng.permutation(np.where(flipped, triangles[:, ::-1], triangles))

    assert_same(evaluate(tmp_path, flip), plain, lambda points: points)


def test_map_coordinates(tmp_path, plain):
    def move(points):
        return points + np.array([500_000, 9_000_000, 650])

    assert_same(evaluate(tmp_path, move), plain, move)


@pytest.mark.parametrize("north", np.random.default_rng(3).uniform(-180, 180, 3).round(2))
def test_turning_with_north(tmp_path, plain, north):
    found = evaluate(tmp_path, lambda t: turned(t, north), north=float(north))
    assert_same(found, plain, lambda t: turned(t, north))
    assert found.panels[0].azimuth == pytest.approx(plain.panels[0].azimuth, abs=0.01)


def test_y_up(tmp_path, plain):
    def tip(points):
        return points[..., [0, 2, 1]] * [1, 1, -1]

    assert_same(evaluate(tmp_path, tip, up="y"), plain, tip)


def test_south_of_the_equator_the_north_wall_wins(tmp_path, study_file):
    rows = [line.split(",") for line in scenes.GOLDEN.read_text("latin-1").splitlines()[8:]]

    def half_a_year_later(hour, row):
        row[6:] = rows[(hour + 182 * 24) % 8760][6:]

    path = edited_epw(
        scenes.GOLDEN, tmp_path / "s.epw", half_a_year_later, "-39.74,-105.18,-7,1829"
    )
    study = sunclad.load_study(study_file(site={"weather": path}, building={"facades": None}))
    result = sunclad.evaluate(study, mounting="flush")
    assert next(iter(result.design)) == "north"
    assert "south" not in result.design
    assert max(result.panels, key=lambda panel: panel.energy_kwh).azimuth == 0
