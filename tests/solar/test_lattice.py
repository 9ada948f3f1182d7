"""The quick path on panels that are no grid, against tracing every panel."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import scenes
from sunclad.layout.pose import pose_on
from sunclad.model.panels import Lattice, Layout, Panels


@pytest.fixture(scope="module")
def cladding():
    return scenes.prepared(scenes.close_trees(), building={"facades": ["south"]}).cladding


def assert_agree(cladding, panels, each=0.06):
    engine = cladding.simulator.engine("fast")
    assert panels.lattice is not None
    quick, traced = engine.estimate(panels).annual_kwh_m2(), engine.irradiance([panels])[0]
    assert quick.sum() == pytest.approx(traced.annual_kwh_m2().sum(), rel=0.015)
    assert quick == pytest.approx(traced.annual_kwh_m2(), rel=each)


@pytest.mark.parametrize(
    "layout",
    [
        Layout(mounting="flush", gap_h=0.02, gap_v=0.02),
        Layout(15, gap_v=0.2),
        Layout(40, rotation=90, gap_h=0.4),
        Layout(55, 35, gap_v=0.1),
        Layout(90, -60, 90, 0.3),
    ],
)
def test_fitted_rows(cladding, layout):
    [array] = cladding.placed("south", replace(layout, pattern="fitted"))
    assert_agree(cladding, array.panels)
    assert_agree(cladding, array.panels.subset(np.arange(len(array)) % 3 > 0))


@pytest.mark.parametrize(("tilt", "pan"), [(10, 0), (35, 0), (50, -40)])
def test_rows_at_any_heights_with_panels_anywhere_along_them(cladding, tilt, pan):
    [wall], rng = cladding.sides["south"], np.random.default_rng(tilt)
    pose = pose_on(wall, Layout(tilt, pan), 1.722, 1.134)
    across, up = pose.pitch_m
    places = [
        (u, v, pose.depth_m)
        for v in np.cumsum(up + 0.6 * rng.random(20))
        for u in np.cumsum(across + rng.choice([0, 1], 8) * rng.random(8))
        if u < 13 and v < 8
    ]
    centres = wall.surface.to_scene(rng.permutation(places))
    lattice = Lattice(wall.surface, pose.pitch_m)
    assert_agree(cladding, Panels.alike("south-1", centres, pose.axes, pose.size_m, lattice))


def test_flush_panels_of_any_sizes_and_outlines(cladding):
    [wall] = cladding.sides["south"]
    u, v = np.array([0.1, 0.6, 2.9, 4, 6.4, 7, 9.2, 11.5, 13.9]), np.array([5.7, 6.1, 8.2, 8.9])
    boxes = np.array([(u[i], v[j], u[i + 1], v[j + 1]) for i in range(8) for j in range(3)])
    panels = Panels.flush(wall.surface, boxes, 0.05)
    corners = wall.surface.to_plane(panels.corners)
    assert corners.min(axis=1) == pytest.approx(np.insert(boxes[:, :2], 2, 0.05, axis=1))
    assert corners.max(axis=1) == pytest.approx(np.insert(boxes[:, 2:], 2, 0.05, axis=1))
    assert (panels.sizes_m[:, 0] >= panels.sizes_m[:, 1]).all()
    assert np.linalg.det(panels.axes) == pytest.approx(1)
    triangle = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5]])
    assert_agree(cladding, replace(panels, outlines={4: triangle, 10: triangle}), each=0.03)
