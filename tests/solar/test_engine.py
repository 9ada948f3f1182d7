import numpy as np
import pvlib
import pytest

from benchmarks import accuracy, scenes
from sunclad.geometry.surfaces import with_surfaces
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene, tilt_and_azimuth

SOUTH = {"building": {"facades": ["south"]}}


def light(prepared, layout):
    cladding = prepared.cladding
    [array] = cladding.placed(next(iter(cladding.sides)), layout)
    return array.panels, cladding.simulator.engine("fast").irradiance([array.panels])[0]


def estimated(prepared, panels):
    return prepared.cladding.simulator.engine("fast").estimate(panels)


@pytest.fixture(scope="module")
def close_trees():
    return scenes.prepared(scenes.close_trees(), **SOUTH)


@pytest.mark.parametrize("seed", range(6))
def test_the_lattice_path_agrees_with_tracing_every_panel(close_trees, seed):
    panels, traced = light(close_trees, accuracy.random_layout(np.random.default_rng(seed)))
    quick = estimated(close_trees, panels)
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


@pytest.mark.parametrize("below_top_m", [0.0, 0.11, 0.13, 0.17, 0.3])
def test_the_estimate_of_a_shelf_sees_no_more_over_its_wall_than_it_should(below_top_m):
    wall = scenes.prepared(scenes.open_wall(), building={"facades": ["west"]})
    panels, traced = light(wall, Layout(tilt=0, gap_v=20, offset_v=below_top_m / 20.5))
    quick = estimated(wall, panels)
    assert quick.annual_kwh_m2() == pytest.approx(traced.annual_kwh_m2(), rel=0.01)


@pytest.mark.parametrize(
    "layout", [Layout(90, 90, 135, 1, 3.5), Layout(90, -90, gap_h=1), Layout(30)]
)
def test_the_estimate_holds_in_a_corner(layout):
    court = scenes.prepared(scenes.courtyard(), building={"facades": ["west-2"]})
    panels, traced = light(court, layout)
    quick = estimated(court, panels).annual_kwh_m2()
    assert quick.sum() == pytest.approx(traced.annual_kwh_m2().sum(), rel=0.015)


def test_the_general_path_is_the_same_for_any_workers(close_trees):
    panels, alone = light(close_trees, Layout(tilt=35, pan=15))
    [shared] = close_trees.cladding.simulator.engine("fast").irradiance([panels], workers=3)
    assert np.array_equal(shared.poa_global(), alone.poa_global())


def test_remembered_shade_is_the_scenes_alone_and_not_that_of_other_panels(close_trees):
    panels, crowded = light(close_trees, Layout(tilt=20))
    fresh = close_trees.cladding.simulator.engine("fast")
    few, remembering = panels.subset(np.arange(len(panels)) % 3 == 0), fresh.remembering()
    [alone] = fresh.irradiance([few])
    assert alone.annual_kwh_m2().sum() > 1.1 * crowded.annual_kwh_m2()[::3].sum()
    for group, expected in ((few, alone), (panels, crowded), (few, alone)):
        [found] = remembering.irradiance([group], workers=2)
        assert np.array_equal(found.poa_global(), expected.poa_global())
        assert np.array_equal(found.sunlit, expected.sunlit)
