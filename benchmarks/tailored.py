"""How much of each building's installable wall its made-to-measure modules cover.

python -m benchmarks.tailored
"""

import tempfile
import time
from typing import NamedTuple

import numpy as np

from benchmarks import scenes
from sunclad.geometry.surfaces import with_surfaces
from sunclad.jobs.demo import write_demo
from sunclad.jobs.facades.floors import floor_levels_m
from sunclad.layout.tailored import tailor
from sunclad.layout.wall import has_room, installable, prepare_walls
from sunclad.model.scene import Scene
from sunclad.site.load import Site, load_site
from sunclad.study.load import load_study, make_study

MODELS = (
    "hbjson/single_family_home.hbjson",
    "hbjson/2023_rac_advanced_sample_project.hbjson",
    "hbjson/lab_building.hbjson",
    "hbjson/revit_sample_model.hbjson",
    "3dm/office_inches.3dm",
    "models/engel_house.obj",
)


class Coverage(NamedTuple):
    """Shares of the installable wall of every façade with room."""

    active: float
    inactive: float
    rated: float
    """The area of standard modules with as many cells."""
    modules: int
    sizes: int
    cpu_s: float


def demo_site(folder):
    return load_site(load_study(write_demo(folder)))


def model_site(path):
    return load_site(make_study({"site": {"weather": scenes.GOLDEN}, "building": {"model": path}}))


def tower(storeys):
    windows = scenes.south_windows(np.arange(1.1, 58, 3), 1 + 3.6 * np.arange(storeys))
    scene = with_surfaces(Scene(scenes.box(0, 0, 60, 30, 3.6 * storeys), windows=windows))
    return Site(
        make_study({"site": {"weather": scenes.GOLDEN}}), scenes.weather(scenes.GOLDEN), scene
    )


def coverage(site, **limits):
    study, scene = site.study, site.scene
    facades = [facade for facade in scene.facades if has_room(installable(facade, study.layout))]
    walls, started = prepare_walls(scene, facades, study.layout, 2.1), time.process_time()
    limits = study.tailored.model_copy(update=limits)
    arrays = tailor(walls, study.module, limits, floor_levels_m(site)).values()
    cpu_s, wall_m2 = time.process_time() - started, sum(wall.installable.area for wall in walls)
    return Coverage(
        sum(array.area_m2 for array in arrays) / wall_m2,
        sum(array.inactive.areas_m2.sum() for array in arrays if array.inactive) / wall_m2,
        sum(array.rated_areas_m2.sum() for array in arrays) / wall_m2,
        sum(map(len, arrays)),
        len({tuple(size) for array in arrays for size in array.panels.sizes_m.tolist()}),
        cpu_s,
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        sites = {"demo": demo_site(folder)}
    paths = (scenes.DATA / name for name in MODELS)
    sites |= {path.name: model_site(path) for path in paths if path.exists()}
    sites |= {f"{storeys} storeys": tower(storeys) for storeys in (10, 80)}
    for name, site in sites.items():
        found, with_four = coverage(site), coverage(site, max_sizes=4)
        print(
            f"{name}: {found.modules} modules in {found.sizes} sizes cover {found.active:.1%} "
            f"(by their cells {found.rated:.1%}; in four sizes {with_four.active:.1%}), and "
            f"inactive panels {found.inactive:.1%}. {found.cpu_s:.2f} s of CPU"
        )


if __name__ == "__main__":
    main()
