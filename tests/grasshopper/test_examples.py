"""Each example's graph, run script by script against the real server."""

import json
import socket
import sys
import webbrowser
from pathlib import Path

import numpy as np
import pytest
import rhino3dm
import trimesh
from PIL import Image

import sunclad
from benchmarks import scenes
from sunclad.cli.main import main
from sunclad.writers.rhino import mesh_of
from sunclad_grasshopper.examples import MODEL
from tests.grasshopper.interpreters import python
from tests.helpers import write_obj
from tests.server.hops import Hops

HOST = Path(__file__).parent / "host"
SMALL = {"run": True, "population": "4", "generations": "2"}


@pytest.fixture(scope="module")
def expected_kwh(folder):
    tables = {
        "version": 2,
        "site": {"weather": "site.epw"},
        "building": {"model": MODEL, "facades": "south"},
        "panels": {"layers": "panels"},  # another example's, so no part of the building
        "demand": {"file": "load.csv"},
    }
    result = sunclad.evaluate(sunclad.make_study(tables, folder), tilt=60, gap_v=0.5)
    return [pytest.approx(result.totals["energy_kwh"], rel=1e-6)]


@pytest.mark.parametrize(
    ("name", "version"), [("evaluate", "2.7"), ("evaluate_rhino8", "3.9"), ("evaluate", None)]
)
def test_evaluate(solve, expected_kwh, name, version):
    outcome = solve(name, {"report": True}, python(version) if version else sys.executable)
    shown = outcome["shown"]
    assert shown["Evaluate.energy_kwh"] == expected_kwh
    assert [sum(shown["Preview.values"])] == [pytest.approx(shown["Evaluate.energy_kwh"][0], 1e-4)]
    # Where Ladybug can be imported, the hours come as one data collection.
    assert np.shape(shown["Hourly.pv_kwh"]) == ((8760,) if version else (1, 8760))
    assert "<html" in Path(shown["Report.report"][0]).read_text(encoding="utf-8")
    assert len(outcome["opened"]) == 1


def test_a_honeybee_model_is_taken_as_it_is(solve):
    from honeybee.model import Model
    from honeybee.room import Room

    model = Model("office", [Room.from_box("room", 18, 10, 8)]).to_dict()
    shown = solve("evaluate", {"building": model, "windows": []})["shown"]
    assert json.loads(shown["Building.settings"][0])["building"]["model"].endswith(".hbjson")
    assert shown["Evaluate.panel_count"][0] > 0


def test_failed_settings_hold_the_job_back(solve):
    outcome = solve("evaluate", {"buy": -1}, fails=True)
    assert "buy = -1" in outcome["messages"]["Prices"][0][1]
    assert outcome["shown"]["Evaluate.energy_kwh"] == []


def test_the_components_start_the_server_without_waiting(solve, tmp_path, monkeypatch):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    monkeypatch.setenv("SUNCLAD_HOME", str(tmp_path))
    options = ["--to", str(tmp_path), "--folder", str(tmp_path), "--port", port]
    assert main(["grasshopper", "install", *options]) == 0
    assert (tmp_path / "Sunclad" / "SC Optimize.ghuser").is_file()
    outcome = solve("optimize", {}, python("2.7"), address="")
    assert outcome["progress"][0] == "Starting the server"
    assert json.loads(outcome["shown"]["Prices.settings"][0]) == {"prices": {"buy": 0.3}}


def test_optimize_and_pick(solve):
    outcome = solve("optimize", SMALL, python("2.7"))
    first = json.loads(outcome["shown"]["front"][0])
    assert outcome["shown"]["Pick.energy_kwh"] == [
        pytest.approx(first["totals"]["energy_kwh"], 1e-4)
    ]


@pytest.mark.parametrize("name", ["size", "shades", "roofs", "massing", "district"])
def test_other_jobs(solve, folder, name):
    ring = [[484000 + x, 4399000 + y] for x, y in ((0, 0), (9, 0), (9, 7), (0, 7), (0, 0))]
    shape = {"type": "Polygon", "coordinates": [ring]}
    footprints = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:32613"}},
        "features": [{"type": "Feature", "properties": {"height": 4}, "geometry": shape}],
    }
    (folder / "footprints.geojson").write_text(json.dumps(footprints))
    shown = solve(name, SMALL)["shown"]
    assert len(shown["Preview.values"]) == shown[f"{name.title()}.panel_count"][0] > 0


def test_simulate_gives_each_panel_its_yield(solve):
    shown = solve("simulate", SMALL, python("2.7"))["shown"]
    each_kwh = shown["Simulate.panel_kwh"]
    assert len(set(each_kwh)) > 1
    assert len(each_kwh) == shown["Simulate.panel_count"][0]
    assert sum(each_kwh) == pytest.approx(shown["Simulate.energy_kwh"][0], rel=1e-4)


def test_sunlight_colours_the_building(solve):
    shown = solve("sunlight", SMALL, python("2.7"))["shown"]
    mesh = rhino3dm.CommonObject.Decode(json.loads(shown["Sunlight.mesh"][0]))
    assert len(mesh.VertexColors) == len(mesh.Vertices) > 0
    # The open roof is the brightest, and gets Golden's global horizontal irradiation.
    year_kwh_m2 = scenes.weather(scenes.GOLDEN).ghi.sum() / 1000
    assert max(shown["Sunlight.values"]) == pytest.approx(year_kwh_m2, rel=0.03)


def test_headless_waits_for_its_result(solve):
    mesh = json.dumps(mesh_of(scenes.box(0, 0, 6000, 4000, 4000)).Encode())
    inputs = {"building": mesh, "units": "mm", "weather": "site.epw", "demand": "load.csv"}
    outcome = solve("headless", SMALL | inputs, python("3.9"), headless=True)
    panels = rhino3dm.CommonObject.Decode(json.loads(outcome["shown"]["panels"][0]))
    assert 4000 < panels.GetBoundingBox().Max.Z < 4600  # the racks on its roof, in millimetres
    assert not outcome["progress"]


@pytest.fixture(scope="module")
def scan(folder):
    soup = np.concatenate([scenes.box(0, 0, 12, 8, 6), scenes.box(-6, -6, 18, 14, 0, -0.1)])
    points, faces = soup.reshape(-1, 3), np.arange(3 * len(soup)).reshape(-1, 3)
    points, faces = trimesh.remesh.subdivide_to_size(points, faces, 1.0)
    write_obj(folder / "scan.obj", scan=points[faces])


def test_simplify(solve, scan):
    shown = solve("simplify", SMALL)["shown"]
    assert json.loads(shown["facts"][0])["footprint_m2"] == pytest.approx(96, rel=0.1)
    assert Path(shown["model"][0]).is_file()


def test_segment(solve, folder):
    Image.new("RGB", (320, 240), (170, 150, 130)).save(folder / "facade.jpg")
    shown = solve("segment", SMALL)["shown"]
    with Image.open(shown["Segment.mask"][0]) as mask:
        assert mask.size == (320, 240)
    assert json.loads(shown["settings"][0])["photos"][0]["facades"] == ["south"]


def test_retrofit_keeps_panels_off_a_painted_window(solve, folder, scan):
    picture = Image.new("RGB", (320, 200))
    picture.paste("white", (40, 40, 280, 160))
    picture.paste((255, 28, 32), (60, 60, 160, 140))  # from 1 to 6 m along, and 1 to 5 m up
    for name in ("facade.jpg", "mask.png"):
        picture.save(folder / name)
    shown = solve("retrofit", SMALL)["shown"]
    panels = rhino3dm.CommonObject.Decode(json.loads(shown["Optimize.panels"][0]))
    points = np.array([(point.X, point.Z) for point in panels.Vertices])
    centres = points.reshape(-1, 4, 2).mean(axis=1)
    assert len(centres) > 0
    assert not (abs(centres - (3.5, 3)) < (2.5, 2)).all(axis=1).any()


def test_through_hops(folder, shapes, url, expected_kwh, monkeypatch):
    def hops(location, wired):
        def value(item):
            text = getattr(item, "_plain", None)
            return rhino3dm.CommonObject.Decode(json.loads(text)) if text else item

        call = Hops(f"{url}/{location.rpartition('/')[2]}")
        return call(**{name: list(map(value, items)) for name, items in wired.items()})

    monkeypatch.syspath_prepend(HOST)
    monkeypatch.setattr(webbrowser, "open", None)
    for name in ("Rhino", "Grasshopper", "scriptcontext"):
        monkeypatch.setitem(sys.modules, name, None)
    import solver

    shown = solver.solve(folder / "evaluate_hops.ghx", shapes, {}, hops=hops)["shown"]
    assert shown["Evaluate.energy_kwh"] == expected_kwh
    shown = solver.solve(folder / "optimize_hops.ghx", shapes, SMALL, hops=hops)["shown"]
    assert json.loads(shown["Pick.design"][0]) == json.loads(shown["front"][0])["design"]
