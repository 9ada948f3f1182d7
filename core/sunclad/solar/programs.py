"""Runs the Radiance programs that pyradiance ships, with no shell."""

import importlib.util
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from sunclad.model.errors import SimulationError


def radiance_folder() -> Path:
    """Return the folder that holds Radiance's ``bin`` and ``lib``."""
    package = importlib.util.find_spec("pyradiance")
    if package is None or package.origin is None:
        raise SimulationError("Radiance is missing. Install it with: pip install pyradiance")
    return Path(package.origin).parent


def run(
    program: str, arguments: Sequence[str], stdin: bytes = b"", folder: Path | None = None
) -> bytes:
    """Return what a Radiance program prints."""
    home = radiance_folder()
    environment = os.environ | {
        "PATH": os.pathsep.join([str(home / "bin"), os.environ.get("PATH", "")]),
        "RAYPATH": os.pathsep.join([".", str(home / "lib")]),
    }
    executable = home / "bin" / (f"{program}.exe" if os.name == "nt" else program)
    done = subprocess.run(
        [executable, *arguments],
        input=stdin,
        capture_output=True,
        cwd=folder,
        env=environment,
        check=False,
    )
    if done.returncode:
        reason = done.stderr.decode("utf-8", "replace").strip()[-400:]
        raise SimulationError(f"Radiance's {program} failed: {reason or done.returncode}")
    return done.stdout
