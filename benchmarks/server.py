"""How long a slider takes through the server: ``python -m benchmarks.server``."""

import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import requests

from benchmarks import scenes
from sunclad.writers.rhino import mesh_of

MOVES = 40


@contextlib.contextmanager
def running(folder, data, *options):
    """Start the real server on a free loopback port. Yields its address and its process."""
    command = [sys.executable, "-m", "sunclad", "serve", "--port", "0"]
    command += ["--folder", str(folder), "--data", str(data), *options]
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "log"
        with log.open("w") as stream, subprocess.Popen(command, stderr=stream) as process:
            try:
                while "In Hops" not in (text := log.read_text(errors="replace")):
                    if process.poll() is not None:
                        raise RuntimeError(log.read_text(errors="replace"))
                    time.sleep(0.1)
                yield text.partition("Serving at ")[2].split()[0], process
            finally:
                process.kill()
                sys.stderr.write(log.read_text(errors="replace"))


def main():
    hall = scenes.hall(length=64)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "load.csv", scenes.working_day_demand(), fmt="%.3f")
        (folder / "site.epw").write_bytes(scenes.GOLDEN.read_bytes())
        fixed = {"weather": "site.epw", "demand": "load.csv", "facades": "south", "gap_v": 0.7}
        fixed |= {r: mesh_of(getattr(hall, r)).Encode() for r in ("building", "context", "trees")}
        with running(folder, folder / "data") as (address, process):
            server, rows = psutil.Process(process.pid), []
            for tilt in np.linspace(50, 89, MOVES + 1).tolist():
                values = [
                    {"ParamName": key, "InnerTree": {"{0}": [{"data": json.dumps(value)}]}}
                    for key, value in (fixed | {"tilt": tilt}).items()
                ]
                body = {"pointer": "evaluate", "modelunits": "Meters", "values": values}
                cpu, wall = sum(server.cpu_times()[:2]) + time.process_time(), time.perf_counter()
                reply = requests.post(f"{address}/grasshopper", json=body).json()
                wall = time.perf_counter() - wall
                cpu = sum(server.cpu_times()[:2]) + time.process_time() - cpu
                [count] = [t for t in reply["values"] if t["ParamName"] == "panel_count"]
                rows.append((cpu, wall, int(count["InnerTree"]["{0}"][0]["data"])))
            memory_mb = server.memory_info().rss / 2**20
    cpu, wall, panels = zip(*rows[1:], strict=True)
    print(f"First call: {rows[0][0]:.1f} s of CPU. Then {MOVES} tilts, none seen before.")
    print(f"Panels: {min(panels)} to {max(panels)}. Server memory: {memory_mb:.0f} MB.")
    for label, seconds in (("CPU of server and client", cpu), ("Wall time", wall)):
        median_ms, worst_ms = statistics.median(seconds) * 1e3, max(seconds) * 1e3
        print(f"{label}: median {median_ms:.0f} ms, worst {worst_ms:.0f} ms")


if __name__ == "__main__":
    main()
