"""Generated buildings, whose glass, ground and neighbours are known without asking Sunclad."""

import numpy as np
import pytest
import shapely
import trimesh

import sunclad
from benchmarks import buildings
from benchmarks.scenes import box
from sunclad.geometry.triangles import from_quads, joined, prism
from sunclad.layout.grid import place_grid
from sunclad.layout.wall import prepare_walls
from sunclad.model.panels import Layout
from sunclad.readers.formats import read_model
from sunclad.readers.models import build_scene
from sunclad.study.placing import Placing
from sunclad.study.schema import Building, Context
from tests.helpers import turned, write_obj

SHAPES = [shape for shape in buildings.PLANS if shape != "folded"]
NAMES = ["Street_Facade", "City Hall", "Glazed Brick", "Außenwände", "Layer 01", "object_7"]
LAYOUTS = [
    Layout(mounting="flush", gap_h=0.02, gap_v=0.02),
    Layout(mounting="flush", rotation=90, gap_h=0.02, gap_v=0.02),
    Layout(tilt=35, pan=15),
]
SHARES = np.stack(np.meshgrid(*[np.linspace(-0.49, 0.49, 6)] * 2), axis=-1).reshape(-1, 2)


def mesh(triangles):
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles), process=False)


def first_hits(triangles, starts, directions):
    """Return each ray's distance and triangle, by trimesh."""
    distance_m, found = np.full(len(starts), np.inf), np.full(len(starts), -1)
    hit, rays, points = mesh(triangles).ray.intersects_id(
        starts, directions, multiple_hits=False, return_locations=True
    )
    distance_m[rays], found[rays] = np.linalg.norm(points - starts[rays], axis=1), hit
    return distance_m, found


def edges_cross(corners, triangles):
    """Say whether any panel's edge, drawn in by 1%, passes through some triangles."""
    inner = corners + (corners.mean(axis=1, keepdims=True) - corners) / 100
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
    inner += 0.001 * normals[:, None]
    edges = (np.roll(inner, -1, axis=1) - inner).reshape(-1, 3)
    lengths_m = np.linalg.norm(edges, axis=1)
    return (
        first_hits(triangles, inner.reshape(-1, 3), edges / lengths_m[:, None])[0] < lengths_m
    ).any()


@pytest.mark.parametrize("seed", range(16))
def test_no_panel_is_on_glass_below_ground_indoors_or_on_a_neighbour(tmp_path, seed):
    rng = np.random.default_rng(seed)
    shape, radius_m, around = SHAPES[seed % len(SHAPES)], rng.uniform(9, 12), rng.choice([32, 48])
    quads, roof = buildings.skin(shape, around, 10, radius_m, 20)
    quads, roof = (turned(part, 40 * seed) - [0, 0, 4] for part in (quads, roof))
    is_window = (rng.random((10, around)) < 0.12) & (np.arange(10) % 2 == 1)[:, None]
    is_window[-1] = False
    walls, glass = buildings.glazed(quads, is_window, rng.choice([0, 0.2]))
    walls = joined([walls, roof])
    walls = buildings.quartered(walls) if seed % 3 == 0 else walls
    flipped = rng.random(len(walls)) < 0.5
    walls[flipped] = walls[flipped, ::-1]
    slope = rng.uniform(-0.12, 0.12, 2)
    other = box(21, -8, 35, 8, 14, base=-6)
    groups = {f"{NAMES[seed % 6]}::{n}": part for n, part in enumerate(np.array_split(walls, 3))}
    groups |= {"a": box(-2, -2, 2, 2, 12, base=-4), "b": other}
    groups |= {"c": buildings.land(lambda x, y: slope[0] * x + slope[1] * y)}
    path = write_obj(tmp_path / "a.obj", **groups, **{"d\nusemtl Vitrage": glass})

    scene = build_scene(path, read_model(path), Building(), Context(), None)
    placing = Placing(min_height_m=1.0)
    prepared = prepare_walls(scene, scene.facades, placing, 2.07)
    solids = joined([glass, other, walls])
    for layout in LAYOUTS:
        grids = [place_grid(wall, layout, 1.722, 1.134) for wall in prepared]
        points = scene.frame.to_user(np.concatenate([grid.points(SHARES) for grid in grids]))
        corners = scene.frame.to_user(np.concatenate([grid.corners for grid in grids]))
        assert len(corners) > 0.4 * 2 * np.pi * 0.85 * radius_m * 15 / 1.95
        assert (corners[..., 2] - corners[..., :2] @ slope).min() > placing.min_height_m - 0.03
        assert np.hypot(corners[..., 0], corners[..., 1]).max() < 20
        assert not edges_cross(corners, joined([solids, from_quads(corners)]))
        up = np.tile([0.0, 0, 1], (len(points), 1))
        if shape in {"round", "oval", "waved", "square"}:
            assert np.isinf(first_hits(walls, points[:, 0], up)[0]).all()
        if layout.mounting == "flush":
            backwards = -np.concatenate([grid.normals for grid in grids]).repeat(
                len(SHARES), axis=0
            )
            distance_m, hit = first_hits(solids, points.reshape(-1, 3), backwards)
            assert hit.min() >= len(glass) + len(other)
            assert 0.02 < distance_m.min() < distance_m.max() < 0.45


@pytest.mark.parametrize(
    ("shape", "coarse"),
    [("round", 24), ("oval", 32), ("lofted", 24), ("twisted", 4), ("folded", 96), ("waved", 48)],
)
def test_a_coarse_and_a_fine_mesh_give_the_same_panels(study_file, tmp_path, shape, coarse):
    totals = []
    for around, up in ((coarse, 5), (192, 30)):
        write_obj(tmp_path / "tower.obj", tower=buildings.tower(shape, around, up, height_m=15))
        study = study_file(building={"model": "tower.obj", "facades": None})
        result = sunclad.evaluate(sunclad.load_study(study), mounting="flush")
        totals.append([result.totals["panel_count"], result.totals["energy_kwh"]])
    assert totals[0] == pytest.approx(totals[1], rel=0.05)
    assert totals[0][0] > 300


def test_a_round_tower_is_clad_in_whole_rings(tmp_path):
    path = write_obj(tmp_path / "a.obj", tower=buildings.tower("round", 64, 1))
    scene = build_scene(path, read_model(path), Building(), Context(), None)
    [wall] = prepare_walls(scene, scene.facades, Placing(), 2.07)
    assert wall.surface.id == "curved-1"
    assert wall.surface.outline.area == pytest.approx(2 * np.pi * 12 * 24, rel=0.005)
    panels = place_grid(wall, LAYOUTS[0], 1.722, 1.134)
    assert len(panels) == (2 * np.pi * 12 - 0.2) // 1.742 * ((24 - 0.6) // 1.154)
    assert np.hypot(*panels.centres[:, :2].T) == pytest.approx(12.05, abs=0.02)
    outwards = panels.centres[:, :2] / np.hypot(*panels.centres[:, :2].T)[:, None]
    assert panels.normals[:, :2] == pytest.approx(outwards, abs=0.01)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_panels_in_a_round_court_keep_clear_of_each_other(tmp_path, layout):
    court = shapely.Point(0, 0).buffer(6, 12)
    path = write_obj(tmp_path / "a.obj", a=prism(shapely.box(-15, -15, 15, 15) - court, 0, 8))
    scene = build_scene(path, read_model(path), Building(), Context(), None)
    [wall] = prepare_walls(scene, [f for f in scene.facades if f.bend], Placing(), 2.07)
    panels = place_grid(wall, layout, 1.722, 1.134)
    assert len(panels) > 60
    assert np.hypot(*panels.corners[..., :2].T).max() < 6 - 0.03
    lowest = panels.corners[panels.centres[:, 2] < panels.centres[:, 2].min() + 0.01]
    plans = shapely.buffer(shapely.convex_hull(shapely.multipoints(lowest[..., :2])), 0.003)
    assert shapely.union_all(plans).area == pytest.approx(shapely.area(plans).sum())
