import numpy as np
import pytest

from benchmarks import scenes
from tests.helpers import write_obj, write_study


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUNCLAD_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def study_file(tmp_path):
    """Write a small building with windows and measured demand; returns a writer of its study."""
    windows = scenes.south_windows((2, 8), (4.0,))
    write_obj(tmp_path / "house.obj", walls=scenes.box(0, 0, 12, 8, 7), windows=windows)
    np.savetxt(tmp_path / "load.csv", scenes.working_day_demand(8), fmt="%.3f")

    def write(**sections):
        base = {
            "site": {"weather": scenes.GOLDEN},
            "building": {"model": "house.obj", "units": "m", "facades": ["south"]},
            "demand": {"file": "load.csv"},
            "search": {"population": 8, "generations": 4},
        }
        return write_study(tmp_path / "study.toml", base, sections)

    return write
