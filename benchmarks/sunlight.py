"""The map of sunlight: against Radiance, and its speed beside ladybug-radiance.

python -m benchmarks.sunlight radiance
python -m benchmarks.sunlight speed
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

import sunclad
from benchmarks import scenes
from benchmarks.speed import cpu_seconds, ladybug
from sunclad.geometry.triangles import joined, prism
from sunclad.jobs.sunlight import LIFT_M, sunlight_on
from sunclad.model.scene import Scene
from sunclad.simulation.simulator import Simulator
from sunclad.site.load import Site, load_site

_SUNLIT_KWH_M2 = 100
REAL_MODELS = ("3dm/office_inches.3dm", "hbjson/single_family_home.hbjson")


def round_tower():
    """A tower with a dome, on a podium, beside a neighbour and a tree."""
    shaft = prism(shapely.Point(0, 0).buffer(6, 12), 0, 18)
    building = joined([shaft, scenes.ball(0, 0, 18, 5.5), scenes.box(-4, -14, 16, 3, 5)])
    return Scene(
        building, context=scenes.box(-30, -22, -12, 6, 20), trees=scenes.ball(12, 10, 6, 4)
    )


def site_of(scene, epw=scenes.GOLDEN, **settings):
    return Site(
        sunclad.make_study({"site": {"weather": epw}} | settings), scenes.weather(epw), scene
    )


def by_radiance(site, points, normals):
    """Return the year's kWh/m² at some sensors, by the same recipe as for panels."""
    engine = Simulator(site).engine("radiance")
    light = engine.daylight
    with tempfile.TemporaryDirectory() as name:
        [folder] = engine.write_scenes(Path(name), [])
        found = engine.coefficients(folder, points, normals)
    diffuse = np.hstack([found.total, found.direct]) @ light.basis_sums
    return (found.suns @ light.dni_by_sun + diffuse) / 1000


def errors(site, count):
    """Return the map's error at some of its cells, drawn at random, that are sunlit."""
    found, frame = sunlight_on(site).sunlight, site.scene.frame
    rows = np.random.default_rng(1).choice(len(found.points), count, replace=False)
    points = frame.to_local(found.points[rows])
    normals = frame.to_local(found.points[rows] + found.normals[rows]) - points
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    expected = by_radiance(site, points + LIFT_M * normals, normals)
    return (found.kwh_m2[rows] / np.maximum(expected, 1) - 1)[expected > _SUNLIT_KWH_M2]


def radiance():
    sites = {
        "Round tower": site_of(round_tower()),
        "Courtyard": site_of(scenes.courtyard(), scenes.MIAMI),
        "Street canyon": site_of(scenes.street_canyon(), scenes.CHICAGO),
    }
    for model in REAL_MODELS if scenes.DATA.exists() else ():
        settings = {"site": {"weather": scenes.EDMONTON}, "building": {"model": model}}
        sites[model] = load_site(sunclad.make_study(settings, scenes.DATA), purpose="sunlight")
    print(
        "| Building | Sunlit points | Within 3% | 95th percentile | Mean |\n|---|---|---|---|---|"
    )
    for name, site in sites.items():
        found = errors(site, 600)
        print(
            f"| {name} | {len(found)} | {np.mean(abs(found) < 0.03):.1%} "
            f"| {np.quantile(abs(found), 0.95):.1%} | {found.mean():+.1%} |",
            flush=True,
        )


def speed():
    scene = Scene(scenes.hall().building, context=scenes.hall().context, trees=scenes.hall().trees)
    site = site_of(scene, sunlight={"cell_m": 0.199})
    with threadpool_limits(1):
        found = sunlight_on(site).sunlight  # loads the compiled kernels
        ladybug(scene.everything, found.points[:9], found.normals[:9])
        ours = cpu_seconds(sunlight_on, site)
        theirs = cpu_seconds(ladybug, scene.everything, found.points, found.normals)
    print(
        f"{len(found.points):,} points: Sunclad {ours:.1f} s from the mesh to the result; "
        f"ladybug-radiance {theirs:.1f} s for its matrix; ratio {theirs / ours:.1f}"
    )


if __name__ == "__main__":
    {"radiance": radiance, "speed": speed}[sys.argv[1]]()
