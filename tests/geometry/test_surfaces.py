import numpy as np
import pytest
import shapely

from benchmarks.scenes import box, courtyard, south_windows
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_loops, joined
from sunclad.model.scene import Scene
from tests.helpers import turned


def areas(scene, shape="outline"):
    return {facade.id: round(getattr(facade, shape).area, 1) for facade in scene.facades}


def test_a_box_has_four_walls_and_a_roof():
    scene = with_surfaces(Scene(box(0, 0, 10, 6, 3)))
    assert areas(scene) == {"east-1": 18, "north-1": 30, "south-1": 30, "west-1": 18}
    assert [round(roof.outline.area, 1) for roof in scene.roofs] == [60]
    assert {f.side: f.azimuth for f in scene.facades}["west"] == 270


def test_overlapping_solids_keep_only_their_outside_and_merge_coplanar_walls():
    scene = with_surfaces(Scene(joined([box(0, 0, 10, 6, 3), box(8, 0, 14, 4, 5)])))
    assert areas(scene)["south-1"] == 8 * 3 + 6 * 5
    # The low box's east end shows for 2 m; the tall one's west end above the low roof.
    assert sorted(a for name, a in areas(scene).items() if "east" in name) == [6, 20]
    assert sorted(a for name, a in areas(scene).items() if "west" in name) == [8, 18]


def test_a_floating_solid_has_walls_and_one_inside_another_has_none():
    solids = [box(0, 0, 10, 6, 3), box(0, 0, 10, 6, 9, base=5), box(2, 2, 4, 4, 2, base=1)]
    found = areas(with_surfaces(Scene(joined(solids))))
    assert (found["south-1"], found["south-2"], len(found)) == (40, 30, 8)


def test_a_courtyard_has_walls_that_face_inwards():
    scene = courtyard()
    assert areas(scene)["south-2"] == 14 * 9
    assert scene.roofs[0].outline.area == pytest.approx(30 * 30 - 14 * 14, abs=0.1)


@pytest.mark.parametrize("gap_m", [0.0, 0.3])
def test_a_neighbour_hides_the_wall_that_it_stands_against(gap_m):
    scene = with_surfaces(Scene(box(0, 0, 10, 6, 9), context=box(10 + gap_m, 0, 20, 6, 6)))
    assert areas(scene, "free")["east-1"] == 6 * 3
    assert areas(scene)["east-1"] == 6 * 9


@pytest.mark.parametrize("depth_m", [-0.05, 0.0, 0.25])
def test_windows_count_whether_proud_flush_or_recessed(depth_m):
    windows = south_windows((1, 5), (1,), width=2, height=1, y=depth_m)
    scene = with_surfaces(Scene(box(0, 0, 10, 6, 3), windows=windows))
    assert (areas(scene)["south-1"], areas(scene, "openings")["south-1"]) == (30, 4)
    assert areas(scene, "openings")["north-1"] == 0


def test_a_hole_in_a_wall_is_a_window_and_shows_no_inside():
    solid = box(0, 0, 10, 6, 3)
    wall = np.array([[0, 0, 0], [10, 0, 0], [10, 0, 3], [0, 0, 3]], float)
    hole = np.array([[2, 0, 0.5], [8, 0, 0.5], [8, 0, 2.5], [2, 0, 2.5]], float)
    scene = with_surfaces(
        Scene(joined([solid[solid[:, :, 1].any(axis=1)], from_loops(wall, [hole])]))
    )
    assert len(scene.facades) == 4
    assert areas(scene, "openings")["south-1"] == 12


@pytest.mark.parametrize("seed", range(5))
def test_wall_area_of_random_overlapping_boxes_is_their_perimeter(seed):
    rng = np.random.default_rng(seed)
    plans = [(*corner, *(corner + rng.uniform(6, 15, 2))) for corner in rng.uniform(0, 10, (3, 2))]
    triangles = turned(joined(box(*plan, 5) for plan in plans), rng.uniform(0, 360))
    flipped = rng.random(len(triangles)) < 0.5
    triangles[flipped] = triangles[flipped, ::-1]
    perimeter = shapely.union_all([shapely.box(*plan) for plan in plans]).length
    found = sum(facade.outline.area for facade in with_surfaces(Scene(triangles)).facades)
    assert found == pytest.approx(5 * perimeter, rel=0.005)


@pytest.mark.parametrize(("start_m", "height_m"), [(10, 6), (10.2, 6), (9, 1), (10, 90)])
def test_a_neighbour_hides_a_party_wall_however_deep_it_is(start_m, height_m):
    neighbour = box(start_m, -40, 90, 40, height_m)
    scene = with_surfaces(Scene(box(0, 0, 10, 6, 9), context=neighbour))
    assert areas(scene, "free")["east-1"] == 6 * max(9 - height_m, 0)
