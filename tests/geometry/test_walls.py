"""Walls as they are really modelled: boarded, ribbed, folded, open, sunk or half hidden."""

import numpy as np
import pytest
import shapely

from benchmarks import buildings
from benchmarks.scenes import box, south_windows
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_quads, joined, prism
from sunclad.layout.grid import place_grid
from sunclad.layout.wall import prepare_walls
from sunclad.model.panels import Layout
from sunclad.model.scene import Evidence, Scene
from sunclad.study.placing import Placing

HALL = box(0, 0, 20, 12, 12)
PLAIN = (19.8 + 0.02) // 1.742 * ((11.4 + 0.02) // 1.154)
"""The flush panels on the hall's south wall."""
FLUSH = Layout(mounting="flush", gap_h=0.02, gap_v=0.02)


def south(scene):
    return [facade for facade in with_surfaces(scene).facades if facade.side == "south"]


def corners_on(scene, facades, layout=FLUSH, **placing):
    walls = prepare_walls(scene, facades, Placing(**placing), 2.07)
    return np.concatenate([place_grid(wall, layout, 1.722, 1.134).corners for wall in walls])


def sheet(plan, bottom=0.0, top=12.0):
    low, high = (np.insert(np.asarray(plan, float), 2, z, axis=1) for z in (bottom, top))
    return from_quads(np.stack([low[:-1], low[1:], high[1:], high[:-1]], axis=1))


def pleated(fold_m, depth_m):
    x = np.arange(0, 20.01, fold_m)
    front = np.column_stack([x, -depth_m * (np.arange(len(x)) % 2)])
    return prism(shapely.Polygon([*front, (20, 12), (0, 12)]), 0, 12)


def lapped():
    z = np.arange(0, 12, 0.2)
    boards = [[(0, -0.04, a), (20, -0.04, a), (20, -0.01, a + 0.2), (0, -0.01, a + 0.2)] for a in z]
    return joined([HALL, from_quads(np.array(boards))])


SKINS = {
    "boards": lambda: joined(
        [HALL, *(box(x, -0.05, x + 0.49, -0.02, 12) for x in np.arange(0, 20, 0.5))]
    ),
    "battens": lambda: joined(
        [HALL, *(box(x, -0.03, x + 0.04, 0, 12) for x in np.arange(0.3, 20, 0.6))]
    ),
    "reveals": lambda: joined(
        [
            box(0, 0.05, 20, 12, 12),
            *(box(0, 0, 20, 0.05, z + 3, base=z + 0.08) for z in (0, 3, 6, 9)),
        ]
    ),
    "ribs": lambda: joined(
        [HALL, *(box(x, -0.1, x + 0.1, 0, 12) for x in np.linspace(0, 19.9, 67))]
    ),
    "lapped": lapped,
    "corrugated": lambda: pleated(0.1, 0.05),
    "pleated": lambda: pleated(0.5, 0.25),
    "deeply pleated": lambda: pleated(1.0, 0.6),
}


@pytest.mark.parametrize("skin", SKINS)
def test_relief_does_not_split_a_wall(skin):
    scene = Scene(SKINS[skin]())
    [facade] = south(scene)
    assert facade.outline.area == pytest.approx(240, rel=0.03)
    corners = corners_on(scene, [facade])
    assert len(corners) == PLAIN
    assert 0.02 < scene.building[..., 1].min() - corners[..., 1].max() < 0.12


def test_broad_folds_are_walls_of_their_own():
    facades = south(Scene(pleated(4.0, 2.0)))
    assert [(f.bend, round(f.outline.area)) for f in facades] == [(None, round(12 * 20**0.5))] * 5


def test_rounded_corners_leave_the_flat_walls_as_they_are():
    scene = with_surfaces(Scene(prism(shapely.box(0, 0, 20, 12).buffer(5, 12), 0, 12)))
    flat = {f.id: round(f.outline.area) for f in scene.facades if f.bend is None}
    assert flat == {"north-1": 240, "south-1": 240, "east-1": 144, "west-1": 144}
    bent = [f.outline.area for f in scene.facades if f.bend]
    assert bent == pytest.approx([np.pi / 2 * 5 * 12] * 4, rel=0.02)


@pytest.mark.parametrize("recess_m", [0.0, 0.25])
def test_ribbon_windows_round_a_tower_count_once(recess_m):
    quads, roof = buildings.skin("round", 48, 9, 10, 16.2)
    is_window = np.broadcast_to((np.arange(9) % 2 == 1)[:, None], (9, 48))
    walls, glass = buildings.glazed(quads, is_window, recess_m)
    scene = with_surfaces(Scene(joined([walls, roof]), glass))
    ring_m2 = 2 * np.pi * 10 * 1.8
    assert sum(f.openings.area for f in scene.facades) == pytest.approx(4 * ring_m2, rel=0.04)
    assert sum(f.outline.area for f in scene.facades) == pytest.approx(9 * ring_m2, rel=0.04)
    heights = corners_on(scene, scene.facades)[..., 2]
    assert (heights % 3.6 < 1.8).all()
    assert len(heights) >= 4 * 35


def test_holes_in_a_round_wall_are_windows_and_show_no_inside():
    quads, roof = buildings.skin("round", 32, 5, 10, 10)
    is_window = (np.arange(5) % 2 == 1)[:, None] & (np.arange(32) % 4 == 1)
    walls = joined([buildings.glazed(quads, is_window)[0], roof])
    [facade] = with_surfaces(Scene(joined([walls, walls * [0.96, 0.96, 1]]))).facades
    assert facade.openings.area == pytest.approx(16 * 2 * 2 * np.pi * 10 / 32, rel=0.04)


def test_a_curtain_wall_is_one_facade_with_a_panel_on_each_spandrel():
    def bands(bottom, top):
        return joined(sheet([(0, 0), (21, 0)], z + bottom, z + top) for z in (0, 4, 8))

    mullions = joined(box(x - 0.03, -0.08, x + 0.03, 0.1, 12) for x in np.linspace(0, 21, 11))
    scene = Scene(joined([box(0, 0.3, 21, 12, 12), bands(2.5, 4)]), bands(0, 2.5), mullions)
    [facade] = south(scene)
    assert facade.openings.area == pytest.approx(3 * 21 * 2.5, rel=0.01)
    assert len(corners_on(scene, [facade])) == 30


def test_a_recess_in_a_wall_is_one_window():
    quads, roof = buildings.skin("square", 16, 3, 12.5, 9)
    is_window = (np.arange(3) == 1)[:, None] & (np.arange(16) == 13)
    walls, glass = buildings.glazed(quads, is_window, 0.2)
    for scene in (Scene(joined([walls, glass, roof])), Scene(joined([walls, roof]), glass)):
        facades = with_surfaces(scene).facades
        assert sum(f.outline.area for f in facades) == pytest.approx(4 * 20 * 9)
        assert sum(f.openings.area for f in facades) == pytest.approx(5 * 3)


@pytest.mark.parametrize(("left", "right", "open_m2"), [(-1, 12, 96), (4, 16, 96), (-1, 21, 0)])
def test_a_wall_is_open_where_no_neighbour_stands_close(left, right, open_m2):
    [facade] = south(Scene(HALL, context=box(left, -10, right, -0.6, 20)))
    assert facade.free.area == pytest.approx(open_m2, abs=0.1)


def test_a_wall_that_runs_into_a_passage_is_open_only_near_its_mouth():
    tunnel = joined(
        [box(8, -2, 40, 0, 13, base=12), box(8, -2.2, 40, -2, 13), box(39.8, -2, 40, 0, 12)]
    )
    [facade] = south(Scene(box(0, 0, 40, 12, 12), context=tunnel))
    assert 8 <= facade.free.bounds[2] < 13


@pytest.mark.parametrize(
    ("evidence", "side"),
    [
        (Evidence(), "south"),
        (Evidence(is_southern=True), "north"),
        (Evidence(named_sides=("north",)), "north"),
    ],
)
@pytest.mark.parametrize("bow_m", [0, 2])
def test_a_single_surface_is_clad_on_the_named_side_or_else_the_sunnier(evidence, side, bow_m):
    x = np.linspace(0, 18, 25)
    wall = sheet(np.column_stack([x, bow_m * np.sin(x / 18 * np.pi)]), top=8)
    for triangles in (wall, wall[:, ::-1]):
        [facade] = with_surfaces(Scene(triangles, evidence=evidence)).facades
        assert facade.side == side


def test_rooms_with_no_roof_offer_no_inner_wall():
    ring = prism(shapely.box(0, 0, 20, 12) - shapely.box(0.3, 0.3, 19.7, 11.7), 0, 6)
    partitions = [box(x, 0.3, x + 0.1, 11.7, 5.8) for x in (5, 10, 15)]
    scene = with_surfaces(Scene(joined([ring, *partitions])))
    assert sorted(round(f.outline.area) for f in scene.facades) == [72, 72, 120, 120]
    assert (scene.roofs, scene.evidence.is_roofless) == ((), True)


@pytest.mark.parametrize("layout", [FLUSH, Layout(tilt=10)])
def test_the_least_height_counts_from_the_ground_below_each_panel(layout):
    terrain = buildings.land(lambda x, y: 0.2 * x - 0.4 * y)
    scene = Scene(HALL, context=terrain, evidence=Evidence(terrain=terrain))
    [facade] = south(scene)
    assert facade.outline.area == pytest.approx(20 * (12 - 2), rel=0.01)
    x, y, z = corners_on(scene, [facade], layout, min_height_m=3).T
    assert 3 - 0.002 < (z - 0.2 * x + 0.4 * y).min() < 3.3


def test_a_slab_on_the_ground_is_no_roof():
    scene = with_surfaces(Scene(joined([HALL, box(-10, -10, 30, 22, 0.2)])))
    assert [round(roof.outline.area) for roof in scene.roofs] == [240]


def test_a_door_behind_an_uncut_wall_is_no_window():
    quads, roof = buildings.skin("square", 16, 3, 12.5, 9)
    is_window = (np.arange(3) == 1)[:, None] & (np.arange(16) == 13)
    walls, glass = buildings.glazed(quads, is_window)
    cupboard = south_windows((-8,), (0,), width=1, height=2, y=-9.5)
    [facade] = south(Scene(joined([walls, roof]), joined([glass, cupboard])))
    assert facade.openings.area == pytest.approx(15)


def test_a_very_fine_mesh_is_one_facade():
    triangles = buildings.tower("twisted oval", 500, 300, radius_m=6, height_m=18)
    assert [facade.id for facade in with_surfaces(Scene(triangles)).facades] == ["curved-1"]


def test_a_wall_under_a_deep_porch_is_outdoors_up_to_the_soffit():
    porch = box(0, -4, 10, 0, 3.2, base=3.0)
    fascia = box(0, -4, 10, -3.9, 3.0, base=2.6)
    ends = [box(x, -4, x + 0.2, 0, 3.0) for x in (-0.2, 10)]
    scene = with_surfaces(Scene(box(0, 0, 10, 8, 3), fixtures=joined([porch, fascia, *ends])))
    [south] = [facade for facade in scene.facades if facade.side == "south"]
    assert south.free.area == pytest.approx(30, rel=0.01)
