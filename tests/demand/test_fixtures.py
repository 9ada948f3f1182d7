"""Each shade of a building reaches EnergyPlus, and only once."""

import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from honeybee.model import Model
from honeybee.room import Room
from honeybee.shade import Shade
from honeybee_energy.schedule.ruleset import ScheduleRuleset

import sunclad
from benchmarks import scenes
from sunclad.demand import fixtures, simulated
from sunclad.demand.storeys import face3d, storey_model
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_quads, joined
from sunclad.model.scene import Scene
from sunclad.simulation.thermal import shaded_loads
from sunclad.site.load import load_demand, load_site
from sunclad.study.schema import Building
from tests.helpers import write_obj

SHED = scenes.box(0, 0, 12, 8, 3.5)
RIBBON = scenes.south_windows((1,), (0.8,), 10, 2)
PAIR = scenes.south_windows((0.5, 9.7), (1,))


def slat(left, right, height, depth, drop=0.0):
    outer = [(right, -depth, height - drop), (left, -depth, height - drop)]
    return np.array([(left, 0, height), (right, 0, height), *outer], float)


CANOPY = slat(0, 12, 2.9, 2)
LOUVRES = np.array([slat(x, x + 1.8, z / 7, 0.2, 0.1) for x in (0.5, 9.7) for z in range(8, 18)])


def cooling_kwh(scene, shades=(), **options):
    year = scenes.weather(scenes.CHICAGO)
    loads = simulated.simulate_loads(
        with_surfaces(scene), None, Building(), year, shades, **options
    )
    return loads.cooling.sum()


def shades_of(scene):
    model = storey_model(scene := with_surfaces(scene), Building(), windows_in_place=True)[0]
    return fixtures.own_shades(fixtures.beyond_rooms(scene, model), fixtures.sky_view(model))


def site_of(folder, model, north=0, **sections):
    study = {"site": {"weather": scenes.CHICAGO, "north": north}, "building": {"model": model}}
    return load_site(sunclad.make_study(study | sections, folder))


@pytest.fixture
def idfs(monkeypatch, tmp_path):
    """What EnergyPlus would have been given."""
    texts, year = [], dict.fromkeys(("electricity", "heating", "cooling"), np.ones(8760))
    monkeypatch.setenv("SUNCLAD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(simulated, "run_year", lambda idf, *_: texts.append(idf) or year)
    return texts


def transmittances(idf):
    return sorted(re.findall(r"(?m)^Shading:Building:Detailed,\n.*\n *(.*),", idf))


def test_a_canopy_cuts_cooling_as_the_same_triangles_do_as_context():
    canopy = from_quads(CANOPY[None])
    bare, expected = (cooling_kwh(Scene(SHED, RIBBON, **c)) for c in ({}, {"context": canopy}))
    assert expected < 0.75 * bare
    assert cooling_kwh(Scene(SHED, RIBBON, fixtures=canopy)) == pytest.approx(expected, rel=1e-3)


def test_louvres_fall_on_their_own_windows():
    expected = cooling_kwh(Scene(SHED, PAIR), list(LOUVRES), windows_in_place=True)
    found = cooling_kwh(Scene(SHED, PAIR, fixtures=from_quads(LOUVRES)))
    assert found == pytest.approx(expected, rel=0.005)


def test_a_long_canopy_hides_the_share_of_sky_that_crossed_strings_give():
    hall = Scene(scenes.box(0, 0, 400, 8, 3.5), scenes.south_windows((199,), (1,), 2, 1.5))
    view = fixtures.sky_view(
        storey_model(with_surfaces(hall), Building(), windows_in_place=True)[0]
    )
    x, y, z = view.origins.T
    on_pane = (abs(x - 200) < 1) & (y < 0) & (abs(z - 1.75) < 0.75)
    pane = fixtures.SkyView(view.origins[on_pane], view.directions[on_pane])
    # Hottel's view factor from a height of 1.5 m to a depth of 2 m, out of the sky's half.
    expected = (1.5 + 2 - 2.5) / (2 * 1.5) / 0.5
    assert pane.hidden_share([slat(0, 400, 2.5, 2)]) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("layer", ["canopy", "walls"])
def test_of_all_fixtures_only_those_that_shade_are_taken(tmp_path, layer):
    parts = {"walls": SHED, "windows": RIBBON, "furniture": scenes.box(2, 1, 9, 5, 2, 0.1)}
    slab = scenes.box(0, -2, 12, 0, 3.1, 2.9)
    write_obj(tmp_path / "a.obj", **parts | {layer: joined([parts.get(layer, slab[:0]), slab])})
    scene = site_of(tmp_path, "a.obj").scene
    shades, warnings = shades_of(scene)
    assert [scene.frame.to_user(face).mean(axis=0) for face in shades] == [
        pytest.approx([6, -1, 2.9], abs=0.01)
    ]
    assert not warnings


def test_the_foot_of_a_dome_is_no_canopy():
    ball = trimesh.creation.uv_sphere(count=(12, 12)).triangles
    assert shades_of(Scene(ball[ball[:, :, 2].min(axis=1) > -1e-6] * [20, 20, 4])) == ([], [])


def test_shade_that_is_left_out_is_named(monkeypatch):
    monkeypatch.setattr(fixtures, "_MAX_SHADES", 10)
    shades, [warning] = shades_of(Scene(SHED, PAIR, fixtures=from_quads(LOUVRES)))
    assert len(shades) == 10
    assert re.search(r"only [56]\d% of the shade", warning)


def honeybee_house(folder):
    screen = Shade("screen", face3d(CANOPY + np.array([0, -1, 0])), is_detached=True)
    screen.properties.energy.transmittance_schedule = ScheduleRuleset.from_constant_value(
        "mostly open", 0.9
    )
    model = Model("house", [Room.from_box("room", 12, 8, 3)], orphaned_shades=[screen])
    model.convert_to_units("Millimeters")
    model.to_hbjson("a", str(folder))


def test_a_honeybee_models_detached_shade_is_there_once_with_its_transmittance(tmp_path, idfs):
    honeybee_house(tmp_path)
    write_obj(tmp_path / "b.obj", wall=1000 * scenes.south_windows((0,), (0,), 12, 9, y=-20))
    load_demand(site_of(tmp_path, "a.hbjson", north=30, context={"models": ["b.obj"]}))
    assert transmittances(idfs[0]) == ["", "mostly open"]


def test_a_honeybee_models_own_panels_do_not_shade_the_bare_building(tmp_path, idfs):
    honeybee_house(tmp_path)
    site = site_of(tmp_path, "a.hbjson")
    for scene in (site.scene, replace(site.scene, context=SHED[:0])):
        shaded_loads(replace(site, scene=scene), np.zeros((0, 4, 3)))
    assert list(map(transmittances, idfs)) == [["mostly open"], ["Always On"]]
