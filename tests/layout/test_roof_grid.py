import numpy as np
import pytest
import shapely

from benchmarks import roofs as bench
from sunclad.geometry.plans import edges_of
from sunclad.jobs.roofs.layout import lay_out_roofs, plan_roofs
from sunclad.layout.roof_grid import LightMap, kept_cells

EVEN_LIGHT = LightMap(np.array([-30.0, -30.0]), 1.0, np.ones((1, 61, 61)))


@pytest.fixture(scope="module")
def paper():
    return bench.open_air()


def ragged(rng):
    angles = np.sort(rng.uniform(0, 2 * np.pi, 9))
    star = rng.uniform(4, 9, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    holes = shapely.buffer(shapely.points(rng.uniform(-4, 4, (3, 2))), 0.3, cap_style="square")
    shape = shapely.make_valid(shapely.Polygon(star)).difference(shapely.union_all(holes))
    return max(shapely.get_parts(shape), key=lambda part: part.area)


def outlines(face, arrays):
    return np.concatenate(
        [shapely.polygons(face.to_plane(a.panels.corners)[..., :2]) for a in arrays]
    )


def test_the_cells_on_a_face_are_those_that_shapely_finds():
    rng = np.random.default_rng(0)
    for _ in range(40):
        shape, turn, offset = ragged(rng), rng.uniform(0, np.pi), rng.random(2)
        size = rng.uniform(0.8, 2, 2)
        pitch = size + rng.random(2)
        found = kept_cells(
            np.array([turn, *size, *pitch, *offset]), edges_of(shape), EVEN_LIGHT, 0.0
        )
        level = shapely.affinity.rotate(shape, -turn, (0, 0), use_radians=True)
        corners = level.bounds[:2] + (np.mgrid[:25, :25].reshape(2, -1).T + offset) * pitch
        fits = shapely.contains(level, shapely.box(*corners.T, *(corners + size).T))
        assert len(found) == fits.sum()


@pytest.mark.parametrize("name", bench.SIMPLE_FACES)
def test_the_search_is_within_1_percent_of_brute_force(paper, name):
    outline = bench.SIMPLE_FACES[name]
    [plan] = plan_roofs(paper, [bench.face(outline)])
    aligned, free = (len(placed.arrays[0].panels) for placed in plan.scenarios.values())
    assert aligned >= 0.99 * bench.brute_force(outline, [0], steps=40)
    assert free >= 0.99 * bench.brute_force(outline, range(0, 90, 5), steps=8)
    assert free >= 0.99 * bench.brute_force(outline, [0], gaps=(0, 0.2, 0.4), steps=8)


def test_modules_that_fit_exactly_are_all_placed(paper):
    [array] = lay_out_roofs(paper, [bench.face(shapely.box(0, 0, 1 + 6 * 1.7, 1 + 4 * 1.0))])
    assert len(array.panels) == 24
    assert array.on_roof


def test_no_module_overlaps_another_a_hole_or_the_setback(paper):
    rng = np.random.default_rng(1)
    racks = [bench.open_air(roofs={"flat_mountings": name}) for name in ("south", "east_west")]
    for simulator, tilt in [(paper, 30), (paper, 0), (racks[0], 3), (racks[1], 3)] * 3:
        face = bench.face(ragged(rng), tilt, rng.uniform(120, 240))
        arrays = lay_out_roofs(simulator, [face])
        modules = outlines(face, arrays)
        assert shapely.contains(face.outline, modules).all()
        assert shapely.distance(face.outline.boundary, modules).min() >= 0.5 - 1e-6
        inner = shapely.buffer(modules, -1e-6)  # with no joint, neighbours touch
        assert shapely.intersects(inner[:, None], inner).sum() == len(modules)
        for array in arrays:
            assert face.to_plane(array.panels.corners)[..., 2].min() == pytest.approx(0.1)
            assert np.linalg.det(array.panels.axes) == pytest.approx(1)


def test_a_face_below_the_threshold_stays_bare(paper):
    assert lay_out_roofs(paper, [bench.face(shapely.box(0, 0, 9, 6), 60, 0)]) == []
