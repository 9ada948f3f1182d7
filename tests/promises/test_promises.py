"""What a release offers keeps working. Add to these fixtures; never change or remove one."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.writers.folder import as_json
from tests.promises import surface

VERSION_1 = Path(__file__).with_name("version1")


def test_no_public_name_flag_key_or_route_is_lost_or_added_unseen():
    current, recorded = surface.current(), surface.recorded()
    assert not recorded - current, "programs may rely on these"
    assert not current - recorded, "to promise these for good: python -m tests.promises.surface"


@pytest.fixture
def saved(tmp_path):
    with zipfile.ZipFile(VERSION_1 / "results.zip") as archive:
        archive.extractall(tmp_path / "results")
    return tmp_path / "results"


def test_a_version_1_result_opens_whole_and_saves_again(saved, tmp_path):
    stored = json.loads((saved / "result.json").read_text(encoding="utf-8"))
    result = sunclad.load_result(saved)
    again = json.loads(json.dumps(as_json(result)))
    for key in stored.keys() - {"version", "sunclad", "files"}:
        assert again[key] == stored[key], key
    assert result.hourly["pv_kwh"].sum() == pytest.approx(stored["totals"]["energy_kwh"])
    copy = sunclad.save_result(result, tmp_path / "copy")
    bills = [(folder / "materials.csv").read_text(encoding="utf-8") for folder in (copy, saved)]
    assert bills[0] == bills[1]
    assert {path.name for path in copy.iterdir()} >= set(stored["files"])


def test_a_version_1_study_still_gives_its_result(saved, tmp_path):
    for name in ("study.toml", "house.obj"):
        shutil.copy(VERSION_1 / name, tmp_path)
    shutil.copy(scenes.GOLDEN, tmp_path / "weather.epw")
    earlier = sunclad.load_result(saved)
    np.savetxt(tmp_path / "load.csv", earlier.hourly["demand_kwh"])
    result = sunclad.evaluate(sunclad.load_study(tmp_path / "study.toml"), design=earlier.design)
    assert {key: result.totals[key] for key in earlier.totals} == pytest.approx(
        earlier.totals, rel=0.01
    )
    assert sunclad.make_study(earlier.study).prices.buy == 0.3
