"""A house among a million triangles, beside an earlier commit of Sunclad, in one run.

python -m benchmarks.fine_meshes [COMMIT]

Fine meshes are the worst case for beams. Each job runs through the public API in a process of its
own, after a small one that loads the kernels.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import trimesh

from benchmarks import scenes
from sunclad.geometry.triangles import from_quads, joined

ROOT = Path(__file__).parents[1]
SIDES = {"building": {"facades": ["south", "east", "west"]}}
JOBS = {
    "evaluate, one wall": (
        "evaluate",
        {"building": {"facades": ["south"]}},
        {"tilt": 40, "gap_v": 0.5},
    ),
    "evaluate, three walls": ("evaluate", SIDES, {"tilt": 40, "gap_v": 0.5}),
    "optimize, three walls": ("optimize", SIDES, {}),
}
TIMED = """
import json, sys, time, sunclad
job, settings, options = json.loads(sys.argv[1])
small = settings | {"context": {}, "search": {"population": 8, "generations": 2}}
getattr(sunclad, job)(sunclad.make_study(small), workers=1, **options)
started = time.process_time()
getattr(sunclad, job)(sunclad.make_study(settings), workers=1, **options)
print(time.process_time() - started)
"""


def terrain(cells=708):
    """Hills on a grid of 1 m, rough as a survey is, and level around the house."""
    x, y = np.mgrid[: cells + 1, : cells + 1] - cells / 2
    hills = 12 * (1 + np.sin(x / 47) * np.cos(y / 61)) + np.random.default_rng(1).normal(
        0, 0.1, x.shape
    )
    grid = np.dstack([x, y, hills * np.clip(np.hypot(x, y) / 60 - 0.5, 0, 1) - 0.05])
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
    return from_quads(quads.reshape(-1, 4, 3))


def scan():
    """Twelve noisy crowns and blocks of 80,000 triangles each, 10 to 20 m from the walls."""
    rng, ball, lumps = np.random.default_rng(1), trimesh.creation.icosphere(6), []
    for turn in np.radians(range(0, 360, 30)):
        shape = ball.vertices / np.linalg.norm(ball.vertices, rng.choice([2, 8]), axis=1)[:, None]
        points = (
            5 * shape + rng.normal(0, 0.02, shape.shape) + [30 * np.cos(turn), 26 * np.sin(turn), 5]
        )
        lumps.append(points[ball.faces])
    return joined(lumps)


def save(path, triangles):
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    trimesh.Trimesh(triangles.reshape(-1, 3), faces, process=False).export(path)


def main(commit="b2043b6"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(
            ["git", "archive", commit, "core"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        save(folder / "house.ply", scenes.box(-12, -8, 12, 8, 12))
        np.savetxt(folder / "load.csv", scenes.working_day_demand())
        print(f"| Context | Job | {commit} | Now | Ratio |\n|---|---|---|---|---|")
        for context in (terrain, scan):
            save(folder / "context.ply", context())
            for title, (job, sections, options) in JOBS.items():
                settings = {
                    "site": {"weather": str(scenes.GOLDEN)},
                    "building": {"model": "house.ply", "units": "m"} | sections["building"],
                    "context": {"models": ["context.ply"]},
                    "demand": {"file": "load.csv"},
                }
                command = [sys.executable, "-c", TIMED, json.dumps([job, settings, options])]
                before, now = (
                    float(
                        subprocess.check_output(
                            command,
                            cwd=folder,
                            env=os.environ | {"PYTHONPATH": str(source / "core")},
                        )
                    )
                    for source in (folder, ROOT)
                )
                cells = f"{context.__name__.capitalize()} | {title} | {before:.1f} s | {now:.1f} s"
                print(f"| {cells} | {now / before:.2f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
