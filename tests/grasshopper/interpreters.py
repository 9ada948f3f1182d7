"""The Pythons that Rhino has."""

import os
import shutil
from pathlib import Path

import pytest


def python(version):
    root = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    found = next(root.glob(f"versions/{version}.*/bin/python"), None)
    return found or shutil.which(f"python{version}") or pytest.skip(f"no Python {version} here")
