import numpy as np
import pytest
import shapely

from sunclad.geometry.triangles import plane_axes
from sunclad.layout.sunshades import crossing_count, place_sunshades
from sunclad.model.scene import Surface
from sunclad.study.shades import Shades


def wall(*windows, normal=(0.0, -1.0, 0.0)):
    outline, openings = shapely.box(0, 0, 20, 15), shapely.MultiPolygon(windows)
    return Surface("south-1", np.zeros(3), plane_axes(np.array(normal)), outline, openings, outline)


def test_a_shade_hangs_from_the_head_and_falls_outwards():
    shades = place_sunshades(wall(shapely.box(2, 1, 4, 2.5)), Shades(above_window_m=0.2))
    out, low = -np.sqrt(3) / 2, 2.7 - 0.5
    expected = [[2, out, low], [4, out, low], [4, 0, 2.7], [2, 0, 2.7]]
    assert shades.panels(30, 1.0).corners[0] == pytest.approx(np.array(expected))


def test_tilt_is_from_the_horizontal_on_a_leaning_wall_too():
    leaning = wall(shapely.box(2, 1, 4, 2.5), normal=(0, -np.cos(0.2), np.sin(0.2)))
    shades = place_sunshades(leaning, Shades())
    assert shades.axes(0)[2] == pytest.approx([0, 0, 1], abs=1e-5)
    assert leaning.to_plane(shades.panels(85, 1.0).corners)[:, :, 2].min() > -1e-9


def test_panes_make_one_window_a_ribbon_several_shades_and_a_vent_none():
    panes = [shapely.box(1, 1, 2, 2), shapely.box(2.1, 1, 3, 2), shapely.box(1, 2.1, 3, 2.5)]
    shades = place_sunshades(
        wall(*panes, shapely.box(1, 5, 8.5, 6), shapely.box(9, 1, 9.2, 1.2)), Shades()
    )
    expected = [[1, 1, 3, 2.5], [1, 5, 3.5, 6], [3.5, 5, 6, 6], [6, 5, 8.5, 6]]
    assert shades.windows == pytest.approx(np.array(expected))


def test_every_second_floor_counts_from_the_top_though_heads_are_uneven():
    windows = [
        shapely.box(x, 3.5 * floor + 1, x + 1, 3.5 * floor + head)
        for floor in range(4)
        for x, head in ((1, 2.5), (4, 2.2))
    ]
    shades = place_sunshades(wall(*windows), Shades(floor_step=2))
    assert shades.windows[:, 3] == pytest.approx([5.7, 6.0, 12.7, 13.0])


def test_shades_cross_in_an_inner_corner_only_if_they_are_wide_enough():
    south = place_sunshades(wall(shapely.box(0.6, 1, 2, 2), shapely.box(0.6, 4, 2, 5)), Shades())
    east = place_sunshades(wall(shapely.box(-2, 1, -0.6, 2), normal=(1.0, 0, 0)), Shades())
    for width_m, expected in ((0.5, 0), (1.0, 2)):
        corners = np.concatenate([each.panels(20, width_m).corners for each in (south, east)])
        assert crossing_count(corners, ["south", "south", "east"]) == expected


def test_a_blank_wall_gets_none():
    assert not len(place_sunshades(wall(), Shades()))
