import numpy as np
import pytest
import trimesh

from benchmarks import accuracy, scenes
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene

KIOSK = scenes.box(0, 0, 3.8, 3, 2.8)


def scanned_dome(x):
    """20,480 triangles of 0.15 m, with 2 cm of noise."""
    ball = trimesh.creation.icosphere(5, radius=4)
    noise = np.random.default_rng(1).normal(0, 0.02, ball.vertices.shape)
    return (ball.vertices + noise + [x, -20, 3])[ball.faces]


CASES = {
    "dense flat rows": (Scene(KIOSK), Layout(tilt=0), scenes.GOLDEN, {}),
    "a bright street": (
        Scene(KIOSK, context=joined([scenes.box(-12, -12, 16, -6, 7)])),
        Layout(tilt=60, pan=30, gap_v=0.3),
        scenes.MIAMI,
        {"reflectance": 0.6},
    ),
    "a bright, rough scan": (
        Scene(KIOSK, context=joined([scanned_dome(x) for x in (-6, 2, 10)])),
        Layout(),
        scenes.MIAMI,
        {"reflectance": 0.6},
    ),
    "a tree that loses its leaves": (
        Scene(KIOSK, trees=scenes.ball(2, -6, 4.5, 2.8)),
        Layout(tilt=45, gap_v=0.4),
        scenes.CHICAGO,
        {"bare_tree_transmittance": 0.6},
    ),
}


@pytest.mark.parametrize("sky", accuracy.SKIES)
@pytest.mark.parametrize("name", CASES)
def test_the_fast_engine_agrees_with_radiance(name, sky):
    scene, layout, epw, context = CASES[name]
    prepared = scenes.prepared(
        with_surfaces(scene),
        epw,
        site={"sky": sky},
        building={"facades": ["south"]},
        context=context,
    )
    found = accuracy.compare(prepared, layout)
    assert abs(found.array_error) < 0.015
    assert abs(found.panel_errors).max() < 0.03
    assert found.hourly_cv_rmse < 0.05
