"""How long a slider takes in the example definitions: ``python -m benchmarks.server``.

The tests' stand-in for Grasshopper solves each whole definition, Preview and Hourly included,
against the real server. Name a checkout of another version to time its tilt in the same run.
"""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import rhino3dm

from benchmarks import scenes
from sunclad.geometry.triangles import joined
from sunclad.writers.rhino import mesh_of

ROOT = Path(__file__).parents[1]
MOVES = 8
ROUNDS = 3
"""The cases take turns, so that a change in the machine's load falls on all."""
YARDSTICK = "Tilt, one wall"


@contextlib.contextmanager
def running(folder, data, *options, env=None):
    """Start the real server on a free loopback port. Yields its address and its process."""
    command = [sys.executable, "-m", "sunclad", "serve", "--port", "0"]
    command += ["--folder", str(folder), "--data", str(data), *options]
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "log"
        with log.open("w") as stream, subprocess.Popen(command, stderr=stream, env=env) as process:
            try:
                while "In Hops" not in (text := log.read_text(errors="replace")):
                    if process.poll() is not None:
                        raise RuntimeError(log.read_text(errors="replace"))
                    time.sleep(0.1)
                yield text.partition("Serving at ")[2].split()[0], process
            finally:
                process.kill()
                sys.stderr.write(log.read_text(errors="replace"))


def encoded(kind, geometry):
    return {kind: json.dumps(geometry.Encode())}


def hall():
    """A hall of 64 by 64 by 12 m with a door and two neighbours, and rows 0.6 m apart."""
    parts = {
        "building": scenes.box(0, 0, 64, 64, 12),
        "windows": scenes.south_windows([30], [0.0]),
        "context": joined([scenes.box(-30, -50, 5, -25, 22), scenes.box(35, -45, 70, -28, 14)]),
    }
    return {name: encoded("Mesh", mesh_of(own)) for name, own in parts.items()} | {"gap_v": 0.6}


def own_panels(tilt, kind):
    """Return a tree of 250 panels on the south wall, in a wave, so that no two face alike."""
    tree = {}
    for row, column in np.ndindex(7, 36):
        turn, pan = np.radians([tilt + 3 * row, 12 * np.sin(column / 3 + row)])
        along = np.array([np.cos(pan), np.sin(pan), 0])
        up = np.cos(turn) * np.cross([0, 0, 1], along) + [0, 0, np.sin(turn)]
        axes, centre = [along, up, np.cross(along, up)], [1 + 1.75 * column, -0.7, 2 + 1.5 * row]
        if 36 * row + column < 250:
            tree.setdefault(f"{{{row}}}", []).append(_panel(kind, np.array(axes), centre))
    return {"tree": tree}


def _panel(kind, axes, centre):
    if kind == "boxes":
        box = rhino3dm.BoundingBox(-0.8, -0.5, -0.02, 0.8, 0.5, 0.02)
        brep, placing = rhino3dm.Brep.CreateFromBoundingBox(box), rhino3dm.Transform(1)
        for (i, j), value in np.ndenumerate(np.column_stack([*axes, centre])):
            setattr(placing, f"M{i}{j}", value)
        brep.Transform(placing)
        return encoded("Brep", brep)
    corners = (
        centre + np.array([[-0.8, -0.5, 0], [0.8, -0.5, 0], [0.8, 0.5, 0], [-0.8, 0.5, 0]]) @ axes
    )
    if kind == "meshes":
        return encoded("Mesh", mesh_of(corners[None]))
    corners[2] += 0.01 * axes[2]  # as on a curved tower
    points = [rhino3dm.Point3d(*corner) for corner in corners]
    rails = rhino3dm.LineCurve(*points[:2]), rhino3dm.LineCurve(points[3], points[2])
    surface = rhino3dm.NurbsSurface.CreateRuledSurface(*rails)
    return encoded("Brep", rhino3dm.Brep.CreateFromSurface(surface))


def cases(shift):
    """Return each case's example, its inputs and its moves. No ``shift`` repeats another's move."""
    tilts = (np.linspace(58, 88, MOVES + 1) + shift).tolist()
    tilting, three = [{"tilt": tilt} for tilt in tilts], ["south", "east", "west"]
    return {
        YARDSTICK: ("evaluate", {"facades": "south"}, tilting),
        "Price": ("evaluate", {"facades": "south"}, [{"buy": tilt / 200} for tilt in tilts]),
        "Tilt, three façades": ("evaluate", {"facades": three}, tilting),
        **{
            f"Own panels, {kind}": (
                "own_panels",
                {"run": True},
                [{"panels": own_panels(tilt - 20, kind)} for tilt in tilts],
            )
            for kind in ("meshes", "surfaces", "boxes")
        },
    }


def timed(checkout, address, example, given, moves):
    """Open an example with the first of the moves, and return what each of the others took."""
    job = {
        "path": str(checkout / "examples_gh" / f"{example}.ghx"),
        "shapes": {},
        "given": hall() | given | moves[0],
        "moves": moves[1:],
        "watch": [f"{'Simulate' if example == 'own_panels' else 'Evaluate'}.panel_count"],
    }
    done = subprocess.run(
        [
            os.environ.get("SUNCLAD_TEST_PYTHON", sys.executable),
            "-B",
            ROOT / "tests" / "grasshopper" / "host" / "solver.py",
        ],
        input=json.dumps(job).encode(),
        env=os.environ | {"SUNCLAD_URL": address},
        stdout=subprocess.PIPE,
        check=True,
    )
    outcome = json.loads(done.stdout)
    if not (outcome["shown"]["Hourly.pv_kwh"] and outcome["shown"]["Preview.panels"]):
        raise RuntimeError(outcome["messages"])
    return outcome["moves"]


@contextlib.contextmanager
def serving(checkout):
    paths = os.pathsep.join(
        str(checkout / name) for name in ("core", "server", "ghpython_components")
    )
    with tempfile.TemporaryDirectory() as name:
        folder, env = Path(name), os.environ | {"PYTHONPATH": paths}
        with running(folder, folder / "data", env=env) as (address, process):
            yield address, psutil.Process(process.pid)


def main(other=None):
    found = {}
    with contextlib.ExitStack() as stack:
        address, server = stack.enter_context(serving(ROOT))
        earlier = other and stack.enter_context(serving(Path(other)))[0]
        for shift in range(ROUNDS):
            for name, case in cases(shift / ROUNDS).items():
                if other and name == YARDSTICK:
                    moves = timed(Path(other), earlier, *case)
                    found.setdefault(f"{name}, at the other", []).extend(moves)
                found.setdefault(name, []).extend(timed(ROOT, address, *case))
        memory_mb = server.memory_info().rss / 2**20
    tilt_s = statistics.median(move["seconds"] for move in found[YARDSTICK])
    print(
        f"Medians of {ROUNDS * MOVES} moves, none seen before. Server memory: {memory_mb:.0f} MB."
    )
    print(f"{'':30}{'Panels':>8}{'Whole, ms':>11}{'Server, ms':>12}{'Tilts':>7}")
    for name, moves in found.items():
        count = statistics.median(own[0] for move in moves for own in move["shown"].values())
        whole, share = (
            statistics.median(m[k] for m in moves) for k in ("seconds", "server_seconds")
        )
        print(f"{name:30}{count:8.0f}{whole * 1e3:11.0f}{share * 1e3:12.0f}{whole / tilt_s:7.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
