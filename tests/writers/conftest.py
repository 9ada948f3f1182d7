import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from tests.helpers import write_obj


@pytest.fixture(scope="session")
def house(tmp_path_factory):
    """The study of a house of 12 by 8 by 7 m, with two windows and two sides to clad."""
    folder = tmp_path_factory.mktemp("house")
    windows = scenes.south_windows((2, 8), (4.0,))
    write_obj(folder / "house.obj", walls=scenes.box(0, 0, 12, 8, 7), windows=windows)
    np.savetxt(folder / "load.csv", scenes.working_day_demand(8), fmt="%.3f")
    settings = {
        "site": {"weather": scenes.GOLDEN},
        "building": {"model": "house.obj", "units": "m", "facades": ["south", "west"]},
        "demand": {"file": "load.csv"},
        "prices": {"currency": "$"},
        "search": {"population": 8, "generations": 2},
    }
    return sunclad.make_study(settings, folder)


@pytest.fixture(scope="session")
def optimised(house):
    return sunclad.optimize(house, workers=1)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", "msedge")
        program = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(program).is_file():
            pytest.skip(
                "there is no browser: install Chromium, or run 'playwright install chromium'"
            )
        chromium = playwright.chromium.launch(
            executable_path=program,
            chromium_sandbox=hasattr(os, "geteuid") and os.geteuid() != 0,
            args=["--disable-background-networking", "--enable-unsafe-swiftshader"],
        )
        yield chromium
        chromium.close()
