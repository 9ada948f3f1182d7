"""Definitions saved with version 1's components, against today's server."""

import json
import shutil
from pathlib import Path

import pytest
import rhino3dm

import sunclad
from tests.grasshopper.interpreters import python

SAVED = Path(__file__).parents[1] / "promises" / "version1" / "grasshopper"


@pytest.fixture(scope="module")
def shapes(folder):
    for name in ("evaluate", "optimize"):
        shutil.copy(SAVED / f"{name}.ghx", folder / f"saved_{name}.ghx")
    objects = rhino3dm.File3dm.Read(str(SAVED / "office.3dm")).Objects
    return {str(one.Attributes.Id): json.dumps(one.Geometry.Encode()) for one in objects}


@pytest.fixture(scope="module")
def study(folder):
    tables = {
        "site": {"weather": "site.epw"},
        "building": {"model": SAVED / "office.3dm", "facades": "south"},
        "demand": {"file": "load.csv"},
        "prices": {"buy": 0.3},
    }
    return sunclad.make_study(tables, folder)


def test_evaluate_keeps_version_1_and_every_output(solve, study):
    outcome = solve("saved_evaluate", {"report": True}, python("2.7"), moves=[{"tilt": 70}])
    shown, totals = outcome["shown"], sunclad.evaluate(study, tilt=70, gap_v=0.5).totals
    for name in ("energy_kwh", "self_sufficiency", "payback_years", "ghg_g_per_kwh", "panel_count"):
        assert shown[f"Evaluate.{name}"] == [pytest.approx(totals[name], rel=1e-6)]
    assert json.loads(shown["Evaluate.design"][0])["south"]["tilt"] == 70
    assert sum(shown["Preview.values"]) == pytest.approx(totals["energy_kwh"], rel=1e-4)
    assert sum(shown["Hourly.pv_kwh"]) == pytest.approx(totals["energy_kwh"], rel=1e-4)
    assert "<html" in Path(shown["Report.report"][0]).read_text(encoding="utf-8")


def test_optimize_and_pick(solve, study):
    given = {"run": True, "population": "4", "generations": "2"}
    shown = solve("saved_optimize", given, python("2.7"))["shown"]
    first = json.loads(shown["Optimize.front"][0])
    again = sunclad.evaluate(study, design=first["design"]).totals["energy_kwh"]
    assert shown["Pick.energy_kwh"] == [pytest.approx(again, rel=1e-6)]
    assert len(shown["Preview.values"]) == first["totals"]["panel_count"] > 0
