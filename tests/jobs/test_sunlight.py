import numpy as np
import pytest
import rhino3dm
import trimesh

import sunclad
from benchmarks import scenes
from benchmarks.sunlight import errors, round_tower, site_of
from sunclad.geometry.cells import cut_into_cells
from sunclad.geometry.triangles import from_quads, joined, normals_and_areas
from sunclad.jobs.sunlight import sunlight_on
from sunclad.model.scene import Scene
from tests.helpers import turned, write_obj

BOX = scenes.box(0, 0, 12, 8, 7)


def test_the_map_of_a_curved_building_agrees_with_radiance():
    found = errors(site_of(round_tower(), sunlight={"cell_m": 1}), 150)
    assert len(found) > 120
    assert np.mean(abs(found) < 0.03) >= 0.95


@pytest.mark.parametrize("seed", range(4))
def test_cells_cover_any_triangles_once(seed):
    triangles = np.random.default_rng(seed).normal(0, 2, (30, 3, 3))
    cells = cut_into_cells(triangles, 0.4)
    normals, areas = normals_and_areas(from_quads(cells.faces))
    drawn_m2 = np.bincount(cells.cell_of_face.repeat(2), areas)
    assert cells.areas_m2.sum() == pytest.approx(normals_and_areas(triangles)[1].sum(), rel=1e-4)
    assert drawn_m2 == pytest.approx(cells.areas_m2, rel=1e-3, abs=1e-9)
    assert (
        np.vecdot(normals, cells.normals[cells.cell_of_face.repeat(2)])[areas > 1e-9].min() > 0.999
    )
    assert cells.areas_m2.max() < (1.5 * 0.4) ** 2


@pytest.mark.parametrize(
    ("building", "area_m2"),
    [
        (BOX, 96 + 280),
        (BOX[:, ::-1], 96 + 280),
        (BOX[BOX[:, :, 2].max(axis=1) > 0], 96 + 280),
        (joined([BOX, scenes.box(2, 2, 6, 6, 10, 5)]), 96 + 280 + 48),
        (
            joined([BOX, from_quads(np.array([[[2.0, -2, 4], [6, -2, 4], [6, 0, 4], [2, 0, 4]]]))]),
            376 + 16,
        ),
    ],
    ids=["a box", "inside out", "no floor", "overlapping solids", "a canopy has two sides"],
)
def test_only_the_outside_is_mapped(building, area_m2):
    assert sunlight_on(site_of(Scene(building))).totals["area_m2"] == pytest.approx(area_m2)


def test_periods_add_up_and_a_roof_gets_the_weather_files_light():
    def roof_kwh_m2(**period):
        result = sunlight_on(site_of(Scene(BOX), sunlight={"cell_m": 4} | period))
        return result.details["sunlight"]["sides"]["roofs"]["mean_kwh_m2"]

    ghi = scenes.weather(scenes.GOLDEN).ghi.reshape(365, 24) / 1000
    summer, winter = (
        roof_kwh_m2(start="04-01", end="09-30"),
        roof_kwh_m2(start="10-01", end="03-31"),
    )
    assert summer == pytest.approx(ghi[90:273].sum(), rel=0.015)
    assert summer + winter == pytest.approx(roof_kwh_m2(), rel=0.001)
    morning = roof_kwh_m2(start="06-21", end="06-21", hours=[8, 11])
    assert morning == pytest.approx(ghi[171, 8:11].sum(), rel=0.03)


def test_the_files_are_in_the_users_coordinates(tmp_path):
    origin = np.array([4e8, 5e9, 0])
    write_obj(tmp_path / "a.obj", walls=1000 * turned(BOX, 30) + origin)
    settings = {
        "site": {"weather": scenes.GOLDEN, "north": 30},
        "building": {"model": "a.obj", "units": "mm"},
    }
    result = sunclad.sunlight(sunclad.make_study(settings, tmp_path), cell=1)
    folder = sunclad.save_result(result, tmp_path / "out")
    table = np.loadtxt(folder / "sunlight.csv", delimiter=",", skiprows=1)
    assert len(table) == 376
    south = turned(table[:, 3:6], -30)[:, 1] < -0.99
    assert turned(table[south, :3] - origin, -30)[:, 1] == pytest.approx(0, abs=0.1)
    assert table[south, 7] == pytest.approx(
        result.details["sunlight"]["sides"]["south"]["mean_kwh_m2"], rel=1e-3
    )
    mesh = trimesh.load(folder / "sunlight.ply", process=False)
    assert mesh.area == pytest.approx(376e6, rel=1e-4)
    assert mesh.visual.vertex_colors[:, :3].max(axis=0)[0] == 253
    [drawn] = rhino3dm.File3dm.Read(str(folder / "sunlight.3dm")).Objects
    assert (len(drawn.Geometry.Faces), len(drawn.Geometry.VertexColors)) == (376, 4 * 376)
    back = sunclad.load_result(folder)
    assert np.array_equal(back.sunlight.kwh_m2, result.sunlight.kwh_m2)
    assert "Roofs" in back._repr_html_()
    assert back.plot().axes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "21 June"}, 'as in "06-21"'),
        ({"end": "02-30"}, 'as in "06-21"'),
        ({"hours": [0, 2]}, "no light between 0 and 2"),
        ({"cell_m": 0.02}, "Choose larger cells"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(sunclad.InputError, match=message):
        sunlight_on(site_of(Scene(3 * BOX), sunlight=settings))
