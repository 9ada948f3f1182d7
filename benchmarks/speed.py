"""Sunclad, the Radiance recipe and ladybug-radiance, side by side on the hall, as CPU time.

python -m benchmarks.speed
"""

import os
import random
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import from_quads, joined
from sunclad.jobs.designs.evaluate import prepare
from sunclad.jobs.designs.optimize import optimize_prepared
from sunclad.layout.pose import panel_axes
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.totals import totals
from sunclad.model.panels import Layout, Panels
from sunclad.model.system import Array
from sunclad.search.layouts import every_layout
from sunclad.search.objectives import score
from sunclad.simulation.simulator import Execution, Simulator
from sunclad.solar.programs import radiance_folder

EIGHT_SENSORS = np.array([(a, b) for a in (-3 / 8, -1 / 8, 1 / 8, 3 / 8) for b in (-1 / 4, 1 / 4)])
DESIGNS, RADIANCE_DESIGNS, REPEATS, ROUNDS = 300, 6, 25, 5
MOST_IN_RADIANCE = 300
"""Of a larger array, Radiance gets every so many panels' sensors, with all panels in its scene."""


def cpu_seconds(function, *arguments):
    """Return the CPU time of a call, with that of the programs it runs. Not for Windows."""
    before = time.process_time() + sum(os.times()[2:4])
    function(*arguments)
    return time.process_time() + sum(os.times()[2:4]) - before


def objectives(prepared, layout):
    made = prepared.cladding.production("south", layout)
    figures = totals(cash_flow(made.hardware, made.hourly_kwh, prepared.market))
    return score(figures, prepared.cladding.site.study.search)


def sensors(panels):
    normals = panels.normals.repeat(len(EIGHT_SENSORS), axis=0)
    return panels.points(EIGHT_SENSORS).reshape(-1, 3) + 0.002 * normals, normals


def radiance_seconds(simulator, panels):
    """The recipe up to its coefficients. Multiplying them by the sky is not counted."""
    engine, step = simulator.engine("radiance"), -(-len(panels) // MOST_IN_RADIANCE)
    some = panels.subset(np.arange(len(panels)) % step == 0)
    with tempfile.TemporaryDirectory() as name:
        scene = cpu_seconds(engine.write_scenes, Path(name), [panels])
        rays = cpu_seconds(engine.coefficients, Path(name) / "season0", *sensors(some))
    return scene + rays * len(panels) / len(some)


def ladybug(triangles, points, normals):
    """The intersection matrix that ladybug-radiance needs for annual sums."""
    os.environ["BINPATH"] = str(radiance_folder() / "bin")
    os.environ["RAYPATH"] = str(radiance_folder() / "lib")
    os.environ["PATH"] += os.pathsep + os.environ["BINPATH"]
    from ladybug.viewsphere import view_sphere
    from ladybug_geometry.geometry3d import Mesh3D, Point3D, Vector3D
    from ladybug_radiance.intersection import intersection_matrix

    corners = [Point3D(*point) for point in triangles.reshape(-1, 3).tolist()]
    mesh = Mesh3D(corners, [tuple(range(i, i + 3)) for i in range(0, len(corners), 3)])
    sky = list(view_sphere.tregenza_dome_vectors)
    given = [Point3D(*each) for each in points.tolist()], [Vector3D(*n) for n in normals.tolist()]
    with tempfile.TemporaryDirectory() as name:
        vectors = sky + [vector.reverse() for vector in sky]
        intersection_matrix(vectors, *given, [mesh], 0.002, True, name)


def ladybug_seconds(scene, panels):
    triangles = joined([scene.everything, from_quads(panels.corners)])
    return cpu_seconds(ladybug, triangles, *sensors(panels))


def every_way(columns=150, rows=20):
    """Small panels on the hall's south wall, no two of which face the same way."""
    rng, count = np.random.default_rng(1), columns * rows
    x, z = np.meshgrid(np.linspace(0.3, 59.7, columns), np.linspace(3.3, 11.7, rows))
    centres = np.column_stack([x.ravel(), np.full(count, -0.25), z.ravel()])
    axes = np.array(list(map(panel_axes, rng.uniform(20, 90, count), rng.uniform(135, 225, count))))
    return Panels("south-1", centres, axes, np.full((count, 2), (0.34, 0.3)))


def general_path(prepared):
    cladding, site = prepared.cladding, prepared.cladding.site
    arrays = {
        "Flush": cladding.placed("south", Layout(gap_h=0.02, gap_v=0.02, mounting="flush"))[0],
        "Racks at 40°": cladding.placed("south", Layout(40, gap_v=0.3))[0],
        "All facing differently": Array(every_way(), site.study.module),
    }
    print(f"The scene's set-up: {cpu_seconds(Simulator, site):.2f} s, once for any panels.\n")
    print("| For each panel | Panels | Sunclad | ladybug-radiance | Ratio | Radiance | Ratio |")
    print("|---|---|---|---|---|---|---|")
    for name, array in arrays.items():
        own = np.median([cpu_seconds(cladding.simulator.outputs, [array]) for _ in range(7)])
        others = (
            ladybug_seconds(site.scene, array.panels),
            radiance_seconds(cladding.simulator, array.panels),
        )
        cells = " | ".join(
            f"{1000 * each / len(array):.3g} ms | {each / own:,.0f}" for each in others
        )
        print(
            f"| {name} | {len(array):,} | {1000 * own / len(array):.2f} ms | {cells} |", flush=True
        )


def quick_path(prepared):
    cladding = prepared.cladding
    layouts = random.Random(1).sample(every_layout(cladding.site.study), DESIGNS)
    set_up = cpu_seconds(objectives, prepared, layouts[0])
    # The slow tools get a few designs, spread evenly from the fewest panels to the most.
    arrays = [(cladding.placed("south", layout)[0].panels, layout) for layout in layouts]
    arrays.sort(key=lambda pair: len(pair[0]))
    few = arrays[DESIGNS // RADIANCE_DESIGNS // 2 :: DESIGNS // RADIANCE_DESIGNS]
    own = (
        cpu_seconds(lambda: [objectives(prepared, layout) for _, layout in few * REPEATS]) / REPEATS
    )
    times = {
        "Sunclad's estimate, from parameters to objectives": own,
        "ladybug-radiance": sum(ladybug_seconds(cladding.site.scene, panels) for panels, _ in few),
        "Radiance": sum(radiance_seconds(cladding.simulator, panels) for panels, _ in few),
    }
    count = np.mean([len(panels) for panels, _ in few])
    print(f"\nThe wall's field: {set_up:.2f} s, once for any grid.\n")
    print(f"| For one design of {count:.0f} panels | CPU time | Ratio |\n|---|---|---|")
    for name, seconds in times.items():
        print(
            f"| {name} | {1000 * seconds / len(few):,.1f} ms | {seconds / own:,.0f} |", flush=True
        )


def search_seconds(study_file, workers):
    """Time the demo's whole search by the clock, from the walls' fields to the exact front."""
    prepared = prepare(sunclad.load_study(study_file))
    return optimize_prepared(prepared, Execution(workers=workers)).search["seconds"]


def workers():
    """Two searches in separate processes show what the machine's second core is worth."""
    with tempfile.TemporaryDirectory() as folder, get_context("spawn").Pool(2) as pool:
        study_file, rounds = sunclad.write_demo(folder), []
        for _ in range(ROUNDS + 1):  # the first loads the kernels
            apart = np.mean(pool.starmap(search_seconds, [(study_file, 1)] * 2))
            rounds.append([search_seconds(study_file, 1), search_seconds(study_file, 2), apart / 2])
    one, two, apart = np.median(rounds[1:], axis=0)
    print(
        f"\nThe demo's search: {one:.1f} s with one worker and {two:.1f} s with two, which is "
        f"{one / two:.2f} times as fast. Two separate processes give {one / apart:.2f} times."
    )


def main():
    with threadpool_limits(1):
        warm = scenes.prepared_hall()  # loads the compiled kernels and ladybug
        objectives(warm, Layout(40))
        [array] = warm.cladding.placed("south", Layout(gap_h=20))
        warm.cladding.simulator.outputs([array])
        ladybug_seconds(warm.cladding.site.scene, array.panels)
        general_path(scenes.prepared_hall())
        quick_path(scenes.prepared_hall())
    workers()


if __name__ == "__main__":
    main()
