import numpy as np
import pytest
import shapely

from sunclad.geometry.triangles import triangulate


def covered_m2(shape):
    return shapely.area(shapely.polygons(triangulate(shape))).sum()


def test_a_notch_that_just_pierces_the_far_edge_is_triangulated():
    notched = [(0, 0), (4, 0), (6, 8.000001), (8, 0), (15, 0), (15, 8), (0, 8)]
    assert covered_m2(shapely.Polygon(notched)) == pytest.approx(15 * 8 - 4 * 8 / 2)


def test_scribbles_are_covered_exactly():
    for points in np.random.default_rng(0).integers(0, 12, (1500, 14, 2)) * 0.1:
        scribble = shapely.Polygon(points)
        area_m2 = shapely.make_valid(scribble, method="structure").area
        assert covered_m2(scribble) == pytest.approx(area_m2, abs=1e-5)
