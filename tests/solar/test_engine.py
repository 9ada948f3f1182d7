import numpy as np
import pvlib
import pytest

from benchmarks import accuracy, scenes
from sunclad.geometry.surfaces import with_surfaces
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene, tilt_and_azimuth
from sunclad.solar.traced import traced_irradiance

SOUTH = {"building": {"facades": ["south"]}}


def light(prepared, layout):
    cladding = prepared.cladding
    [array] = cladding.placed(next(iter(cladding.sides)), layout)
    return array.panels, cladding.simulator.engine("fast").irradiance([array.panels])[0]


@pytest.fixture(scope="module")
def close_trees():
    return scenes.prepared(scenes.close_trees(), **SOUTH)


@pytest.mark.parametrize("seed", range(6))
def test_the_lattice_path_agrees_with_tracing_every_panel(close_trees, seed):
    panels, quick = light(close_trees, accuracy.random_layout(np.random.default_rng(seed)))
    [traced] = traced_irradiance(close_trees.cladding.simulator.surroundings, [panels])
    assert quick.annual_kwh_m2().sum() == pytest.approx(traced.annual_kwh_m2().sum(), rel=0.015)
    assert quick.annual_kwh_m2() == pytest.approx(traced.annual_kwh_m2(), rel=0.06)


def test_shade_between_long_rows_agrees_with_pvlib():
    wall = scenes.prepared(with_surfaces(Scene(scenes.box(0, 0, 60, 10, 6))), **SOUTH)
    panels, found = light(wall, Layout(tilt=30, gap_v=0.6))
    suns = found.daylight.suns
    facing = suns[:, 1] < -0.3
    zenith, azimuth = tilt_and_azimuth(suns[facing])
    profile = np.radians(pvlib.shading.projected_solar_zenith_angle(zenith, azimuth, 0, 90))
    # Seen from the sun, each row is this wide, and the next stands this far along.
    width = 1.134 * np.cos(profile - np.radians(30))
    step = panels.lattice.pitch_m[1] * np.sin(profile)
    middle = np.argmin(np.linalg.norm(panels.centres - [30, 0, 2], axis=1))
    expected = np.clip(step / width, 0, 1)
    assert found.beam_share[0, middle, facing] == pytest.approx(expected, abs=1 / 48 + 0.005)


def test_trees_pass_their_share_of_the_beam_in_each_season():
    screen = scenes.box(-300, -6, 300, -5, 60)
    scene = with_surfaces(Scene(scenes.box(0, 0, 6, 6, 4), trees=screen))
    context = {"tree_transmittance": 0.2, "bare_tree_transmittance": 0.7}
    _, found = light(scenes.prepared(scene, context=context, **SOUTH), Layout())
    hours = found.daylight.hours
    share = found.beam_share.sum(axis=0)[0, found.daylight.sun_index]
    noon = (hours % 24 == 12) & (found.daylight.dni > 0)
    assert share[noon & (hours < 90 * 24)] == pytest.approx(0.7)
    assert share[noon & (hours > 150 * 24) & (hours < 240 * 24)] == pytest.approx(0.2)


def test_a_field_gives_the_same_answer_whatever_it_was_asked_before(close_trees):
    layout = Layout(tilt=35, pan=15, gap_v=0.7)
    light(close_trees, Layout(tilt=10, rotation=90))
    fresh = scenes.prepared(scenes.close_trees(), **SOUTH)
    assert np.array_equal(light(close_trees, layout)[1].diffuse, light(fresh, layout)[1].diffuse)


def test_a_wall_in_a_corner_is_traced_and_an_open_one_is_not():
    court = scenes.prepared(scenes.courtyard(), building={"facades": ["west-1", "west-2"]}).cladding
    engine = court.simulator.engine("fast")
    hemmed_in = {
        name: engine.field(wall.surface).is_hemmed_in for name, [wall] in court.sides.items()
    }
    assert hemmed_in == {"west-1": False, "west-2": True}
    [array] = court.placed("west-2", Layout(90, 90, 135, 1, 3.5))
    [traced] = traced_irradiance(court.simulator.surroundings, [array.panels])
    assert np.array_equal(engine.irradiance([array.panels])[0].diffuse, traced.diffuse)
