"""The wheel that the packages carry."""

import importlib.util
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from sunclad.model.errors import InputError, SuncladError

_NAME = re.compile(r"sunclad-(\d[^-]*)-py3-none-any\.whl")
_OR_NAME_ONE = "Name a wheel of Sunclad with --wheel."


def built_wheel(folder: Path) -> Path:
    """Build a wheel of the checkout that this code runs from, in an empty folder."""
    checkout = Path(__file__).resolve().parents[3]
    if not all((checkout / name).exists() for name in ("pyproject.toml", "core/sunclad")):
        raise InputError(f"This Sunclad is not in a checkout to build from. {_OR_NAME_ONE}")
    has_uv = importlib.util.find_spec("uv") is not None
    tool = ["uv", "build", "--wheel", "-o"] if has_uv else ["pip", "wheel", "--no-deps", "-w"]
    command = [sys.executable, "-m", *tool, str(folder), str(checkout)]
    done = subprocess.run(command, capture_output=True, errors="replace", check=False)
    if done.returncode:
        raise SuncladError(f"{done.stderr.strip()}\n{tool[0]} built no wheel. {_OR_NAME_ONE}")
    return next(folder.glob("*.whl"))


def checked_version(wheel: Path) -> str:
    """Return a wheel's version, if the Install component could use it."""
    named = _NAME.fullmatch(wheel.name)
    if named is None:
        raise InputError(f"{wheel}: its name must be sunclad-VERSION-py3-none-any.whl.")
    try:
        with zipfile.ZipFile(wheel) as content:
            content.read("sunclad_grasshopper/installing/installer.py")
    except (zipfile.BadZipFile, KeyError) as error:
        raise InputError(f"{wheel}: it is damaged, or has no installer. Build it again.") from error
    return named[1]
