import inspect
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import sunclad
from benchmarks import scenes
from sunclad.cli.console import print_facts
from sunclad.cli.main import main
from sunclad.jobs.operations import LAYOUT, OPERATIONS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo(tmp_path, capsys):
    assert main(["demo", "-o", "campus"]) == 0
    result = sunclad.load_result(tmp_path / "campus" / "results")
    # Four storeys of 728 m², all electric.
    assert 60 < result.totals["demand_kwh"] / (4 * 728) < 200
    assert 800 < result.totals["energy_kwh"] / result.totals["kwp"] < 1600
    assert "Self-sufficiency" in capsys.readouterr().out


def test_init_writes_a_study_that_loads_and_never_overwrites_one(study_file, tmp_path, capsys):
    command = ["init", "house.obj", "--weather", str(scenes.GOLDEN), "-o", "new/a.toml"]
    assert main(command) == 0
    study = sunclad.load_study("new/a.toml")
    assert study.building.model.resolve() == (tmp_path / "house.obj").resolve()
    assert main(command) == 2
    assert "exists already" in capsys.readouterr().err


def test_a_design_from_the_front_can_be_evaluated_again(study_file, tmp_path):
    study = str(study_file())
    assert main(["optimize", study, "--weights", "2", "1", "0.5", "-o", "a", "--seed", "3"]) == 0
    first = sunclad.load_result("a")
    assert (first.study["search"]["weights"], first.study["search"]["seed"]) == ([2, 1, 0.5], 3)
    assert main(["evaluate", study, "-o", "b", "--design", f"{tmp_path / 'a'}:2"]) == 0
    assert sunclad.load_result("b").totals == pytest.approx(first.front[1].totals)


def test_the_command_and_the_python_call_agree(study_file):
    flags = ["--tilt", "40", "--pan", "-30", "--rotation", "90", "--gap-h", "0.5", "--gap-v", "1"]
    assert main(["evaluate", str(study_file()), *flags]) == 0
    direct = sunclad.evaluate(
        sunclad.load_study("study.toml"), tilt=40, pan=-30, rotation=90, gap_h=0.5, gap_v=1
    )
    assert sunclad.load_result("results").totals == direct.totals


def test_inspect_prints_json(study_file, capsys):
    facts = []
    for name in ("house.obj", "load.csv", str(scenes.GOLDEN)):
        assert main(["inspect", name, "--json"]) == 0
        facts.append(json.loads(capsys.readouterr().out))
    model, demand, weather = facts
    assert (model["kind"], model["size_m"], model["window_area_m2"]) == ("model", [12, 8, 7], 5.4)
    assert (demand["kind"], demand["peak_kw"]) == ("demand", 8)
    assert (weather["kind"], weather["time_zone"]) == ("weather", -7)


@pytest.mark.parametrize(
    ("sections", "flags", "message"),
    [
        ({"building": {"model": "hose.obj"}}, [], "no such file. Did you mean 'house.obj'?"),
        ({"site": {"albdo": 0.3}}, [], "Did you mean 'albedo'?"),
        ({"demand": {"file": None}, "building": {"program": "gim"}}, [], "Did you mean 'gym'?"),
        ({}, ["--weights", "1", "2"], "one weight for each"),
        ({}, ["-o", "load.csv"], "this is a file"),
    ],
)
def test_bad_input_gives_status_2_and_a_cure(study_file, capsys, sections, flags, message):
    assert main(["optimize", str(study_file(**sections)), *flags]) == 2
    assert message in capsys.readouterr().err


def test_an_energyplus_failure_gives_status_1_and_no_traceback(study_file, capsys, monkeypatch):
    monkeypatch.setenv("SUNCLAD_CACHE", "cache")
    monkeypatch.setattr("sunclad.demand.idf.write_idf", lambda *_, **__: ("Building,Empty;", []))
    assert main(["evaluate", str(study_file(demand={"file": None}))]) == 1
    assert "EnergyPlus could not simulate" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_leaves_the_earlier_result_whole(study_file, tmp_path):
    assert main(["evaluate", str(study_file(search={"generations": 5000}))]) == 0
    before = (tmp_path / "results" / "result.json").read_bytes()
    script = (
        "import signal; from sunclad.cli.main import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "raise SystemExit(main(['optimize', 'study.toml']))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "Searching" in line)
        run.send_signal(signal.SIGINT)
        rest = run.stderr.read()
    assert (run.returncode, rest.strip()) == (1, "Stopped. Earlier results are unchanged.")
    assert (tmp_path / "results" / "result.json").read_bytes() == before


def test_a_run_is_not_lost_when_a_file_of_the_last_one_is_open(study_file, capsys, monkeypatch):
    rename, held = Path.rename, Path("results", "panels.csv")

    def as_on_windows(source, target):
        if source == held:
            raise PermissionError(13, "Access is denied", str(source))
        return rename(source, target)

    assert main(["evaluate", str(study_file())]) == 0
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    Path("results-2").mkdir()
    monkeypatch.setattr(Path, "rename", as_on_windows)
    monkeypatch.setattr("sunclad.writers.disk._WAITS_S", ())
    assert main(["evaluate", str(study_file()), "--tilt", "60"]) == 1
    message = capsys.readouterr().err
    assert f"{held}: Access is denied." in message
    assert f"the new result is in {Path('results-3').resolve()}." in message
    assert sunclad.load_result("results-3").design["south"]["tilt"] == 60
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before


def test_results_may_go_beside_the_study(study_file, capsys):
    Path("report.html").write_text("mine")
    assert main(["evaluate", str(study_file()), "-o", "."]) == 0
    assert "Open report.sunclad.html" in capsys.readouterr().out
    assert Path("report.html").read_text() == "mine"
    assert sunclad.load_result(".").panels


def test_init_does_not_replace_a_page_of_the_users(study_file, capsys):
    command = ["init", "house.obj", "--weather", str(scenes.GOLDEN), "-o", "first.toml"]
    for _ in range(2):
        assert main(command) == 0
        Path("first.toml").unlink()
    Path("first-model.html").write_text("mine")
    assert main(command) == 2
    assert "first-model.html: it exists already" in capsys.readouterr().err


def test_a_small_fact_is_not_printed_as_zero(capsys):
    print_facts({"warnings": [], "scale": 0.001, "turn": -1e-12, "area": 1200.0})
    assert capsys.readouterr().out.split() == ["scale", "0.001", "turn", "0", "area", "1,200"]


def test_help_loads_nothing_heavy():
    script = "import sys; from sunclad.cli.main import main; main(['-h']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not {b"numpy", b"pydantic", b"rich"} & set(loaded.stdout.split())


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_each_declaration_matches_its_function(operation):
    parameters = inspect.signature(operation.function).parameters
    named = {name for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY} - {"progress"}
    named |= {option.name for option in LAYOUT} if "layout" in parameters else set()
    assert {option.name for option in operation.options} == named
    assert getattr(sunclad, operation.name) is operation.function
