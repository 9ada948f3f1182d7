import numpy as np
import pytest
import shapely
import trimesh

from benchmarks.scenes import box, hall, south_windows
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_quads, joined, prism
from sunclad.layout.grid import place_grid
from sunclad.layout.wall import prepare_walls
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene, tilt_and_azimuth
from sunclad.study.placing import Placing

SIZE = (2.108, 1.048)


def south_wall(scene, **placing):
    facade = next(facade for facade in scene.facades if facade.id == "south-1")
    return prepare_walls(scene, [facade], Placing(**{"margin_m": 0} | placing), 2.36)[0]


@pytest.fixture(scope="module")
def wall():
    return south_wall(hall(), min_height_m=3)


@pytest.mark.parametrize(
    ("layout", "count"),
    [
        (Layout(tilt=60, gap_v=0.5), 28 * 6),
        (Layout(tilt=0, rotation=90, gap_v=1), 57 * 7),
        (Layout(tilt=50, pan=30, rotation=135, gap_v=0.5), 108),
        (Layout(mounting="flush", gap_h=0.02, gap_v=0.02), 28 * 8),
    ],
)
def test_counts_on_a_plain_wall(wall, layout, count):
    assert len(place_grid(wall, layout, *SIZE)) == count


def test_angles_and_the_place_of_the_first_panel(wall):
    panels = place_grid(wall, Layout(tilt=40, pan=30), *SIZE)
    assert tuple(map(float, tilt_and_azimuth(panels.normals[0]))) == (40, 210)
    corners = panels.corners.reshape(-1, 3)
    assert (corners[:, 0].min(), corners[:, 1].max(), corners[:, 2].max()) == pytest.approx(
        (0, -0.05, 12), abs=1e-3
    )
    a, b, c, _ = panels.corners[0]
    assert np.cross(b - a, c - b) @ panels.normals[0] == pytest.approx(2.108 * 1.048)


def test_rotation_is_clockwise_seen_from_the_front(wall):
    long_edge = place_grid(wall, Layout(rotation=45), *SIZE).axes[0, 0]
    assert long_edge == pytest.approx([0.5**0.5, 0, -(0.5**0.5)])


def test_an_offset_finds_the_strip_between_windows():
    ribbons = south_windows((0,), (0.5, 3.5), width=10, height=1.9)
    wall = south_wall(with_surfaces(Scene(box(0, 0, 10, 6, 5.4), windows=ribbons)))
    assert not len(place_grid(wall, Layout(), *SIZE))
    assert len(place_grid(wall, Layout(offset_v=0.85), *SIZE)) == 4


def test_the_greatest_standoff():
    wall = south_wall(hall(), max_standoff_m=0.6)
    assert len(place_grid(wall, Layout(tilt=60), *SIZE))
    assert not len(place_grid(wall, Layout(tilt=50), *SIZE))


@pytest.fixture(scope="module")
def crowded():
    """An inside corner, windows, a balcony, a tree and a neighbour across a narrow lane."""
    plan = shapely.Polygon([(0, 0), (14, 0), (14, -9), (22, -9), (22, 8), (0, 8)])
    scene = Scene(
        prism(plan, 0, 10),
        windows=south_windows((1.5, 7), (2, 6)),
        fixtures=box(4, -1.2, 6.5, 0, 5.2, base=5),
        context=box(-9, -3, -1.1, 9, 6),
        trees=trimesh.creation.icosphere(1, 2).triangles + np.array([18, -11.5, 4]),
    )
    scene = with_surfaces(scene)
    return scene, prepare_walls(scene, scene.facades, Placing(margin_m=0.2, min_height_m=1), 2.36)


@pytest.mark.parametrize("seed", range(25))
def test_no_panel_crosses_anything(crowded, seed):
    scene, walls = crowded
    rng = np.random.default_rng(seed)
    groups = []
    for wall in walls:
        tilt = rng.choice([0, 90, rng.uniform(0, 90)])
        pan, rotation = rng.choice([0, rng.uniform(-90, 90)]), rng.choice([0, rng.uniform(0, 180)])
        layout = Layout(tilt, pan, rotation, *rng.uniform(0, 0.4, 2), *rng.random(2))
        panels = place_grid(wall, layout, *SIZE)
        groups.append(panels.corners)
        for corners in wall.surface.to_plane(panels.corners):
            shadow = shapely.MultiPoint(corners[:, :2]).convex_hull
            assert wall.surface.outline.buffer(-0.198).covers(shadow)
            assert not shadow.dwithin(wall.surface.openings, 0.198)
    corners = np.concatenate(groups)
    assert len(corners) > 30
    assert corners[:, :, 2].min() > 0.998
    # Embree knows nothing of the layout's own tests: no edge or diagonal may hit anything.
    for index, panel in enumerate(corners):
        others = Obstacles(joined([scene.everything, from_quads(np.delete(corners, index, 0))]))
        inset = panel + 0.01 * (panel.mean(axis=0) - panel)
        # Lifted a hair, since a ray in the very plane of a neighbour may hit it anywhere.
        inset += 2e-4 * np.cross(panel[1] - panel[0], panel[2] - panel[1])
        starts, ends = inset[[0, 1, 2, 3, 0, 1]], inset[[1, 2, 3, 0, 2, 3]]
        lengths = np.linalg.norm(ends - starts, axis=1)
        assert (others.first_hit(starts, (ends - starts) / lengths[:, None])[0] > lengths).all()
