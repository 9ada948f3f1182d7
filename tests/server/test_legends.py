"""Colour scales, their lettering, and where a legend lies."""

import numpy as np
import pytest
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath

from benchmarks import scenes
from sunclad.geometry.triangles import normals_and_areas
from sunclad.model.errors import InputError
from sunclad.model.scene import Frame, Scene
from sunclad.writers.colours import STOPS
from sunclad_server.drawing.legend import beside, scale_legend
from sunclad_server.drawing.lettering import lettered
from sunclad_server.drawing.mesh import painted
from sunclad_server.drawing.scale import Scale, scale_for

LEGEND = scale_legend(Scale(0, 1200, has_more=True), "Sunlight", "kWh/m² in the period")
HOUSE = scenes.box(-10, -6, 10, 6, 9)
NOTHING = np.zeros((0, 3))


def plan(points):
    return shapely.MultiPoint(points.reshape(-1, 3)[:, :2]).convex_hull


@pytest.mark.parametrize(
    ("values", "ends", "numbers"),
    [
        ([212.3, 488.1], (None, None), "200|250|300|350|400|450|500"),
        ([212.3, 488.1], (300, 400), "300 or less|320|340|360|380|400 or more"),
        ([212.3, 488.1], (0, None), "0|100|200|300|400|500"),
        ([212.3, 488.1], (None, 1234), "200|400|600|800|1,000|1,234"),
        ([266.2, 266.3], (None, None), "235|240|245|250|255|260|265|270"),
        ([0.012, 0.068], (None, None), "0.01|0.02|0.03|0.04|0.05|0.06|0.07"),
    ],
)
def test_a_scale_has_round_numbers_and_says_what_lies_beyond(values, ends, numbers):
    assert "|".join(text for _, text in scale_for(values, *ends).ticks()) == numbers


def test_any_values_and_either_end_give_a_rising_scale():
    rng = np.random.default_rng(1)
    for _ in range(500):
        values = (rng.choice([0, 1, 300]) + rng.choice([0, 1e-6, 500]) * rng.random(3)).tolist()
        end = float(rng.choice([-5, 0, 1, 300, 1e4]))
        for low, high in ((None, None), (end, None), (None, end)):
            scale = scale_for(values, low, high)
            assert scale.low < scale.high
            assert low in {None, scale.low}
            assert high in {None, scale.high}
            assert not (scale.has_less and low is None)
            assert not (scale.has_more and high is None)
            texts = [text for _, text in scale.ticks()]
            assert len(set(texts)) == len(texts) <= 8


def test_values_beyond_a_range_take_its_end_colours():
    assert Scale(100, 300).colours([0, 100, 200, 300, 900]) == [STOPS[n] for n in (0, 0, 2, 4, 4)]
    with pytest.raises(InputError, match="low = 5 is not below high = 5"):
        scale_for([1.0], 5, 5)


def test_lettering_has_the_ink_of_matplotlibs_text():
    text, mesh = "860 kWh/m²", lettered("860 kWh/m²")
    rings = TextPath((0, 0), text, 100, FontProperties("DejaVu Sans")).to_polygons()
    # Holes wind the other way. DejaVu Sans has capitals of 0.729 em.
    ink = sum(
        shapely.Polygon(ring).area * (-1 if shapely.LinearRing(ring).is_ccw else 1)
        for ring in rings
    )
    normals, areas = normals_and_areas(mesh.points[mesh.faces])
    assert areas.sum() == pytest.approx(ink / 72.9**2, rel=0.05)
    assert mesh.points[:, 0].max() == pytest.approx(np.concatenate(rings)[:, 0].max() / 72.9, 0.02)
    assert (normals[:, 2] > 0).all()


def test_a_face_without_three_corners_does_not_spoil_a_mesh():
    triangles = np.concatenate([HOUSE, HOUSE[:1, [0, 1, 1]]])
    mesh = painted(triangles, (1, 2, 3))
    np.testing.assert_array_equal(mesh.points[mesh.faces], HOUSE)
    assert len(mesh.points) == 8
    assert mesh.for_rhino().IsValid


@pytest.mark.parametrize("north", [0, 40, 180])
def test_a_legend_is_clear_of_the_building_and_reads_along_x(north):
    frame = Frame("mm", "z", north, (5e8, 4e9, 0))
    drawn = beside(LEGEND, Scene(HOUSE, frame=frame), "mm", NOTHING).points
    assert plan(drawn).distance(plan(frame.to_user(HOUSE))) > 2000
    assert 10_000 < np.ptp(drawn[:, 1]) < 25_000
    assert np.corrcoef(drawn[:, 0], LEGEND.points[:, 0])[0, 1] == pytest.approx(1)


def test_a_legend_stays_put_unless_panels_reach_it():
    scene = Scene(HOUSE)
    west, east = (beside(LEGEND, scene, "m", np.array([[x, 0, 3.0]])).points for x in (-11, 11))
    np.testing.assert_array_equal(west, east)
    canopy = scenes.box(10, -30, 40, 0, 3)
    assert plan(beside(LEGEND, scene, "m", canopy).points).disjoint(plan(canopy))


def test_a_legend_avoids_a_neighbour_and_lies_above_a_slope():
    neighbour = scenes.box(11, -40, 50, 40, 20)
    slope = np.array([[[-200, -200, 0], [200, -200, 0], [0, 300, 0]]], float)
    slope[..., 2] = -0.1 * slope[..., 1]
    scene = Scene(HOUSE, context=np.concatenate([neighbour, slope]))
    drawn = beside(LEGEND, scene, "m", NOTHING).points
    assert plan(drawn).disjoint(plan(neighbour))
    assert (drawn[:, 2] > -0.1 * drawn[:, 1]).all()
