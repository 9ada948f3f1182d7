import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from honeybee.model import Model

import sunclad
from benchmarks import scenes
from sunclad.readers.rhino import read_rhino
from sunclad.writers import folder, tables
from sunclad.writers.drawing_file import read_drawing, write_drawing
from tests.helpers import write_obj

FAR = np.array([500_000_000, 9_000_000_000, 0])


@pytest.fixture
def result(study_file, tmp_path):
    write_obj(tmp_path / "far.obj", walls=scenes.box(0, 0, 6, 5, 4) * 1000 + FAR)
    path = study_file(building={"model": "far.obj", "units": "mm"}, search={"generations": 1})
    return sunclad.optimize(sunclad.load_study(path))


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_every_file_holds_the_same_panels_in_the_users_coordinates(result, tmp_path):
    out = sunclad.save_result(result, tmp_path / "résultats 结果")
    corners = np.array([panel.corners for panel in result.panels])
    assert abs(corners - FAR).max() < 7000
    saved = json.loads((out / "result.json").read_text("utf-8"))
    assert (saved["version"], saved["study"]["module"]["power_w"]) == (2, 410)
    rhino = read_rhino(out / "layout.3dm")
    assert rhino.units == "mm"
    assert rhino.parts[0].triangles[::2] == pytest.approx(corners[:, :3], abs=1e-3)
    honeybee = Model.from_hbjson(str(out / "layout.hbjson"))
    assert [shade.area for shade in honeybee.shades] == pytest.approx(
        [1722 * 1134] * len(corners), rel=1e-3
    )
    panels, hourly = pd.read_csv(out / "panels.csv"), pd.read_csv(out / "hourly.csv")
    assert panels["y3"].to_numpy() == pytest.approx(corners[:, 2, 1], abs=1e-3)
    assert list(hourly) == ["time", "poa_w_m2", "pv_kwh", "demand_kwh"]
    assert hourly["time"].iloc[[0, -1]].tolist() == ["2017-01-01 00:00", "2017-12-31 23:00"]
    assert hourly["pv_kwh"].sum() == pytest.approx(result.totals["energy_kwh"])
    pareto = pd.read_csv(out / "pareto.csv")
    assert pareto["south_tilt"].tolist() == [d.design["south"]["tilt"] for d in result.front]


def test_a_folder_reads_back_whole(result, tmp_path):
    back = sunclad.load_result(sunclad.save_result(result, tmp_path / "out"))
    for name in ("totals", "losses", "design", "panels", "front", "warnings", "assumptions"):
        assert getattr(back, name) == getattr(result, name)
    assert back.hourly["pv_kwh"] == pytest.approx(result.hourly["pv_kwh"], abs=1e-6)


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_earlier_result_whole(result, tmp_path, monkeypatch, fault):
    out = sunclad.save_result(result, tmp_path / "runs" / "out")
    before = contents(out)

    def fail(*_):
        raise fault

    monkeypatch.setattr(folder.report, "write_report", fail)
    with pytest.raises(fault):
        sunclad.save_result(replace(result, panels=()), out)
    assert contents(out) == before
    assert [path.name for path in out.parent.iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("old", "new"),
    [(",", ";"), (",", "\t"), ("pv_kwh", "PV"), (",0,", ",nan,"), ("\n2017-12-31 23:00", ",")],
)
def test_hours_that_a_spreadsheet_changed_are_refused(optimised, tmp_path, old, new):
    path = tmp_path / "hourly.csv"
    tables.write_hourly(path, optimised)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sunclad.InputError, match=r"hourly\.csv: it has been changed"):
        tables.read_hourly(path)


@pytest.mark.parametrize("column", ["time", "pv_kwh"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%m/%d/%y %I:%M %p"])
def test_hours_may_be_respelled_but_not_sorted(optimised, tmp_path, spelling, column):
    path = tmp_path / "hourly.csv"
    tables.write_hourly(path, optimised)
    table = pd.read_csv(path, parse_dates=["time"])
    table.to_csv(path, index=False, date_format=spelling)
    assert tables.read_hourly(path)["pv_kwh"] == pytest.approx(optimised.hourly["pv_kwh"], abs=1e-6)
    table.sort_values(column, ascending=False).to_csv(path, index=False, date_format=spelling)
    with pytest.raises(sunclad.InputError, match=r"hourly\.csv: it has been changed"):
        tables.read_hourly(path)


def test_a_drawing_with_a_damaged_directory_is_refused(optimised, tmp_path):
    path = tmp_path / "drawing.npz"
    write_drawing(path, optimised)
    content = bytearray(path.read_bytes())
    content[content.rindex(b"PK\x01\x02") + 10] = 77  # no such method of compression
    path.write_bytes(content)
    with pytest.raises(sunclad.InputError, match="damaged"):
        read_drawing(path)


@pytest.mark.parametrize(
    ("name", "content"), [("south", b"id\r\nsouth\r\n"), ("é", b"\xef\xbb\xbfid\r\n\xc3\xa9\r\n")]
)
def test_only_a_table_that_needs_it_is_marked_as_utf8(tmp_path, name, content):
    tables.write_table(tmp_path / "a.csv", ["id"], [[name]])
    assert (tmp_path / "a.csv").read_bytes() == content


def test_a_result_gives_way_to_files_of_the_users_that_have_its_names(result, tmp_path, caplog):
    out = tmp_path / "out"
    out.mkdir()
    mine = ("notes.txt", "hourly.csv", "hourly.sunclad.csv", "drawing.npz", "extra.csv")
    for name in mine:
        (out / name).write_bytes(b"mine")
    for _ in range(2):
        sunclad.save_result(replace(result, attachments={"extra.csv": b"ours"}), out)
    back = sunclad.load_result(out)
    assert back.hourly["pv_kwh"] == pytest.approx(result.hourly["pv_kwh"], abs=1e-6)
    assert (back.attachments, back.scene is None) == ({"extra.csv": b"ours"}, False)
    assert {contents(out)[name] for name in mine} == {b"mine"}
    assert "The result's is hourly.sunclad.sunclad.csv" in caplog.text

    for name in mine:
        (out / name).unlink()
    assert not list(sunclad.save_result(result, out).glob("*.sunclad.*"))


def test_a_result_of_the_first_release_can_be_saved_over(result, tmp_path):
    shutil.unpack_archive(
        Path(__file__).parents[1] / "promises/version1/results.zip", tmp_path / "a"
    )
    over, fresh = (sunclad.save_result(result, tmp_path / name) for name in "ab")
    assert contents(over).keys() == contents(fresh).keys()
    assert sunclad.load_result(over).totals == result.totals


def test_users_text_stays_text(result, tmp_path):
    name = "=1+1<script>"
    design = {"south": {**result.design["south"], "module": name}}
    out = sunclad.save_result(replace(result, design=design, front=()), tmp_path / "out")
    assert "1+1<script>" not in (out / "report.html").read_text("utf-8")
    [row] = csv.DictReader((out / "pareto.csv").read_text("utf-8").splitlines())
    assert row["south_module"] == f"'{name}"
