"""The examples in a folder, a real server, and a way to solve a definition."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rhino3dm

from benchmarks import scenes
from benchmarks.server import running
from sunclad_grasshopper.examples import write_examples

HOST = Path(__file__).parent / "host"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_examples(folder)
    shutil.copy(scenes.GOLDEN, folder / "site.epw")
    np.savetxt(folder / "load.csv", scenes.working_day_demand(12), fmt="%.1f")
    return folder


@pytest.fixture(scope="module")
def shapes(folder):
    models = [rhino3dm.File3dm.Read(str(path)) for path in folder.glob("*.3dm")]
    objects = [one for model in models for one in model.Objects]
    return {str(one.Attributes.Id): json.dumps(one.Geometry.Encode()) for one in objects}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    empty = tmp_path_factory.mktemp("empty")
    with running(empty, empty / "data", "--wait", "90") as (address, _):
        yield address


@pytest.fixture
def solve(folder, shapes, url, tmp_path):
    def run(name, given, interpreter=sys.executable, *, address=url, fails=False, **more):
        """Solve an example by its name, or any Canvas. ``more`` goes to ``solver.solve``."""
        if not isinstance(name, str):
            (folder / f"{name.name}.ghx").write_bytes(name.as_ghx())
            name = name.name
        job = {"path": str(folder / f"{name}.ghx"), "shapes": shapes, "given": given}
        done = subprocess.run(
            [os.environ.get("SUNCLAD_TEST_PYTHON") or interpreter, "-B", HOST / "solver.py"],
            input=json.dumps(job | more).encode(),
            env=os.environ | {"SUNCLAD_URL": address, "SUNCLAD_HOME": str(tmp_path)},
            capture_output=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr.decode()
        outcome = json.loads(done.stdout)
        errors = [t for own in outcome["messages"].values() for level, t in own if level == "error"]
        assert bool(errors) == fails, errors
        return outcome

    return run
