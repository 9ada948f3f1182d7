"""One design on the hall: Sunclad, the Radiance recipe and ladybug-radiance, side by side.

python -m benchmarks.speed
"""

import os
import random
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import scenes
from sunclad.geometry.triangles import from_quads, joined
from sunclad.jobs.facades.optimize import optimize_prepared
from sunclad.metrics.totals import totals
from sunclad.model.progress import core_count
from sunclad.search.layouts import every_layout
from sunclad.search.objectives import score
from sunclad.solar.programs import radiance_folder

EIGHT_SENSORS = np.array([(a, b) for a in (-3 / 8, -1 / 8, 1 / 8, 3 / 8) for b in (-1 / 4, 1 / 4)])
DESIGNS, RADIANCE_DESIGNS, REPEATS = 300, 6, 25


def cpu_seconds(function, *arguments):
    """Return the CPU time of a call, with that of the programs it runs. Not for Windows."""
    before = time.process_time() + sum(os.times()[2:4])
    function(*arguments)
    return time.process_time() + sum(os.times()[2:4]) - before


def objectives(prepared, layout):
    made = prepared.cladding.production("south", layout)
    figures = totals(made.hardware, made.hourly_kwh, prepared.market)
    return score(figures, prepared.cladding.site.study.search)


def radiance(engine, panels):
    """The recipe up to its coefficients. Multiplying them by the sky is not counted."""
    sensors = panels.points(EIGHT_SENSORS).reshape(-1, 3) + 0.002 * panels.normal
    with tempfile.TemporaryDirectory() as name:
        [folder] = engine.write_scenes(Path(name), [panels])
        engine.coefficients(folder, sensors, panels.normal)


def ladybug(scene, panels):
    """The intersection matrix that ladybug-radiance needs for annual sums."""
    from ladybug.viewsphere import view_sphere
    from ladybug_geometry.geometry3d import Mesh3D, Point3D, Vector3D
    from ladybug_radiance.intersection import intersection_matrix

    triangles = joined([scene.everything, from_quads(panels.corners)])
    corners = [Point3D(*point) for point in triangles.reshape(-1, 3).tolist()]
    mesh = Mesh3D(corners, [tuple(range(i, i + 3)) for i in range(0, len(corners), 3)])
    sky = list(view_sphere.tregenza_dome_vectors)
    points = [Point3D(*point) for point in panels.points(EIGHT_SENSORS).reshape(-1, 3).tolist()]
    normals = [Vector3D(*panels.normal.tolist())] * len(points)
    with tempfile.TemporaryDirectory() as name:
        vectors = sky + [vector.reverse() for vector in sky]
        intersection_matrix(vectors, points, normals, [mesh], 0.002, True, name)


def main():
    os.environ["BINPATH"] = str(radiance_folder() / "bin")
    os.environ["RAYPATH"] = str(radiance_folder() / "lib")
    os.environ["PATH"] += os.pathsep + os.environ["BINPATH"]
    prepared = scenes.prepared_hall()
    cladding = prepared.cladding
    layouts = random.Random(1).sample(every_layout(cladding.site.study), DESIGNS)

    def sunclad(some):
        return cpu_seconds(lambda: [objectives(prepared, layout) for layout in some]) / len(some)

    with threadpool_limits(1):
        objectives(scenes.prepared_hall(), layouts[0])  # loads the compiled kernels
        cold, mean = sunclad(layouts), sunclad(layouts)
        # The slow tools get a few designs, spread evenly from the fewest panels to the most.
        arrays = [(cladding.placed("south", layout)[0].panels, layout) for layout in layouts]
        arrays.sort(key=lambda pair: len(pair[0]))
        few = arrays[DESIGNS // RADIANCE_DESIGNS // 2 :: DESIGNS // RADIANCE_DESIGNS]
        engine = cladding.simulator.engine("radiance")
        ladybug(cladding.site.scene, few[0][0])  # loads its modules
        times = {
            "Sunclad, parameters to objectives": sunclad([layout for _, layout in few] * REPEATS),
            "ladybug-radiance, annual matrix": np.mean(
                [cpu_seconds(ladybug, cladding.site.scene, panels) for panels, _ in few]
            ),
            "Radiance recipe": np.mean(
                [cpu_seconds(radiance, engine, panels) for panels, _ in few]
            ),
        }
    own = next(iter(times.values()))
    print(f"{len(few)} designs of {np.mean([len(panels) for panels, _ in few]):.0f} panels")
    print("| | CPU time for one design | Ratio |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {1000 * seconds:,.1f} ms | {seconds / own:,.0f} |")
    print(
        f"\nOver {DESIGNS} designs of {np.mean([len(panels) for panels, _ in arrays]):.0f} panels: "
        f"{1000 * mean:.1f} ms each, after {(cold - mean) * DESIGNS:.1f} s of tracing the context."
    )
    started = time.perf_counter()
    result = optimize_prepared(scenes.prepared_hall(), "exhaustive", workers=core_count())
    print(
        f"Exhaustive: {result.search['evaluations']:,} designs in "
        f"{time.perf_counter() - started:.0f} s on {core_count()} cores, set-up included."
    )


if __name__ == "__main__":
    main()
