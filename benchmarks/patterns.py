"""Fitted rows beside the grid: panels placed, the time of a design, and the estimate's error.

python -m benchmarks.patterns [MODEL ...]
"""

import itertools
import sys
import time
from dataclasses import replace

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from benchmarks import scenes
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import from_quads, joined, prism
from sunclad.jobs.facades.cladding import prepare_cladding
from sunclad.model.panels import Layout
from sunclad.model.scene import SIDES, Scene
from sunclad.site.load import Site, load_site
from sunclad.study.load import make_study

REAL_MODELS = (
    "hbjson/single_family_home.hbjson",
    "hbjson/2023_rac_advanced_sample_project.hbjson",
    "hbjson/lab_building.hbjson",
    "3dm/office_inches.3dm",
)
FLUSH = Layout(mounting="flush", gap_h=0.02, gap_v=0.02)
DESIGNS, TRACED, REPEATS = 20, 8, 3
_FOOTPRINT = np.array([(0, 0), (24, 0), (24, -14), (38, -14), (38, 14), (0, 14), (0, 0)])
_STOREYS, _STOREY_M = 4, 3.6


def campus():
    """An L-shaped college of four storeys, with neighbours and trees."""
    neighbours = (
        (-34, -42, -6, -27, 18),
        (14, -52, 44, -38, 11),
        (52, -10, 68, 22, 21),
        (-36, -2, -20, 24, 8),
    )
    trees = ((4, -9, 3.2), (14, -12, 2.6), (-8, 4, 3.0), (32, -23, 3.4), (45, -20, 2.4))
    scene = Scene(
        prism(shapely.Polygon(_FOOTPRINT), 0, _STOREYS * _STOREY_M),
        windows=joined(itertools.starmap(_windows, itertools.pairwise(_FOOTPRINT))),
        context=joined(itertools.starmap(scenes.box, neighbours)),
        trees=joined(
            scenes.ball(x, y, 0, r) * [1, 1, 1.2] + [0, 0, 2.5 + 1.2 * r] for x, y, r in trees
        ),
    )
    settings = {
        "site": {"weather": scenes.GOLDEN},
        "building": {"facades": SIDES},
        "layout": {"min_height_m": 2.5, "max_standoff_m": 1.2},
    }
    return Site(make_study(settings), scenes.weather(scenes.GOLDEN), with_surfaces(scene))


def _windows(start, end):
    """Rows of windows on one wall. The gable ends have only a stairwell's."""
    length = np.linalg.norm(end - start)
    is_gable = (length == 14 and start[0] != 24) or start[1] == end[1] == -14
    bays = [length / 2] if is_gable else np.arange(2.0, length - 1, 4.0) + length % 4 / 2
    quads = []
    for middle, storey in itertools.product(bays, range(_STOREYS)):
        left, right = (start + (middle + side) * (end - start) / length for side in (-1.2, 1.2))
        sill, head = storey * _STOREY_M + 0.9, storey * _STOREY_M + 2.4
        quads.append([(*left, sill), (*right, sill), (*right, head), (*left, head)])
    return from_quads(np.array(quads))


def real_site(name):
    building = {"model": scenes.DATA / name, "facades": SIDES}
    return load_site(make_study({"site": {"weather": scenes.GOLDEN}, "building": building}))


def count(cladding, side, layout):
    return sum(map(len, cladding.placed(side, layout)))


def best_grid(cladding, side):
    """The most flush panels of any grid, in both rotations and at 10 x 10 offsets."""
    return max(
        count(cladding, side, replace(FLUSH, rotation=rotation, offset_h=h / 10, offset_v=v / 10))
        for rotation, h, v in itertools.product((0, 90), range(10), range(10))
    )


def random_racks(rng):
    """Half are panned, and half have gaps along their rows."""
    pan, gap_h = rng.choice([0, rng.uniform(-45, 45)]), rng.choice([0.02, rng.uniform(0, 1)])
    return Layout(rng.uniform(10, 85), pan, rng.choice([0, 90]), gap_h, rng.uniform(0, 1.5))


def design_seconds(cladding, layout):
    """The CPU time of placing and estimating a layout on every side: the least of a few tries."""
    seconds = []
    for _ in range(REPEATS):
        before = time.process_time()
        for side in cladding.sides:
            cladding.production(side, layout)
        seconds.append(time.process_time() - before)
    return min(seconds)


def estimate_errors(cladding, layouts):
    """Of the year's light on each side's largest array, as shares of the general path's."""
    engine = cladding.simulator.engine("fast")
    for side, layout in itertools.product(cladding.sides, layouts):
        if arrays := cladding.placed(side, layout):
            panels = max(arrays, key=len).panels
            [traced] = engine.irradiance([panels])
            yield engine.estimate(panels).annual_kwh_m2().sum() / traced.annual_kwh_m2().sum() - 1


def row(name, site):
    cladding, rng = prepare_cladding(site), np.random.default_rng(1)
    grids = [FLUSH, *(random_racks(rng) for _ in range(DESIGNS))]
    fitted = [replace(layout, pattern="fitted") for layout in grids]
    panels = sum(count(cladding, side, fitted[0]) for side in cladding.sides)
    wall_m2 = sum(wall.installable.area for walls in cladding.sides.values() for wall in walls)
    pairs = zip(grids[1:], fitted[1:], strict=True)
    seconds = np.array([[design_seconds(cladding, layout) for layout in pair] for pair in pairs])
    errors = [max(estimate_errors(cladding, each[:TRACED]), key=abs) for each in (grids, fitted)]
    return (
        f"| {name} | {sum(best_grid(cladding, side) for side in cladding.sides)} | {panels} "
        f"| {panels * site.study.module.area_m2 / wall_m2:.0%} "
        f"| {seconds[:, 1].sum() / seconds[:, 0].sum():.1f} "
        f"| {(seconds[:, 1] / seconds[:, 0]).max():.1f} | {errors[0]:+.1%} | {errors[1]:+.1%} |"
    )


def main(names):
    print(
        "| Model | Best grid | Fitted | Wall covered | Time of racks, over the grid's "
        "| Worst design | Worst estimate, grid | Fitted |\n|---|---|---|---|---|---|---|---|"
    )
    for name in names:
        if name == "campus" or (scenes.DATA / name).exists():
            print(row(name, campus() if name == "campus" else real_site(name)), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:] or ("campus", *REAL_MODELS))
