import functools
import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.buildings import glazed, land, skin, tower
from benchmarks.scenes import ball, box, south_windows
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined, prism
from sunclad.layout.fitted import place_fitted
from sunclad.layout.grid import place_grid
from sunclad.layout.own_panels import crossing_pairs, doubled_pairs, pierced
from sunclad.layout.patterns import place
from sunclad.layout.wall import prepare_walls
from sunclad.model.errors import InputError
from sunclad.model.module import Module
from sunclad.model.panels import Layout, joined_panels
from sunclad.model.scene import Evidence, Scene
from sunclad.study.placing import Placing

SIZE = (1.722, 1.134)
FLUSH = Layout(mounting="flush", gap_h=0.02, gap_v=0.02, pattern="fitted")
RACKS = Layout(tilt=60, gap_h=0.05, gap_v=0.3, pattern="fitted")


def south_wall(scene, **placing):
    scene = with_surfaces(scene)
    [facade] = [facade for facade in scene.facades if facade.side == "south"]
    return prepare_walls(scene, [facade], Placing(**placing), 2.07)[0]


def extruded(elevation):
    """A building 8 m deep, whose south wall has some corners as x and z."""
    return prism(shapely.Polygon(elevation), -8, 0)[..., [0, 2, 1]] * [1, -1, 1]


def school(storeys=4, **placing):
    """Five windows of 2.4 x 1.5 m, 4 m apart, in each storey of 3.6 m."""
    windows = south_windows(0.8 + 4 * np.arange(5), 0.9 + 3.6 * np.arange(storeys), 2.4, 1.5)
    return south_wall(Scene(box(0, 0, 20, 8, 3.6 * storeys), windows=windows), **placing)


def boxes_on(wall, layout):
    """Return each panel's left, bottom, right and top."""
    corners = wall.surface.to_plane(place_fitted(wall, layout, *SIZE).corners)[..., :2]
    return np.hstack([corners.min(axis=1), corners.max(axis=1)])


def distinct(values):
    return np.unique(np.round(values, 4))


def test_a_count_by_hand():
    # Each of three spandrels is 1.9 m clear, and takes 17 in portrait: 17 x 1.154 - 0.02 <= 19.8.
    # Each of four piers is 1.4 m clear, and takes one in each upper storey. The 1.0 m under the
    # roof takes none, and on the ground floor the lowest 1 m is left out, and so are the piers.
    assert len(place_fitted(school(min_height_m=1), FLUSH, *SIZE)) == 3 * 17 + 3 * 4


def test_rows_turn_only_where_the_study_lets_them():
    # 2.9 m is clear: 1.722 + 0.02 + 1.134 fits, and two in portrait do not. 7 m takes 6 or 4.
    scene = Scene(box(0, 0, 7.2, 8, 3.5))
    mixed, plain = south_wall(scene), south_wall(scene, mixed_rows=False)
    for layout in (FLUSH, replace(FLUSH, mounting="rack")):
        for rotation, count in ((0, 2 * 4), (90, 6)):
            turned = replace(layout, rotation=rotation)
            assert len(place_fitted(mixed, turned, *SIZE)) == 6 + 4
            assert len(place_fitted(plain, turned, *SIZE)) == count
    assert len(place_fitted(mixed, replace(RACKS, tilt=89, gap_h=0.02, gap_v=0), *SIZE)) == 2 * 4


@pytest.mark.parametrize(("rotation", "width_m"), [(0, 1.722), (90, 1.134)])
def test_rotation_breaks_a_tie(rotation, width_m):
    wall = south_wall(Scene(box(0, 0, 2.1, 8, 2.5)))
    [(left, _, right, _)] = boxes_on(wall, replace(FLUSH, rotation=rotation))
    assert (left + right) / 2 == pytest.approx(1.05)
    assert right - left == pytest.approx(width_m)


@pytest.mark.parametrize(("spare_m", "count"), [(0, 5), (-0.004, 0)])
def test_a_strip_that_fits_exactly_is_found(spare_m, count):
    ribbons = south_windows((0,), (0.2, 2.3177 + 1.334 + spare_m), width=10, height=2.1177)
    wall = south_wall(Scene(box(0, 0, 10, 6, 6), windows=ribbons))
    assert len(place_fitted(wall, FLUSH, *SIZE)) == count


def test_a_wing_with_other_storeys_gets_rows_of_its_own():
    left = south_windows((0,), (0, 3, 6), width=9, height=1.5)
    right = south_windows((9,), (1.0, 4.0, 7.0), width=9, height=1.5)
    wall = south_wall(Scene(box(0, 0, 18, 8, 8.6), windows=joined([left, right])))
    for layout in (FLUSH, RACKS):
        assert len(place_fitted(wall, layout, *SIZE)) >= 4 * 4
        assert len(distinct(boxes_on(wall, layout)[:, 1])) == 4


@pytest.mark.parametrize("layout", [FLUSH, RACKS])
def test_like_storeys_are_alike(layout):
    boxes = boxes_on(school(7), layout)
    middles = (boxes[:, 1] + boxes[:, 3]) / 2
    storeys = [boxes[(middles - 0.7) // 3.6 == n] - [0, 3.6 * n] * 2 for n in range(1, 6)]
    assert len(storeys[0]) >= 11
    for storey in storeys[1:]:
        assert storey == pytest.approx(storeys[0], abs=0.006)


@pytest.mark.parametrize("seed", range(10))
def test_a_symmetric_wall_is_clad_symmetrically(seed):
    rng = np.random.default_rng(seed)
    half, eaves, aside = rng.uniform(5, 9), rng.uniform(6, 9), rng.uniform(0.5, 2.5)
    gable = extruded([(-half, 0), (half, 0), (half, eaves), (0, eaves + 4), (-half, eaves)])
    wall = south_wall(Scene(gable, windows=south_windows((-aside - 1.8, aside), (1, 4))))
    for layout in (FLUSH, RACKS):
        centres = place_fitted(wall, layout, *SIZE).centres
        apart = np.linalg.norm(centres[:, None] - centres * [-1, 1, 1], axis=2)
        assert len(centres) > 15
        assert apart.min(axis=1).max() < 1e-3


def test_joints_line_up_beside_a_door_and_rows_touch():
    door = south_windows((6.5,), (0,), width=1.2, height=2.8)
    wall = south_wall(Scene(box(0, 0, 15.3, 8, 7.9), windows=door), mixed_rows=False)
    boxes = boxes_on(wall, FLUSH)
    assert len(boxes) == 4 * 8 + 2 * (3 + 4)
    assert np.diff(distinct(boxes[:, 0])) == pytest.approx([1.742] * 7, abs=1e-3)
    assert np.diff(distinct(boxes[:, 1])) == pytest.approx([1.154] * 5, abs=1e-3)


def test_a_row_under_a_window_is_parted_to_line_up_with_those_beside_it():
    stairs = south_windows((5.8,), 0.9 + 3.6 * np.arange(4), 2.4, 1.5)
    wall = south_wall(Scene(box(0, 0, 14, 8, 14.4), windows=stairs), mixed_rows=False)
    boxes = boxes_on(wall, FLUSH)
    assert set(np.unique(boxes[:, 1].round(4), return_counts=True)[1]) == {6, 7}
    assert len(distinct(boxes[:, 0])) == 3 + 1 + 3


def test_racks_spread_evenly_over_a_plain_wall():
    boxes = boxes_on(south_wall(Scene(box(0, 0, 9, 8, 7.9))), RACKS)
    height_m = 1.134 * np.sin(np.radians(60))
    assert distinct(boxes[:, 1]) == pytest.approx(np.linspace(0.5, 7.8 - height_m, 5), abs=0.004)


def test_limits_are_the_grids():
    scene = Scene(box(0, 0, 9, 8, 12))
    wall = south_wall(scene, max_standoff_m=0.65, min_height_m=3, max_height_m=9)
    corners = place_fitted(wall, RACKS, *SIZE).corners
    assert (corners[..., 2].min(), corners[..., 2].max()) == pytest.approx((3, 9), abs=0.003)
    assert corners[..., 1].max() == pytest.approx(-0.05)
    assert place([wall], replace(RACKS, tilt=55), Module()) == []
    assert place([south_wall(Scene(box(0, 0, 1.3, 8, 9)))], FLUSH, Module()) == []
    with pytest.raises(InputError, match="places for panels"):
        place_fitted(south_wall(Scene(box(0, 0, 150, 8, 90))), FLUSH, 0.2, 0.2)


def test_offsets_and_threads_change_nothing():
    wall, layouts = school(), [FLUSH, RACKS, replace(RACKS, pan=25)] * 4
    moved = [replace(layout, offset_h=0.3, offset_v=0.6) for layout in layouts]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda layout: place_fitted(wall, layout, *SIZE), moved))
    other = school()
    for layout, panels in zip(layouts, found, strict=True):
        assert np.array_equal(panels.centres, place_fitted(other, layout, *SIZE).centres)


@functools.cache
def generated(seed):
    """A house with a wing, windows, a balcony and a tree. Some lean, or stand on a slope."""
    rng = np.random.default_rng(seed)
    width, eaves = rng.uniform(8, 18), rng.uniform(5, 11)
    ridge = rng.uniform(0, 1) * width, eaves + rng.uniform(0.1, 4)
    house = extruded([(0, 0), (width, 0), (width, eaves), ridge, (0, eaves)])
    places = zip(
        rng.permutation(3) * width / 3 + 0.3, rng.uniform(0.5, eaves - 2.2, 3), strict=True
    )
    windows = joined(south_windows([x], [z], *rng.uniform(0.6, 2, 2)) for x, z in places)
    lean = np.array([[1, 0, 0], [0, 1, 0], [0, (0, 0.15, -0.1)[seed % 3], 1]])
    terrain = land(lambda x, y: 0.12 * x)[: None if seed % 2 else 0]
    scene = Scene(
        joined([house @ lean, box(width, -5, width + 5, 8, 4.5)]),
        windows=windows @ lean,
        fixtures=box(2, -1.2, 4.5, 0.6, 3.4, base=3.2),
        context=terrain,
        trees=ball(width / 2, -4.2, 4, 3),
        evidence=Evidence(terrain=terrain),
    )
    scene = with_surfaces(scene)
    return scene, prepare_walls(scene, scene.facades, Placing(margin_m=0.15), 2.07)


def drawn_layouts(seed):
    rng = np.random.default_rng(seed)
    yield FLUSH
    for tilt in (0, 90, *rng.uniform(10, 85, 2)):
        pan = rng.choice([0, 0, rng.uniform(-90, 90)])
        rotation = rng.choice([0, 90, rng.uniform(0, 180)])
        yield Layout(tilt, pan, rotation, *rng.uniform(0, 1, 2) ** 2, pattern="fitted")


@pytest.mark.parametrize("seed", range(9))
def test_panels_lie_on_installable_wall_keep_their_gaps_and_meet_nothing(seed):
    scene, walls = generated(seed)
    for layout in drawn_layouts(seed):
        groups = [place_fitted(wall, layout, *SIZE) for wall in walls]
        for wall, panels in zip(walls, groups, strict=True):
            corners = wall.surface.to_plane(panels.corners)
            shadows = shapely.convex_hull(shapely.multipoints(corners[..., :2]))
            assert shapely.covers(wall.installable.buffer(0.002), shadows).all()
            assert corners[..., 2].min(axis=1) == pytest.approx(0.05)
            low, high = corners[..., :2].min(axis=1), corners[..., :2].max(axis=1)
            gaps = np.maximum(low[:, None] - high, low - high[:, None])
            is_apart = (gaps > np.array([layout.gap_h, layout.gap_v]) - 1e-5).any(axis=2)
            assert (is_apart | np.eye(len(panels), dtype=bool)).all()
        # Embree knows nothing of the layout's own tests.
        panels = joined_panels(groups)
        assert len(panels) > 10
        assert not len(pierced(panels, Obstacles(scene.everything))[0])
        assert not len(crossing_pairs(panels))


@pytest.mark.parametrize("seed", range(9))
def test_no_grid_holds_more(seed):
    offsets = list(itertools.product(np.arange(7) / 7, repeat=2))
    for wall, layout in itertools.product(generated(seed)[1], drawn_layouts(seed)):
        grids = [
            replace(layout, rotation=rotation, offset_h=h, offset_v=v)
            for rotation in ((0, 90) if layout is FLUSH else [layout.rotation])
            for h, v in offsets
        ]
        most = max(len(place_grid(wall, grid, *SIZE)) for grid in grids)
        assert len(place_fitted(wall, layout, *SIZE)) >= most


@pytest.mark.parametrize("seed", range(9))
def test_no_further_flush_panel_fits_anywhere(seed):
    for wall in generated(seed)[1]:
        taken = shapely.union_all(shapely.box(*boxes_on(wall, FLUSH).T))
        taken = taken.buffer(0.02, join_style="mitre")
        for rotation, h, v in itertools.product((0, 90), *[np.arange(6) / 6] * 2):
            grid = place_grid(
                wall, replace(FLUSH, rotation=rotation, offset_h=h, offset_v=v), *SIZE
            )
            others = shapely.polygons(wall.surface.to_plane(grid.corners)[..., :2])
            assert shapely.dwithin(others, taken, 0.002).all()


@pytest.mark.parametrize("shape", ["round", "cone", "waved", "twisted oval"])
def test_a_bent_wall_takes_no_fewer_than_its_grid_and_none_clash(shape):
    scene = with_surfaces(Scene(tower(shape, 96, 6)))
    [wall, *_] = prepare_walls(scene, scene.facades, Placing(), 2.07)
    assert wall.surface.bend
    for layout in (FLUSH, RACKS):
        panels = place_fitted(wall, layout, *SIZE)
        assert len(panels) >= len(place_grid(wall, layout, *SIZE)) > 100
        assert not len(crossing_pairs(panels))
        assert not len(doubled_pairs(panels))
        assert not len(pierced(panels, Obstacles(scene.everything))[0])


def test_rows_follow_the_windows_of_a_round_tower():
    quads, roof = skin("round", 96, 8, height_m=12)
    band, column = np.indices(quads.shape[:2])
    building, glass = glazed(quads, (band % 2 == 0) & (column % 4 > 0))
    scene = with_surfaces(Scene(joined([building, roof]), windows=glass))
    [wall] = prepare_walls(scene, scene.facades, Placing(), 2.07)
    # Each of four bands of 1.5 m takes a row, and 75.2 m round takes 43 in landscape.
    assert len(place_fitted(wall, FLUSH, *SIZE)) == 4 * 43
    assert len(place_grid(wall, FLUSH, *SIZE)) <= 2 * 43
