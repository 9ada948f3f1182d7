"""Beams and rays against Embree, which follows each ray alone."""

import numpy as np
import pytest

from benchmarks import scenes
from sunclad.geometry.rays import Obstacles, every_pair
from sunclad.geometry.triangles import joined
from sunclad.solar.beams import as_beams, cast_shade, index_directions, open_masks
from sunclad.solar.lanes import LANES
from sunclad.solar.points import Sensors
from sunclad.solar.reflection import trace
from sunclad.solar.tree import FAR_M, build_tree, without


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def soup(rng, count, size_m):
    return rng.uniform(-6, 6, (count, 1, 3)) + rng.normal(0, size_m, (count, 3, 3))


SCENES = {
    "large triangles": lambda rng: soup(rng, 30, 2.0),
    "a fine scan": lambda rng: soup(rng, 20_000, 0.05),
    "boxes along the axes": lambda rng: joined(
        scenes.box(x, 2, x + 1, 3, 4) for x in range(-6, 6, 2)
    ),
    "one triangle": lambda rng: 6 * np.eye(3)[None] - 1,
    "a triangle many times over": lambda rng: (6 * np.eye(3)[None] - 1).repeat(300, axis=0),
}


def lit_by_beams(tree, points, normals, vectors):
    beams, directions = as_beams(points, normals), index_directions(vectors)
    masks = np.empty((len(beams), len(vectors)), np.uint32)
    open_masks(beams, directions.vectors, masks)
    cast_shade(tree, beams, directions, masks)
    return masks[:, None] >> np.arange(points.shape[1])[:, None] & 1 > 0


@pytest.mark.parametrize("name", SCENES)
def test_every_bit_is_that_of_a_single_ray(name):
    rng = np.random.default_rng(1)
    triangles = SCENES[name](rng)
    vectors = np.vstack([unit(rng.normal(size=(300, 3))), np.eye(3), -np.eye(3)])
    points = rng.uniform(-4, 4, (12, 1, 3)) + rng.uniform(-1, 1, (12, 30, 3))
    normals = unit(rng.normal(size=points.shape))
    blocked = Obstacles(triangles).blocked(*every_pair(points.reshape(-1, 3), vectors))
    expected = ~blocked.reshape(12, 30, -1) & (normals @ vectors.T >= 0)
    assert blocked.mean() > 0.005
    assert np.mean(lit_by_beams(build_tree(triangles), points, normals, vectors) != expected) < 5e-5


@pytest.mark.parametrize("name", SCENES)
def test_a_ray_meets_what_embree_says(name):
    rng = np.random.default_rng(2)
    triangles = SCENES[name](rng)
    rays = every_pair(rng.uniform(-4, 4, (20, 3)), unit(rng.normal(size=(100, 3))))
    expected = np.minimum(Obstacles(triangles).first_hit(*rays)[0], FAR_M)
    found = trace([build_tree(triangles)], *rays).distance_m
    assert np.isclose(found, expected, rtol=1e-3, atol=1e-4).mean() > 0.998


def test_triangles_that_are_left_out_cast_no_shade():
    rng = np.random.default_rng(3)
    triangles, left_out = soup(rng, 3000, 0.2), rng.random(3000) < 0.5
    given = rng.uniform(-2, 2, (4, 30, 3)), np.zeros((4, 1, 3)), unit(rng.normal(size=(200, 3)))
    found = lit_by_beams(without(build_tree(triangles), left_out), *given)
    assert np.mean(found != lit_by_beams(build_tree(triangles[~left_out]), *given)) < 1e-4
    assert lit_by_beams(build_tree(triangles[:0]), *given).all()


@pytest.mark.parametrize("count", [0, 1, LANES, 1000])
def test_each_sensor_is_found_again_in_its_beam(count):
    points = np.random.default_rng(4).integers(0, 9, (count, 3)).astype(np.float32)
    sensors = Sensors.at(points)
    assert np.array_equal(sensors.beams[:, :3].mT.reshape(-1, 3)[sensors.lanes], points)
